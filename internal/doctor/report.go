package doctor

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"io"
	"strings"

	"github.com/oauthctl/oauthctl/internal/mask"
	"github.com/oauthctl/oauthctl/internal/terminal"
)

// A Result is a check's verdict.
type Result string

// The results.
const (
	Pass Result = "pass"
	Fail Result = "fail" // a MUST is broken, or nothing can work
	Warn Result = "warn" // a SHOULD is broken
	Skip Result = "skip" // the evidence gives the reason
)

// A Check is one finding.
type Check struct {
	ID       string `json:"id"`
	Result   Result `json:"result"`
	Title    string `json:"title"`
	Evidence string `json:"evidence"`
	Spec     string `json:"spec,omitempty"`
	Fix      string `json:"fix"`
}

func (r rule) with(finding Check) Check {
	return Check{r.id, cmp.Or(finding.Result, Skip), r.title, cmp.Or(finding.Evidence, "it was not reached"), r.spec, cmp.Or(finding.Fix, r.fix)}
}

// A Report is the findings of one run.
type Report struct {
	Checks  []Check `json:"checks"`
	Summary Summary `json:"summary"`
}

// A Summary counts the checks by result.
type Summary struct {
	Pass int `json:"pass"`
	Fail int `json:"fail"`
	Warn int `json:"warn"`
	Skip int `json:"skip"`
}

func (r *Report) add(checks ...Check) {
	counts := map[Result]*int{Pass: &r.Summary.Pass, Fail: &r.Summary.Fail, Warn: &r.Summary.Warn, Skip: &r.Summary.Skip}
	for _, check := range checks {
		r.Checks = append(r.Checks, check)
		*counts[check.Result]++
	}
}

func (r *Report) masked(masker *mask.Masker) *Report {
	for i := range r.Checks {
		r.Checks[i].Evidence, r.Checks[i].Fix = masker.Known(r.Checks[i].Evidence), masker.Known(r.Checks[i].Fix)
	}
	return r
}

// WriteText prints the report for a person. Checks that were skipped for one reason
// share a line.
func (r *Report) WriteText(out *terminal.Stream) {
	const margin = "        "
	detail := func(tone terminal.Tone, text string) {
		wrapped := terminal.Wrap(terminal.CleanLines(text), out.Width()-len(margin), "")
		for line := range strings.SplitSeq(wrapped, "\n") {
			fmt.Fprintln(out, margin+out.Paint(tone, line))
		}
	}
	tones := map[Result]terminal.Tone{Pass: terminal.Good, Fail: terminal.Bad, Warn: terminal.Caution, Skip: terminal.Faint}
	section := ""
	for i := 0; i < len(r.Checks); i++ {
		c := r.Checks[i]
		group, _, _ := strings.Cut(c.ID, ".")
		if group != section {
			if section != "" {
				fmt.Fprintln(out)
			}
			section = group
			fmt.Fprintln(out, out.Paint(terminal.Strong, strings.ToUpper(group[:1])+group[1:]))
		}
		label := "  " + out.Paint(tones[c.Result], string(c.Result)) + "  "
		alike := 1
		for c.Result == Skip && i+1 < len(r.Checks) && r.Checks[i+1].Evidence == c.Evidence && strings.HasPrefix(r.Checks[i+1].ID, group) {
			i, alike = i+1, alike+1
		}
		if c.Result == Fail || c.Result == Warn { // The title is the rule, which here does not hold.
			c.Title = "Expected: " + strings.ToLower(c.Title[:1]) + c.Title[1:]
		}
		if alike > 1 {
			fmt.Fprintf(out, "%s%d checks  %s\n", label, alike, out.Paint(terminal.Faint, c.ID+" to "+r.Checks[i].ID))
		} else {
			fmt.Fprintf(out, "%s%s  %s\n", label, c.Title, out.Paint(terminal.Faint, c.ID))
		}
		if c.Result == Pass || c.Result == Skip {
			detail(terminal.Faint, c.Evidence)
			continue
		}
		detail(terminal.Plain, c.Evidence)
		detail(terminal.Accent, "fix: "+c.Fix)
		if c.Spec != "" {
			detail(terminal.Faint, "see: "+c.Spec)
		}
	}
	s := r.Summary
	fmt.Fprintf(out, "\n%d pass, %d warn, %d fail, %d skip\n", s.Pass, s.Warn, s.Fail, s.Skip)
}

type (
	junitSuites struct {
		XMLName xml.Name   `xml:"testsuites"`
		Suite   junitSuite `xml:"testsuite"`
	}
	junitSuite struct {
		Name     string      `xml:"name,attr"`
		Tests    int         `xml:"tests,attr"`
		Failures int         `xml:"failures,attr"`
		Errors   int         `xml:"errors,attr"`
		Skipped  int         `xml:"skipped,attr"`
		Cases    []junitCase `xml:"testcase"`
	}
	junitCase struct {
		Name    string     `xml:"name,attr"`
		Class   string     `xml:"classname,attr"`
		Failure *junitNote `xml:"failure"`
		Skipped *junitNote `xml:"skipped"`
		Output  string     `xml:"system-out,omitempty"`
	}
	junitNote struct {
		Message string `xml:"message,attr"`
		Text    string `xml:",chardata"`
	}
)

// WriteJUnit prints the report for a CI system. JUnit has no warnings, so a warning
// is a pass with output.
func (r *Report) WriteJUnit(out io.Writer) error {
	suite := junitSuite{Name: "oauthctl doctor", Tests: len(r.Checks), Failures: r.Summary.Fail, Skipped: r.Summary.Skip}
	for _, c := range r.Checks {
		group, _, _ := strings.Cut(c.ID, ".")
		test, evidence := junitCase{Name: c.ID, Class: "doctor." + group}, terminal.CleanLines(c.Evidence)
		advice := strings.TrimSuffix("fix: "+terminal.Clean(c.Fix)+"\nsee: "+c.Spec, "\nsee: ")
		switch c.Result {
		case Fail:
			test.Failure = &junitNote{evidence, advice}
		case Skip:
			test.Skipped = &junitNote{Message: evidence}
		case Warn:
			test.Output = "warning: " + evidence + "\n" + advice
		case Pass:
			test.Output = evidence
		}
		suite.Cases = append(suite.Cases, test)
	}
	text, err := xml.MarshalIndent(junitSuites{Suite: suite}, "", "  ")
	if err == nil {
		_, err = fmt.Fprintf(out, "%s%s\n", xml.Header, text)
	}
	return err
}

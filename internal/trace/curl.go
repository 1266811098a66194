package trace

import (
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/oauthctl/oauthctl/internal/settings"
	"github.com/oauthctl/oauthctl/internal/shell"
)

var fingerprints = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`\[masked:[0-9a-f]{6}\]`) })

// nameVariable chooses the shell variable that stands for a masked secret. Where
// oauthctl has a variable for it, it is that one, which may well be set already.
func (t *Tracer) nameVariable(fingerprint, name string) {
	if !t.Curl {
		return
	}
	variable := settings.Variable(strings.Map(func(r rune) rune {
		if r >= 'a' && r <= 'z' || r >= '0' && r <= '9' {
			return r
		}
		return '_'
	}, strings.ToLower(name)))
	if name == "access_token" {
		variable = "OAUTH_ACCESS_TOKEN"
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.variables == nil {
		t.variables = map[string]string{}
	}
	t.variables[fingerprint] = variable
}

// curl writes the request as a command for a POSIX shell. Each masked secret
// becomes a variable, and the shell stops with its name if that is not set.
func (t *Tracer) curl(e *exchange, flags []string) string {
	t.mu.Lock()
	defer t.mu.Unlock()
	word := func(text string) string {
		var out strings.Builder
		done := 0
		for _, at := range fingerprints().FindAllStringIndex(text, -1) {
			variable, named := t.variables[text[at[0]:at[1]]]
			if !named {
				variable = "OAUTHCTL_SECRET_" + text[at[1]-7:at[1]-1]
			}
			if at[0] > done {
				out.WriteString(shell.Quote(text[done:at[0]]))
			}
			out.WriteString(`"${` + variable + `:?}"`)
			done = at[1]
		}
		if done < len(text) || done == 0 {
			out.WriteString(shell.Quote(text[done:]))
		}
		return out.String()
	}

	first := slices.Concat([]string{"curl", "-sS", "-g"}, flags)
	switch {
	case e.method == http.MethodHead:
		first = append(first, "-I")
	case e.method != http.MethodGet || e.request.size > 0:
		first = append(first, "-X", e.method)
	}
	for i, arg := range first {
		first[i] = shell.Word(arg)
	}
	lines := []string{strings.Join(first, " ") + " " + word(e.fullURL())}
	for _, f := range e.request.header {
		if f.note != "" && !strings.HasSuffix(f.note, encodedMark) {
			lines = append(lines, "-u "+word(f.note))
		} else {
			lines = append(lines, "-H "+word(f.name+": "+f.value))
		}
	}
	switch {
	case e.request.isForm:
		for _, f := range e.request.fields {
			lines = append(lines, "--data-urlencode "+word(url.QueryEscape(f.name)+"="+f.value))
		}
	case e.request.omitted:
		lines = append(lines, `--data-binary @"${BODY_FILE:?}"`)
	case e.request.size > 0:
		lines = append(lines, "--data-raw "+word(e.request.text))
	}
	return strings.Join(lines, " \\\n  ") + "\n"
}

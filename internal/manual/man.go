package manual

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/oauthctl/oauthctl/internal/textfile"
)

// WriteManPages writes a page for each command into dir. Cobra's own generator is
// not used, because its Markdown parser would slow every start of the program.
func WriteManPages(root *cobra.Command, dir, version string) error {
	err := os.MkdirAll(dir, 0o755)
	walk(root, func(cmd *cobra.Command) {
		err = errors.Join(err, writePage(filepath.Join(dir, pageName(cmd)+".1"), manPage(cmd, version)))
	})
	return err
}

// writePage replaces no file but an earlier page of ours.
func writePage(path, page string) error {
	old, err := textfile.ReadRegular(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if title, _, _ := strings.Cut(string(old), "\n"); len(old) > 0 && !strings.HasSuffix(title, `"oauthctl manual"`) {
		return fmt.Errorf("%s is not a page that oauthctl wrote, so it is left as it is", path)
	}
	return os.WriteFile(path, []byte(page), 0o644)
}

func pageName(cmd *cobra.Command) string { return strings.ReplaceAll(cmd.CommandPath(), " ", "-") }

func manPage(cmd *cobra.Command, version string) string {
	var out strings.Builder
	fmt.Fprintf(&out, ".TH %q 1 \"\" \"oauthctl %s\" \"oauthctl manual\"\n.nh\n.ad l\n", strings.ToUpper(pageName(cmd)), version)
	fmt.Fprintf(&out, ".SH NAME\n%s \\- %s\n.SH SYNOPSIS\n%s\n.SH DESCRIPTION\n", roff(pageName(cmd)), roff(cmd.Short), roff(usage(cmd)))
	for paragraph := range strings.SplitSeq(description(cmd), "\n\n") {
		if strings.HasPrefix(paragraph, " ") {
			fmt.Fprintf(&out, ".PP\n.nf\n%s\n.fi\n", roff(paragraph))
		} else {
			fmt.Fprintf(&out, ".PP\n%s\n", roff(paragraph))
		}
	}
	if cmd.Example != "" {
		fmt.Fprintf(&out, ".SH EXAMPLES\n.nf\n%s\n.fi\n", roff(cmd.Example))
	}
	for i, child := range children(cmd) {
		if i == 0 {
			out.WriteString(".SH COMMANDS\n")
		}
		fmt.Fprintf(&out, ".TP\n\\fB%s\\fR(1)\n%s\n", roff(pageName(child)), roff(child.Short))
	}
	for i, s := range sections(cmd) {
		if i == 0 {
			out.WriteString(".SH OPTIONS\n")
		}
		fmt.Fprintf(&out, ".SS %s\n", roff(s.heading))
		for _, flag := range s.flags {
			fmt.Fprintf(&out, ".TP\n\\fB%s\\fR\n%s\n", roff(flag.spelled()), roff(flag.help))
		}
	}
	if cmd.HasParent() {
		fmt.Fprintf(&out, ".SH SEE ALSO\n\\fB%s\\fR(1)\n", roff(pageName(cmd.Parent())))
	}
	return out.String()
}

func roff(text string) string {
	text = strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`, "`", `\(ga`).Replace(text)
	return strings.ReplaceAll("\n"+text, "\n.", "\n\\&.")[1:]
}

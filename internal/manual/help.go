package manual

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/oauthctl/oauthctl/internal/terminal"
)

// Help prints a command's help. Unless all is set, the flags that few people need
// are listed by name only.
func Help(out *terminal.Stream, cmd *cobra.Command, all bool) {
	width := out.Width()
	if width < 40 || width > 100 {
		width = max(80, min(width, 100))
	}
	heading := func(text string) { fmt.Fprintf(out, "\n%s\n", out.Paint(terminal.Strong, text+":")) }
	row := func(column int, name, text string) {
		margin := strings.Repeat(" ", column)
		gap := "\n" + margin
		if pad := column - len(name) - 2; pad >= 2 {
			gap = strings.Repeat(" ", pad)
		}
		fmt.Fprintf(out, "  %s%s%s\n", out.Paint(terminal.Accent, name), gap,
			strings.ReplaceAll(terminal.Wrap(text, width-column, ""), "\n", "\n"+margin))
	}

	fmt.Fprintln(out, terminal.Wrap(unfold(description(cmd)), width, ""))
	heading("Usage")
	fmt.Fprintf(out, "  %s\n", usage(cmd))
	if cmd.Example != "" {
		heading("Examples")
		for line := range strings.SplitSeq(cmd.Example, "\n") {
			if strings.HasPrefix(line, "#") {
				line = out.Paint(terminal.Faint, line)
			}
			fmt.Fprintln(out, strings.TrimRight("  "+line, " "))
		}
	}
	for _, group := range append(slices.Clone(cmd.Groups()), &cobra.Group{Title: "Commands"}) {
		members := slices.DeleteFunc(children(cmd), func(c *cobra.Command) bool { return c.GroupID != group.ID })
		if len(members) > 0 {
			heading(group.Title)
		}
		for _, member := range members {
			row(22, member.Name(), member.Short)
		}
	}

	var brief []section
	for _, s := range sections(cmd) {
		if s.brief && !all {
			brief = append(brief, s)
			continue
		}
		heading(s.heading)
		for _, flag := range s.flags {
			row(30, flag.spelled(), flag.help)
		}
	}
	path := strings.TrimPrefix(cmd.CommandPath(), cmd.Root().Name())
	if brief != nil {
		heading("More flags, explained by oauthctl help --all" + path)
	}
	for _, s := range brief {
		var names []string
		for _, flag := range s.flags {
			names = append(names, "--"+flag.name)
		}
		row(22, s.heading, strings.Join(names, " "))
	}
	if cmd.HasAvailableSubCommands() {
		fmt.Fprintf(out, "\nFor one of these, run: oauthctl%s COMMAND --help\n", path)
	}
}

// unfold joins the lines of each paragraph, and leaves indented ones alone.
func unfold(text string) string {
	paragraphs := strings.Split(text, "\n\n")
	for i, paragraph := range paragraphs {
		if !strings.HasPrefix(paragraph, " ") {
			paragraphs[i] = strings.ReplaceAll(paragraph, "\n", " ")
		}
	}
	return strings.Join(paragraphs, "\n\n")
}

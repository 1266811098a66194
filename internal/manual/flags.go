// Package manual describes commands in three forms from one source: help in the
// terminal, man pages, and the Markdown reference.
package manual

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// Annotations of a flag.
const (
	groupKey = "group"
	briefKey = "brief"
)

// OwnFlags is the heading of the flags that are in no group.
const OwnFlags = "Flags"

// Group puts a flag under a heading. Short help lists a brief flag by name only.
func Group(flag *pflag.Flag, heading string, brief bool) {
	if flag.Annotations == nil {
		flag.Annotations = map[string][]string{}
	}
	flag.Annotations[groupKey] = []string{heading}
	if brief {
		flag.Annotations[briefKey] = nil
	}
}

type section struct {
	heading string
	brief   bool
	flags   []entry
}

type entry struct{ name, short, arg, help string }

func (e entry) long() string { return strings.TrimSpace("--" + e.name + " " + e.arg) }

func (e entry) spelled() string {
	if e.short != "" {
		return "-" + e.short + ", " + e.long()
	}
	return e.long()
}

// sections returns a command's flags by heading, in the order they were added,
// with those that every command takes last.
func sections(cmd *cobra.Command) []section {
	var list []section
	add := func(flag *pflag.Flag) {
		if flag.Hidden || flag.Name == "help" || flag.Name == "version" {
			return
		}
		heading := OwnFlags
		if group := flag.Annotations[groupKey]; group != nil {
			heading = group[0]
		}
		i := slices.IndexFunc(list, func(s section) bool { return s.heading == heading })
		if i < 0 {
			_, brief := flag.Annotations[briefKey]
			i, list = len(list), append(list, section{heading: heading, brief: brief})
		}
		list[i].flags = append(list[i].flags, describe(flag))
	}
	local, inherited := cmd.Flags(), cmd.InheritedFlags()
	local.SortFlags = false
	local.VisitAll(func(flag *pflag.Flag) {
		if inherited.Lookup(flag.Name) != flag {
			add(flag)
		}
	})
	if cmd.HasParent() && !hidesInherited(cmd) {
		cmd.Root().PersistentFlags().VisitAll(func(flag *pflag.Flag) {
			if inherited.Lookup(flag.Name) == flag {
				add(flag)
			}
		})
	}
	return list
}

// Offline is the annotation of a command that makes no requests, so that its help
// leaves out the flags that trace them.
const Offline = "offline"

func hidesInherited(cmd *cobra.Command) bool {
	_, offline := cmd.Annotations[Offline]
	return offline || !cmd.Runnable() || cmd.HasSubCommands()
}

func describe(flag *pflag.Flag) entry {
	arg, help := pflag.UnquoteUsage(flag)
	if flag.NoOptDefVal != "" {
		arg = ""
	}
	if !slices.Contains([]string{"", "false", "0", "0s", "[]"}, flag.DefValue) && !strings.Contains(help, "default") {
		help += " (default " + flag.DefValue + ")"
	}
	return entry{flag.Name, flag.Shorthand, strings.ToUpper(arg), help}
}

// usage returns the line that shows how a command is called.
func usage(cmd *cobra.Command) string {
	line := cmd.Use
	if cmd.HasParent() {
		line = cmd.Parent().CommandPath() + " " + line
	}
	return line
}

// description returns a command's long text, or else its summary.
func description(cmd *cobra.Command) string {
	if cmd.Long != "" {
		return cmd.Long
	}
	return cmd.Short + "."
}

// walk visits the commands that users see, parents first.
func walk(cmd *cobra.Command, visit func(*cobra.Command)) {
	visit(cmd)
	for _, child := range children(cmd) {
		walk(child, visit)
	}
}

func children(cmd *cobra.Command) []*cobra.Command {
	return slices.DeleteFunc(slices.Clone(cmd.Commands()), func(c *cobra.Command) bool { return !c.IsAvailableCommand() })
}

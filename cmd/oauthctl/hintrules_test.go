package main

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/spf13/cobra"

	"github.com/oauthctl/oauthctl/internal/shell"
	"github.com/oauthctl/oauthctl/internal/terminal"
)

// commandFor returns the command that args name, with its flags, and the rest of args.
func commandFor(args []string) (*cobra.Command, []string) {
	a := newApp(terminal.New(nil, io.Discard, io.Discard))
	root := a.root()
	a.addFlags(root, args)
	cmd, rest, _ := root.Find(args)
	cmd.InitDefaultHelpFlag()
	return cmd, rest
}

var (
	hintedCommand = regexp.MustCompile(`(?m)^(?:hint|warning): .*: oauthctl (.*)$`)
	namedFlag     = regexp.MustCompile(`(?:^|\s)--([a-z][a-z0-9-]*)`)
)

// hintedCommands returns the arguments of each command that stderr offers for pasting.
func hintedCommands(stderr string) (commands [][]string) {
	for _, match := range hintedCommand.FindAllStringSubmatch(stderr, -1) {
		commands = append(commands, must(shell.Split(match[1])))
	}
	return commands
}

// checkHints holds a run to the rules of hints. The tests' helpers call it for every run.
func checkHints(args []string, stderr string) error {
	cobraGlobals.Lock()
	defer cobraGlobals.Unlock()
	_, report, failed := strings.Cut("\n"+stderr, "\nerror: ")
	if !failed || strings.HasPrefix(report, "interrupted") {
		return nil
	}
	if !strings.Contains(report, "\nhint: ") {
		return errors.New("the failure has no hint")
	}
	ran, _ := commandFor(args)
	for line := range strings.Lines(report) {
		if !strings.HasPrefix(line, "hint: ") || strings.HasPrefix(line, "hint: usage:") {
			continue
		}
		about := ran
		if commands := hintedCommands(line); commands != nil {
			var rest []string
			about, rest = commandFor(commands[0])
			if err := about.ParseFlags(rest); err != nil {
				return fmt.Errorf("the hinted command does not parse: %w", err)
			}
			if slices.Equal(commands[0], args) && len(args) > 1 {
				return errors.New("the hint advises what was just done")
			}
		}
		for _, flag := range namedFlag.FindAllStringSubmatch(line, -1) {
			if about.Flag(flag[1]) == nil {
				return fmt.Errorf("the hint names --%s, which %s lacks", flag[1], about.CommandPath())
			}
		}
	}
	return nil
}

func TestTheRulesOfHintsCanBeBroken(t *testing.T) {
	for hints, want := range map[string]string{
		"":                                       "no hint",
		"hint: pass --pkce\n":                    "which oauthctl token lacks",
		"hint: try: oauthctl login --nonsense\n": "does not parse",
		"hint: try: oauthctl token -v\n":         "just done",
	} {
		if err := checkHints([]string{"token", "-v"}, "error: no\n"+hints); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: expected %q, got %v", hints, want, err)
		}
	}
}

// cobraGlobals guards the package variables of Cobra that making the commands sets.
var cobraGlobals sync.Mutex

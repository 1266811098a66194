package main

import (
	"context"
	"errors"
	"os"
	"runtime"
	"slices"
	"strings"
	"sync"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/internal/spelling"
)

// These warnings keep the promise that what the user gave is used, or is named.
// Package grants has those that depend on the grant.

// warnUnused names those of the flags that are on the command line. why finishes the
// sentence "It is not used…".
func (a *app) warnUnused(cmd *cobra.Command, why string, names ...string) {
	cmd.Flags().Visit(func(flag *pflag.Flag) { // which leaves out those set by a variable
		if slices.Contains(names, flag.Name) {
			a.Terminal.Warn("--%s is not used %s", flag.Name, why)
		}
	})
}

func (a *app) warnOfRepeats() {
	for _, name := range a.repeated {
		a.Terminal.Warn("--%s takes one value and was given several; the last is used", name)
	}
}

// warnOfUnreadStdin is for a command that has taken the profile's token, where the
// user may have meant to pipe one in.
func (a *app) warnOfUnreadStdin(cmd *cobra.Command) {
	if a.StdinUnread() {
		a.Terminal.Warn("this is the token of profile %s; stdin was not read, which takes a - as in: %s -", a.opened.Profile.Name, cmd.CommandPath())
	}
}

// warnOfMisspeltVariables names a variable that may be why a command has failed. It
// never shows the value.
func (a *app) warnOfMisspeltVariables(root *cobra.Command, err error) {
	_, childFailed := errors.AsType[problem.Exit](err)
	if childFailed || errors.Is(err, context.Canceled) {
		return
	}
	known := sync.OnceValue(func() []string { return a.variables(root) })
	for _, entry := range os.Environ() {
		name, value, _ := strings.Cut(entry, "=")
		if value == "" || !strings.HasPrefix(strings.ToUpper(name), "OAUTH") {
			continue
		}
		if meant, ok := meantVariable(name, known()); ok {
			a.Terminal.Warn("%s is set, but oauthctl has no such variable; did you mean %s?", name, meant)
		}
	}
}

// meantVariable returns the known variable that name is a slip for.
func meantVariable(name string, known []string) (string, bool) {
	const prefix = "OAUTHCTL_"
	isKnown := func(variable string) bool {
		return variable == name || runtime.GOOS == "windows" && strings.EqualFold(variable, name)
	}
	head, rest, _ := strings.Cut(strings.ReplaceAll(name, "-", "_"), "_")
	if slices.ContainsFunc(known, isKnown) || len(head) < len("OAUTHCT") {
		return "", false // OAUTH_ and OAUTH2_ are other programs' too
	}
	if _, near := spelling.Nearest(head+"_", []string{prefix}); !near {
		return "", false
	}
	var endings []string
	for _, variable := range known {
		endings = append(endings, strings.TrimPrefix(variable, prefix))
	}
	ending, near := spelling.Nearest(rest, endings)
	if !near { // as in OAUTHCTL_SECRET, or OAUTHCTL_ISSUER_URL
		i := slices.IndexFunc(endings, func(e string) bool { return e == "CLIENT_"+rest || e+"_URL" == rest })
		ending, near = endings[max(0, i)], i >= 0
	}
	return prefix + ending, near
}

// variables lists every variable that some command reads.
func (a *app) variables(root *cobra.Command) []string {
	names := []string{"OAUTHCTL_HOME", "OAUTHCTL_STORE_KEY"}
	a.addFlags(root, nil)
	var visit func(*cobra.Command)
	visit = func(cmd *cobra.Command) {
		add := func(flag *pflag.Flag) { names = append(names, variableOf(cmd, flag)) }
		cmd.Flags().VisitAll(add)
		root.PersistentFlags().VisitAll(add)
		for _, child := range cmd.Commands() {
			visit(child)
		}
	}
	visit(root)
	return names
}

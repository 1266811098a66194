package main

import (
	"strings"

	"github.com/spf13/pflag"

	"github.com/oauthctl/oauthctl/internal/cmdline"
	"github.com/oauthctl/oauthctl/internal/settings"
)

// line returns the command as it was run, for hints to build on. inEffect are the
// settings that it ran with.
func (a *app) line(inEffect *settings.Settings) cmdline.Line {
	cmd := a.cmd
	line := cmdline.Line{
		Path: cmd.CommandPath(), Settings: inEffect, Masker: a.Masker,
		TakesIssuer: strings.HasSuffix(cmd.Use, "[ISSUER]"), RunsProgram: strings.Contains(cmd.Use, "-- COMMAND"),
		Has: func(name string) bool { return cmd.Flag(name) != nil },
	}
	if a.opened != nil && a.opened.InUse() && cmd.Name() != "login" {
		line.Login = a.opened.LoginCommand()
	}
	_, rest, _ := cmd.Root().Find(a.args)
	// This only lists the flags. A mistake in them has been reported.
	_ = cmd.Flags().ParseAll(rest, func(flag *pflag.Flag, value string) error {
		line.Flags = append(line.Flags, cmdline.Given{Name: flag.Name, Short: flag.Shorthand, Value: value, IsSwitch: flag.NoOptDefVal != ""})
		return nil
	})
	line.Args = cmd.Flags().Args()
	if strings.HasSuffix(cmd.Use, "[TOKEN]") && len(line.Args) > 0 && line.Args[0] != "-" {
		line.Args = []string{"TOKEN"}
	}
	return line
}

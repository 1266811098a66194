package main

import (
	"strings"

	"github.com/spf13/cobra"

	"github.com/oauthctl/oauthctl/internal/grants"
	"github.com/oauthctl/oauthctl/internal/output"
	"github.com/oauthctl/oauthctl/internal/settings"
)

func (a *app) grant() *cobra.Command {
	cmd := parent(&cobra.Command{
		Use:   "grant NAME [ISSUER]",
		Short: "Run one grant and print the token; store nothing",
		Long: `Run one grant and print the result. Nothing is stored, and the keyring is never
touched. If no server is named, the profile's settings are used.`,
		Example: `# With OAUTHCTL_ISSUER, OAUTHCTL_CLIENT_ID and OAUTHCTL_CLIENT_SECRET set
TOKEN=$(oauthctl grant client-credentials)`,
	})
	for _, g := range grants.All() {
		cmd.AddCommand(a.grantCommand(g))
	}
	return cmd
}

func (a *app) grantCommand(g grants.Grant) *cobra.Command {
	name := string(g.Name)
	var aliases []string
	if underscored := strings.ReplaceAll(name, "-", "_"); underscored != name {
		aliases = []string{underscored}
	}
	return a.withFlags(&cobra.Command{
		Use: name + " [ISSUER]", Short: g.Summary, Aliases: aliases,
		Example: "oauthctl grant " + name + " https://id.example.com \\\n  " + g.Example,
		Args:    arguments(0, 1), ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(_ *cobra.Command, args []string) error { return a.runGrant(g, args) },
	}, func(f flags) {
		f.output(output.Formats...)
		f.profile()
		f.settings(except(settings.InGroups(settings.GroupServer, settings.GroupClient, settings.GroupToken), "grant")...)
		f.settings(g.Settings...)
		f.rareSettings("authorization-details", "dpop", "dpop-key-file", "decryption-key-file")
		f.rareSettings(g.RareSettings...)
		f.rareSettings(settings.InGroups(settings.GroupRegistration, settings.GroupKeys)...)
		f.rareSettings("token-endpoint", "jwks-uri", "registration-endpoint", "raw-basic", "json-body", "scope-separator", "token-path", "leeway", "assume-ttl")
		f.rareSettings(settings.InGroups(settings.GroupNetwork)...)
	})
}

func (a *app) runGrant(g grants.Grant, args []string) error {
	if err := a.issuerArgument(args); err != nil {
		return err
	}
	// A service account's key is its credentials, though not by that grant's name.
	if isServiceAccount := a.given.Source("grant") == settings.FromCredentialsFile && a.given.Grant == settings.GrantJWTBearer; isServiceAccount && g.Name == settings.GrantClientCredentials {
		g = grants.Named(settings.GrantJWTBearer)
		a.Terminal.Notice("A service account gets its token with the %s grant, so that is used.", g.Name)
	}
	a.given.Replace("grant", string(g.Name))
	run, err := a.prepare(grants.Endpoints)
	if err != nil {
		return err
	}
	grants.WarnOfUnused(a.Terminal, run.Settings, grants.ByCommand, g)
	defer a.Signals.Hold()() // until the result is printed
	token, err := run.Token(a.context())
	if err != nil {
		return err
	}
	if token.Scheme() == "DPoP" && run.Settings.DPoPKeyFile == "" {
		a.Terminal.Warn("the token is bound to a key that is now gone; to use it, pass --dpop-key-file, or login --dpop")
	}
	if g.Name == settings.GrantRefresh && a.output != "json" {
		a.Terminal.Notice("If the server rotates refresh tokens, the one given is now spent; -o json prints the new one.")
	}
	a.warnIfBound(token)
	return output.Token(a.Terminal.Out, a.output, token, token.IssuedAt)
}

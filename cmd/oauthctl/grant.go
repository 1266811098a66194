package main

import (
	"strings"

	"github.com/spf13/cobra"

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
	browser := func(f flags, unused ...string) {
		f.settings(except(group(settings.GroupBrowser), unused...)...)
		f.settings("login-hint", "acr-values", "auth-param")
		f.rareSettings(group(settings.GroupExtensions)...)
		f.rareSettings("authorization-endpoint", "pushed-authorization-request-endpoint", "scope-param", "allow-missing-nonce")
	}
	own := func(g settings.Group) func(flags) { return func(f flags) { f.settings(group(g)...) } }
	for _, g := range []struct {
		name, short, example string
		flags                func(flags)
	}{
		{"code", "Sign in with a browser, with PKCE", "--client-id my-app --scope openid", func(f flags) { browser(f, "response-type") }},
		{"device", "Sign in on another device", "--client-id my-tv", func(f flags) {
			f.settings("auth-param")
			f.rareSettings("device-authorization-endpoint", "device-auth-method", "device-pkce")
		}},
		{"client-credentials", "Get a token for the client itself", "--client-id job --client-secret-file secret.txt", func(flags) {}},
		{"refresh", "Spend a refresh token", "--client-id my-app --refresh-token-file refresh.txt -o json", own(settings.GroupRefresh)},
		{"password", "Trade a user's password; for migrations only", "--client-id old-app --username bob", own(settings.GroupPassword)},
		{"implicit", "Get a token straight from the browser; superseded by code", "--client-id old-spa", func(f flags) { browser(f, "pkce") }},
		{"hybrid", "Get a code and tokens from the browser", `--client-id my-app --response-type "code id_token token"`, func(f flags) { browser(f) }},
		{"token-exchange", "Trade one token for another", "--client-id gateway --subject-token - --audience billing", own(settings.GroupExchange)},
		{"jwt-bearer", "Trade a signed assertion", "--client-id job --key-file key.pem --assertion-subject bob", own(settings.GroupBearer)},
		{"ciba", "Have the server ask a user on their own device", "--client-id desk --login-hint bob", func(f flags) {
			f.settings(group(settings.GroupSignIn)...)
			f.rareSettings("backchannel-authentication-endpoint")
		}},
		{"custom", "Run a provider's private grant", "--client-id ID --grant-type account_credentials --token-param account_id=A", own(settings.GroupCustom)},
	} {
		var aliases []string
		if underscored := strings.ReplaceAll(g.name, "-", "_"); underscored != g.name {
			aliases = []string{underscored}
		}
		cmd.AddCommand(a.withFlags(&cobra.Command{
			Use: g.name + " [ISSUER]", Short: g.short, Aliases: aliases,
			Example: "oauthctl grant " + g.name + " https://id.example.com \\\n  " + g.example,
			Args:    arguments(0, 1), ValidArgsFunction: cobra.NoFileCompletions, RunE: a.runGrant,
		}, func(f flags) {
			f.output(output.Formats...)
			f.profile()
			f.settings(except(group(settings.GroupServer, settings.GroupClient, settings.GroupToken), "grant")...)
			g.flags(f)
			f.rareSettings("authorization-details", "dpop", "dpop-key-file", "decryption-key-file")
			f.rareSettings(group(settings.GroupRegistration, settings.GroupKeys)...)
			f.rareSettings("token-endpoint", "jwks-uri", "registration-endpoint", "raw-basic", "json-body", "scope-separator", "token-path", "leeway", "assume-ttl")
			f.rareSettings(group(settings.GroupNetwork)...)
		}))
	}
	return cmd
}

func (a *app) runGrant(cmd *cobra.Command, args []string) error {
	if err := a.issuerArgument(args); err != nil {
		return err
	}
	a.given.Replace("grant", cmd.Name())
	run, err := a.prepare()
	if err != nil {
		return err
	}
	token, err := run.Token(a.context())
	if err != nil {
		return err
	}
	if token.Scheme() == "DPoP" && run.Settings.DPoPKeyFile == "" {
		a.Terminal.Warn("the token is bound to a key that is now gone; to use it, pass --dpop-key-file, or login --dpop")
	}
	if cmd.Name() == "refresh" && a.output != "json" {
		a.Terminal.Notice("If the server rotates refresh tokens, the one given is now spent; -o json prints the new one.")
	}
	return output.Token(a.Terminal.Out, a.output, token, token.IssuedAt)
}

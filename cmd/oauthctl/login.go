package main

import (
	"cmp"
	"strings"

	"github.com/spf13/cobra"

	"github.com/oauthctl/oauthctl/internal/grants"
	"github.com/oauthctl/oauthctl/internal/hints"
	"github.com/oauthctl/oauthctl/internal/settings"
	"github.com/oauthctl/oauthctl/internal/terminal"
)

func (a *app) login() *cobra.Command {
	return a.withFlags(&cobra.Command{
		Use:   "login [ISSUER]",
		Short: "Log in, and keep the tokens",
		Long: `Run a grant and remember the result as a profile. The default is the code grant
with PKCE, in your browser. Tokens go to the OS keyring, or to a private file where
there is none. With no arguments, the profile logs in again.

The grants are ` + strings.Join(settings.Grants, ", ") + `.`,
		Example: `oauthctl login https://id.example.com --client-id my-app --scope openid

# A second account, from a machine with no browser
oauthctl login https://id.example.com --client-id my-app \
  -p work --grant device

# A known provider
oauthctl login --provider entra --tenant example.com --client-id ID

# An API that names its server and takes new clients, such as an MCP server
oauthctl login --resource https://mcp.example.com/mcp --register`,
		SuggestFor:        []string{"signin", "auth", "authorize", "init"},
		Args:              arguments(0, 1),
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE:              a.runLogin,
	}, func(f flags) {
		f.profile()
		f.output()
		f.settings(settings.InGroups(settings.GroupServer, settings.GroupClient, settings.GroupToken, settings.GroupBrowser, settings.GroupStorage)...)
		f.rareSettings(settings.InGroups(settings.GroupSignIn, settings.GroupPassword, settings.GroupRefresh, settings.GroupExchange,
			settings.GroupBearer, settings.GroupCustom, settings.GroupRegistration, settings.GroupKeys, settings.GroupExtensions,
			settings.GroupEndpoints, settings.GroupQuirks, settings.GroupNetwork)...)
	})
}

func (a *app) runLogin(_ *cobra.Command, args []string) error {
	if err := a.issuerArgument(args); err != nil {
		return err
	}
	s, err := a.session("")
	if err != nil {
		return err
	}
	if err := s.Login(a.context()); err != nil {
		return err
	}
	status := s.Describe()
	grant, who := grants.Named(status.Grant), cmp.Or(status.User, status.Subject, status.ClientID)
	if who == status.ClientID && (grant.SignsIn || grant.Name == settings.GrantRefresh) {
		who = "" // a user has signed in, and the server has not said who
	}
	a.Terminal.Success("Logged in%s (profile %s, %s store). The token %s.", as(who), status.Profile, status.Store, expiry(status))
	if !status.Renewable && !status.Expiry.IsZero() && grant.Refreshes {
		advice := a.line(s.Used()).Hints(hints.NoRefreshToken(s.Used()))
		a.Terminal.Warn("the server gave no refresh token, so the login ends with this token; %s", advice[0])
	}
	a.Terminal.Notice("Print it with: %s", s.Command("token"))
	if a.output == "json" {
		return a.Terminal.Out.JSON(status)
	}
	return nil
}

func as(who string) string {
	if who == "" {
		return ""
	}
	return " as " + terminal.Clean(who)
}

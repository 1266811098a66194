package main

import (
	"cmp"

	"github.com/spf13/cobra"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/internal/connect"
	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/internal/settings"
)

func (a *app) introspect() *cobra.Command {
	var refresh bool
	return a.withFlags(&cobra.Command{
		Use:   "introspect [TOKEN]",
		Short: "Ask the server about a token",
		Long: `Ask the server what a token stands for. TOKEN may be - for stdin; left out, it is
the profile's, as it is stored. An inactive token exits 6.`,
		Example: `oauthctl introspect

# As an API would, with credentials of its own
oauthctl token | oauthctl introspect - --issuer https://id.example.com \
  --client-id my-api --client-secret-file secret.txt`,
		Args:              arguments(0, 1),
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, args []string) error {
			client, token, hint, err := a.presented(cmd, args, refresh)
			if err != nil {
				return err
			}
			result, err := client.Introspect(a.context(), token, hint)
			if err != nil {
				return client.Failed(err)
			}
			if !result.Active {
				return problem.New(problem.CheckFailed, "the token is not active").
					Hint("it has expired or been revoked, or the server does not know it, or does not tell this client about it")
			}
			return a.printObject(result.Raw)
		},
	}, func(f flags) {
		f.output()
		f.BoolVar(&refresh, "refresh", false, "the token is a refresh token")
		f.endpointClient("introspection-endpoint")
	})
}

// endpointClient adds the flags of a command that calls one endpoint as a client.
func (f flags) endpointClient(endpoint string) {
	f.profile()
	f.settings(settings.InGroups(settings.GroupServer, settings.GroupClient)...)
	f.rareSettings("scope", "resource", "audience", endpoint, "raw-basic", "store")
	f.rareSettings(settings.InGroups(settings.GroupKeys, settings.GroupNetwork)...)
}

// presented returns the token that the arguments give, or else the profile's, with
// its type hint and the client that presents it.
func (a *app) presented(cmd *cobra.Command, args []string, refresh bool) (client *connect.Client, token, hint string, err error) {
	var given *flows.Token
	if len(args) > 0 {
		a.warnUnused(cmd, "with a TOKEN, only to pick one of the profile's", "scope", "resource", "audience")
		pasted, err := a.tokenArgument(args[0])
		if err != nil {
			return nil, "", "", err
		}
		given = &flows.Token{AccessToken: cmp.Or(pasted.Token, pasted.RefreshToken, pasted.IDToken), RefreshToken: cmp.Or(pasted.RefreshToken, pasted.Token)}
		if client, err = a.clientForToken(); err != nil {
			return nil, "", "", err
		}
	} else {
		s, err := a.session("")
		if err != nil {
			return nil, "", "", err
		}
		if given, err = s.Current(a.context()); err != nil {
			return nil, "", "", err
		}
		if client, err = s.Client(a.context()); err != nil {
			return nil, "", "", err
		}
		hint = "access_token"
		a.warnOfUnreadStdin(cmd)
	}
	if !refresh {
		return client, given.AccessToken, hint, nil
	}
	if given.RefreshToken == "" {
		return nil, "", "", problem.New(problem.Usage, "there is no refresh token")
	}
	return client, given.RefreshToken, "refresh_token", nil
}

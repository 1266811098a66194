package main

import (
	"github.com/spf13/cobra"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/internal/connect"
	"github.com/oauthctl/oauthctl/internal/inspect"
	"github.com/oauthctl/oauthctl/internal/session"
	"github.com/oauthctl/oauthctl/internal/settings"
)

func (a *app) userinfo() *cobra.Command {
	return a.withFlags(&cobra.Command{
		Use:   "userinfo [TOKEN]",
		Short: "Show the claims about the user",
		Long: `Ask the server about a token's user. The token needs the openid scope. TOKEN may be
- for stdin; left out, it is the profile's.`,
		Example:           `oauthctl userinfo -o json | jq -r .email`,
		Args:              arguments(0, 1),
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, args []string) error {
			client, token, err := a.bearer(cmd, args)
			if err != nil {
				return err
			}
			claims, err := client.Userinfo(a.context(), token)
			if err != nil {
				return client.Failed(err)
			}
			return a.printObject(claims)
		},
	}, func(f flags) {
		f.output()
		f.profile()
		f.settings(settings.InGroups(settings.GroupServer)...)
		f.rareSettings("client-id", "scope", "resource", "audience", "userinfo-endpoint", "dpop-key-file", "decryption-key-file", "tls-cert", "tls-key", "store")
		f.passphrase()
		f.rareSettings(settings.InGroups(settings.GroupNetwork)...)
	})
}

// bearer returns the access token that the arguments give, or else a valid one of
// the profile's, with a client that can present it.
func (a *app) bearer(cmd *cobra.Command, args []string) (*connect.Client, *flows.Token, error) {
	if len(args) == 0 {
		token, s, err := a.validToken(session.Need{})
		if err != nil {
			return nil, nil, err
		}
		client, err := s.Client(a.context())
		a.warnOfUnreadStdin(cmd)
		return client, token, err
	}
	client, text, _, err := a.presented(cmd, args, false)
	if err != nil {
		return nil, nil, err
	}
	token := &flows.Token{AccessToken: text}
	if client.DPoPKey != nil && (a.given.DPoPKeyFile != "" || inspect.Open(text).Claims.Get("cnf") != "") {
		token.Type = "DPoP"
	}
	return client, token, nil
}

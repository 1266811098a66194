package main

import (
	"github.com/spf13/cobra"
)

func (a *app) revoke() *cobra.Command {
	var refresh bool
	return a.withFlags(&cobra.Command{
		Use:   "revoke [TOKEN]",
		Short: "Have the server end a token",
		Long: `Revoke one token. TOKEN may be - for stdin; left out, it is the profile's access
token, or with --refresh its refresh token. To end a login altogether, use logout.`,
		Example: `oauthctl revoke
oauthctl revoke - --issuer https://id.example.com --client-id app <leaked.txt`,
		Args:              arguments(0, 1),
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := a.runRevoke(cmd, args, refresh); err != nil {
				return err
			}
			if len(args) == 0 {
				a.Terminal.Success("The server accepted the revocation of the token of profile %s.", a.opened.Profile.Name)
			} else {
				a.Terminal.Success("The server accepted the revocation.")
			}
			if a.output == "json" {
				return a.Terminal.Out.JSON(struct {
					Revoked bool `json:"revoked"`
				}{true})
			}
			return nil
		},
	}, func(f flags) {
		f.output()
		f.BoolVar(&refresh, "refresh", false, "the token is a refresh token")
		f.endpointClient("revocation-endpoint")
	})
}

func (a *app) runRevoke(cmd *cobra.Command, args []string, refresh bool) error {
	client, token, hint, err := a.presented(cmd, args, refresh)
	if err != nil {
		return err
	}
	if err := client.Revoke(a.context(), token, hint); err != nil || a.opened == nil {
		return client.Failed(err)
	}
	return a.opened.Revoked(a.context(), token)
}

package main

import (
	"github.com/spf13/cobra"

	"github.com/oauthctl/oauthctl/internal/problem"
)

func (a *app) logout() *cobra.Command {
	return a.withFlags(&cobra.Command{
		Use:   "logout",
		Short: "Revoke the tokens and forget them",
		Long: `Revoke the profile's tokens at the server, and delete them and the stored client
secret. If the server cannot be told, they are deleted all the same, with a warning
of what stays valid. The profile stays, so that login needs no arguments.`,
		Example:    `oauthctl logout -p work`,
		SuggestFor: []string{"signout"},
		Args:       arguments(0, 0),
		RunE: func(*cobra.Command, []string) error {
			s, err := a.session("")
			if err != nil {
				return err
			}
			if !s.Profile.Exists && a.profile != "" {
				return s.Profile.Missing(problem.Usage)
			}
			result, err := s.Logout(a.context())
			switch {
			case err != nil:
				return err
			case result.Revoked:
				a.Terminal.Success("Logged out of profile %s; its tokens are revoked and forgotten.", result.Profile)
			case result.Forgotten:
				a.Terminal.Success("Logged out of profile %s; its tokens are forgotten.", result.Profile)
			default:
				a.Terminal.Notice("The profile %s was not logged in.", result.Profile)
			}
			if a.output == "json" {
				return a.Terminal.Out.JSON(result)
			}
			return nil
		},
	}, func(f flags) {
		f.output()
		f.storedLogin()
	})
}

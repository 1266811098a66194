package main

import (
	"github.com/spf13/cobra"

	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/internal/profile"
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
		RunE:       a.runLogout,
	}, func(f flags) {
		f.output()
		f.storedLogin()
	})
}

func (a *app) runLogout(*cobra.Command, []string) error {
	s, err := a.open("", profile.Home.Salvage)
	if err != nil {
		return err
	}
	if damage := s.Profile.Damage; damage != nil {
		a.Terminal.Warn("%v; logging out all the same", damage)
	}
	result, err := s.Logout(a.context())
	switch {
	case err != nil:
		return err
	case len(result.Left) > 0:
		a.Terminal.Notice("Logged out of profile %s, but not all of its tokens could be removed.", result.Profile)
	case result.Revoked:
		a.Terminal.Success("Logged out of profile %s; its tokens are revoked and forgotten.", result.Profile)
	case result.Forgotten:
		a.Terminal.Success("Logged out of profile %s; its tokens are forgotten.", result.Profile)
	case !s.Profile.Exists && a.profile != "":
		return s.Profile.Missing(problem.Usage)
	default:
		a.Terminal.Notice("The profile %s was not logged in.", result.Profile)
	}
	if a.output == "json" {
		return a.Terminal.Out.JSON(result)
	}
	return nil
}

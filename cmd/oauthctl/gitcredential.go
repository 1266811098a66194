package main

import (
	"github.com/spf13/cobra"

	"github.com/oauthctl/oauthctl/internal/gitcredential"
)

func (a *app) gitCredential() *cobra.Command {
	return a.withFlags(&cobra.Command{
		Use:   "git-credential get|store|erase",
		Short: "Give git the token, as a credential helper",
		Long: `Answer git with the profile's token as the password. It answers only for the hosts
that the profile names in git-host, and only over HTTPS or to this machine.`,
		Example: `oauthctl login --provider gitlab --client-id ID -p gitlab \
  --scope write_repository --git-host gitlab.com

# The empty entry keeps your other helpers from storing this host's token
git config --global credential.https://gitlab.com.helper ''
git config --global --add credential.https://gitlab.com.helper \
  '!oauthctl git-credential -p gitlab'`,
		Args:      arguments(1, 1),
		ValidArgs: []string{"get", "store", "erase"},
		RunE: func(_ *cobra.Command, args []string) error {
			s, err := a.session("")
			if err != nil {
				return err
			}
			return gitcredential.Answer(a.context(), s, args[0])
		},
	}, func(f flags) { f.storedLogin() })
}

package main

import (
	"math"

	"github.com/spf13/cobra"

	"github.com/oauthctl/oauthctl/internal/child"
	"github.com/oauthctl/oauthctl/internal/output"
	"github.com/oauthctl/oauthctl/internal/session"
)

func (a *app) exec() *cobra.Command {
	var need session.Need
	return a.withFlags(&cobra.Command{
		Use:   "exec -- COMMAND [ARGUMENT...]",
		Short: "Run a command with OAUTH_ACCESS_TOKEN set",
		Long: `Run a command with a valid token in OAUTH_ACCESS_TOKEN, its scheme in
OAUTH_TOKEN_TYPE and its end in OAUTH_EXPIRES_AT. Signals reach the command, and its
exit code is oauthctl's. If it cannot be run, the code is 126, or 127 if it is not
found.`,
		Example:    `oauthctl exec --min-ttl 15m -- ./deploy.sh`,
		SuggestFor: []string{"run"},
		Args:       arguments(1, math.MaxInt),
		RunE: func(_ *cobra.Command, args []string) error {
			token, _, err := a.validToken(need)
			if err != nil {
				return err
			}
			if err := a.closeHAR(); err != nil {
				return err
			}
			a.Signals.Stop()
			return child.Become(args, output.Variables(token))
		},
	}, func(f flags) {
		f.SetInterspersed(false)
		f.duration(&need.MinTTL, "min-ttl", "renew the token unless it lasts for this `DURATION`")
		f.target()
		f.storedLogin()
	})
}

package main

import (
	"github.com/spf13/cobra"

	"github.com/oauthctl/oauthctl/internal/demo"
)

func (a *app) demo() *cobra.Command {
	var browser bool
	return a.withFlags(&cobra.Command{
		Use:   "demo",
		Short: "See it all work, with no set-up",
		Long: `Run the real client against a mock server in the same process: a login with PKCE, an
API call, a refresh, a replayed refresh token being caught, and client credentials.
It needs no network and stores nothing.`,
		Example: `oauthctl demo
oauthctl demo --browser -v`,
		Args: arguments(0, 0),
		RunE: func(*cobra.Command, []string) error { return demo.Run(a.context(), a.Connector, browser) },
	}, func(f flags) {
		f.BoolVar(&browser, "browser", false, "sign in yourself, in your browser")
	})
}

package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/mockas"
)

func (a *app) mockServer() *cobra.Command {
	var listen string
	var config mockas.Config
	return a.withFlags(&cobra.Command{
		Use:         "mock-server",
		Short:       "Run a strict authorization server for tests",
		Annotations: map[string]string{variablePrefix: "OAUTHCTL_MOCK_"},
		Args:        arguments(0, 0),
		RunE: func(*cobra.Command, []string) error {
			ctx := a.context()
			server, err := mockas.Listen(listen, config)
			if err != nil {
				return problem.New(problem.Usage, "%w", err)
			}
			fmt.Fprintln(a.Terminal.Out, server.Issuer())
			<-ctx.Done()
			return server.Close()
		},
	}, func(f flags) {
		f.StringVar(&listen, "listen", "127.0.0.1:6749", "the `ADDRESS` to listen on; port 0 means any")
		f.StringVar(&config.AutoLogin, "auto-login", "", "sign this `USER` in and approve, with no pages")
		f.duration(&config.AccessTokenTTL, "access-token-ttl", "the `DURATION` that access tokens last (default 1h)")
		f.choice(&config.Alg, "alg", "", "ALG", "RS256, ES256, PS256 or EdDSA", "RS256", "ES256", "PS256", "EdDSA")
	})
}

package main

import (
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/oauthctl/oauthctl/internal/output"
	"github.com/oauthctl/oauthctl/internal/terminal"
)

func (a *app) refresh() *cobra.Command {
	return a.withFlags(&cobra.Command{
		Use:   "refresh",
		Short: "Renew the token now",
		Long: `Renew the profile's access token, whether or not it is due. A narrower --scope
holds until the next renewal. The token is printed only if -o asks for it.`,
		Example: `oauthctl refresh
oauthctl refresh --scope read:documents -o json`,
		SuggestFor: []string{"renew"},
		Args:       arguments(0, 0),
		RunE: func(*cobra.Command, []string) error {
			s, err := a.session("")
			if err != nil {
				return err
			}
			token, err := s.Refresh(a.context())
			if err != nil {
				return err
			}
			news := "expiry unknown"
			if !token.Expiry.IsZero() {
				news = "expires " + terminal.Relative(token.Expiry, time.Now())
			}
			if token.Scope != nil {
				news += ", scope " + terminal.Clean(strings.Join(token.Scope, " "))
			}
			a.Terminal.Success("Refreshed the token of profile %s (%s).", s.Profile.Name, news)
			if a.output == "text" {
				return nil
			}
			return output.Token(a.Terminal.Out, a.output, token, time.Now())
		},
	}, func(f flags) {
		f.output("text", "token", "json", "header", "env")
		f.target()
		f.storedLogin()
	})
}

package main

import (
	"time"

	"github.com/spf13/cobra"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/internal/output"
	"github.com/oauthctl/oauthctl/internal/session"
)

func (a *app) token() *cobra.Command {
	var need session.Need
	return a.withFlags(&cobra.Command{
		Use:   "token",
		Short: "Print a valid access token",
		Long: `Print the stored access token, renewing it first if it ends within 30 seconds, or
within a tenth of its life if that is less. It never opens a browser, and is safe
to run many times at once.

With --scope, --resource or --audience it gets a token for those from the same
login, and keeps that one too.`,
		Example: `curl -H "Authorization: Bearer $(oauthctl token)" https://api.example.com/me
eval "$(oauthctl token -o env)"
oauthctl token --resource https://other.example.com --min-ttl 10m`,
		Args: arguments(0, 0),
		RunE: func(*cobra.Command, []string) error {
			token, _, err := a.validToken(need)
			if err != nil {
				return err
			}
			if need.IDToken {
				_, expiry := session.IDTokenLife(token.IDToken)
				token = &flows.Token{IDToken: token.IDToken, Expiry: expiry}
			}
			a.warnIfBound(token)
			return output.Token(a.Terminal.Out, a.output, token, time.Now())
		},
	}, func(f flags) {
		f.output(output.Formats...)
		f.duration(&need.MinTTL, "min-ttl", "renew the token unless it lasts for this `DURATION`")
		f.BoolVar(&need.IDToken, "id-token", false, "print the ID token instead")
		f.target()
		f.storedLogin()
	})
}

// warnIfBound warns of a DPoP token on its way to kubectl, which makes no proofs.
func (a *app) warnIfBound(token *flows.Token) {
	if a.output == "exec-credential" && token.Scheme() == "DPoP" {
		a.Terminal.Warn("the token is bound to a key (DPoP), and kubectl sends it with no proof, so it will be refused; use a login without DPoP, or --id-token")
	}
}

package main

import (
	"strings"

	"github.com/spf13/cobra"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/internal/manual"
	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/internal/terminal"
)

type pkcePair struct {
	Verifier  string `json:"code_verifier"`
	Challenge string `json:"code_challenge"`
	Method    string `json:"code_challenge_method"`
}

func (a *app) pkce() *cobra.Command {
	var given pkcePair
	return a.withFlags(&cobra.Command{
		Use:   "pkce [VERIFIER [CHALLENGE]]",
		Short: "Make a PKCE verifier and challenge, or check a pair",
		Long: `With no arguments, make a verifier and its challenge. With a verifier, work out its
challenge. With both, check that they belong together, and exit 6 if not. A value
that starts with a dash needs its flag.`,
		Example: `oauthctl pkce -o json
oauthctl pkce dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk \
  E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM`,
		Annotations:       map[string]string{manual.Offline: ""},
		Args:              arguments(0, 2),
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, args []string) error {
			a.warnUnused(cmd, "when an argument gives the same", []string{"verifier", "challenge"}[:len(args)]...)
			for i, target := range []*string{&given.Verifier, &given.Challenge}[:len(args)] {
				*target = args[i]
			}
			return a.runPKCE(given)
		},
	}, func(f flags) {
		f.output()
		f.StringVar(&given.Verifier, "verifier", "", "the `VERIFIER`, or - for stdin")
		f.StringVar(&given.Challenge, "challenge", "", "the `CHALLENGE` to check against it")
		f.choice(&given.Method, "method", "", "METHOD", "S256 or plain", "S256", "plain")
	})
}

func (a *app) runPKCE(given pkcePair) (err error) {
	pair := given
	switch {
	case given.Verifier == "-":
		if pair.Verifier, err = a.Secret("verifier", "", "-"); err != nil {
			return err
		}
	case given.Verifier == "" && given.Challenge != "":
		return problem.New(problem.Usage, "a challenge can be checked only against a verifier")
	case given.Verifier == "":
		pair.Verifier = flows.NewVerifier()
	}
	if pair.Challenge, err = flows.PKCEMethod(pair.Method).Challenge(pair.Verifier); err != nil {
		return err
	}
	if given.Challenge != "" {
		if given.Challenge != pair.Challenge {
			return mismatch(given.Challenge, pair)
		}
		a.Terminal.Success("The challenge matches the verifier.")
	}
	if a.output == "json" {
		return a.Terminal.Out.JSON(pair)
	}
	a.Terminal.Out.Fields("", []terminal.Field{
		{Label: "code_verifier", Value: pair.Verifier},
		{Label: "code_challenge", Value: pair.Challenge},
		{Label: "code_challenge_method", Value: pair.Method},
	})
	return nil
}

// mismatch recognises the usual mistakes in making a challenge.
func mismatch(got string, want pkcePair) error {
	err := problem.New(problem.CheckFailed, "the challenge does not match: with %s this verifier gives %s", want.Method, want.Challenge)
	switch {
	case strings.NewReplacer("+", "-", "/", "_", "=", "").Replace(got) == want.Challenge:
		return err.Hint("the hash is right, but it must be base64url without padding")
	case got == want.Verifier:
		return err.Try("the two are the same, which is --method plain", problem.Set("method", "plain"))
	case len(got) == 64 || len(got) == 86:
		return err.Hint("its length suggests that the hash was written in hex; encode its 32 bytes instead")
	}
	return err.Hint("the two are probably from different logins, as when a second tab or a retry has replaced the verifier")
}

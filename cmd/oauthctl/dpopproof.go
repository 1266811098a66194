package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/internal/session"
)

func (a *app) dpopProof() *cobra.Command {
	var request flows.ProofRequest
	return a.withFlags(&cobra.Command{
		Use:   "dpop-proof METHOD URL",
		Short: "Print a DPoP proof for one request",
		Long: `Print the DPoP header's value for one request with the profile's token, for use
with another HTTP client. call adds proofs by itself.

With --dpop-key-file no profile is used, and --access-token gives the token.`,
		Example: `URL=https://api.example.com/documents
curl -H "DPoP: $(oauthctl dpop-proof GET $URL)" \
  -H "$(oauthctl token -o header)" $URL`,
		Args:              arguments(2, 2),
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(_ *cobra.Command, args []string) error {
			request.Method, request.URL = args[0], args[1]
			client, err := a.prover(&request)
			if err != nil {
				return err
			}
			proof, err := client.DPoPProof(request)
			if err != nil {
				return err
			}
			if a.output == "header" {
				proof = "DPoP: " + proof
			}
			_, err = fmt.Fprintln(a.Terminal.Out, proof)
			return err
		},
	}, func(f flags) {
		f.output("text", "header")
		f.StringVar(&request.Nonce, "nonce", "", "the `NONCE` from the API's DPoP-Nonce header")
		f.StringVar(&request.AccessToken, "access-token", "", "the `TOKEN` that the request carries, or - for stdin (default: the profile's)")
		f.settings("dpop-key-file")
		f.target()
		f.storedLogin()
	})
}

// prover returns a client with the DPoP key, and fills in the request's token.
func (a *app) prover(request *flows.ProofRequest) (*flows.Client, error) {
	if request.AccessToken != "" {
		pasted, err := a.tokenArgument(request.AccessToken)
		if err != nil {
			return nil, err
		}
		request.AccessToken = pasted.Token
	}
	if a.given.DPoPKeyFile != "" && a.profile == "" {
		key, err := a.Key(a.given, "dpop-key-file", a.given.DPoPKeyFile, flows.KeyOptions{})
		return &flows.Client{DPoPKey: key, InsecureHTTP: a.given.Insecure}, err
	}
	token, s, err := a.validToken(session.Need{})
	if err != nil {
		return nil, err
	}
	if token.Scheme() != "DPoP" {
		return nil, problem.New(problem.Usage, "the token of profile %s is not bound to a key", s.Profile.Name).
			Hint("get one that is with: %s --dpop", s.LoginCommand())
	}
	if request.AccessToken == "" {
		request.AccessToken = token.AccessToken
	}
	client, err := s.APIClient()
	if err != nil {
		return nil, err
	}
	return client.Client, nil
}

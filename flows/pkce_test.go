package flows_test

import (
	"strings"
	"testing"

	"github.com/oauthctl/oauthctl/flows"
)

// RFC 7636 appendix B.
func TestChallengeVector(t *testing.T) {
	const verifier = "dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk"
	equal(t, "S256", must(flows.PKCES256.Challenge(verifier)), "E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM")
	equal(t, "plain", must(flows.PKCEPlain.Challenge(verifier)), verifier)
}

func TestVerifierRules(t *testing.T) {
	first, second := flows.NewVerifier(), flows.NewVerifier()
	equal(t, "repeats", first == second, false)
	must(flows.PKCES256.Challenge(strings.Repeat("~", 128)))
	for verifier, want := range map[string]string{
		strings.Repeat("a", 42): "has 42", strings.Repeat("a", 129): "has 129", strings.Repeat("a", 43) + "=": "character 44",
	} {
		_, err := flows.PKCES256.Challenge(verifier)
		_ = wantError[*flows.ConfigError](t, err, want)
	}
}

package endpoint

import (
	"cmp"
	"net/url"

	"github.com/oauthctl/oauthctl/mockas/internal/check"
	"github.com/oauthctl/oauthctl/mockas/internal/flaw"
	"github.com/oauthctl/oauthctl/mockas/internal/ledger"
	"github.com/oauthctl/oauthctl/mockas/internal/refusal"
	"github.com/oauthctl/oauthctl/mockas/internal/secrets"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

// RFC 7636 §4.1 and §4.2: 43 to 128 unreserved characters.
func wellFormedPKCE(s string) bool {
	return len(s) >= 43 && len(s) <= 128 && check.OnlyOf(s, check.Alphanumerics+"-._~")
}

// RFC 9700 §2.1.1: a public client must use PKCE.
func needsPKCE(flaws flaw.Set, rules *RequestRules, cl *world.Client) bool {
	if cl.RequirePKCE {
		return true
	}
	return cl.Public() && !rules.OptionalPKCE && !flaws.Has(flaw.PKCEOptional)
}

func readChallenge(flaws flaw.Set, rules *RequestRules, cl *world.Client, params url.Values) (ledger.Challenge, error) {
	ch := ledger.Challenge{Value: params.Get("code_challenge"), Method: cmp.Or(params.Get("code_challenge_method"), "plain")}
	switch {
	case ch.Value == "" && needsPKCE(flaws, rules, cl):
		return ch, refusal.InvalidRequest("code_challenge is missing; client %s must use PKCE", cl.ID)
	case ch.Value == "" && params.Has("code_challenge_method"):
		return ch, refusal.InvalidRequest("code_challenge_method is given with no code_challenge")
	case ch.Value == "":
		return ledger.Challenge{}, nil
	case ch.Method != "S256" && ch.Method != "plain":
		return ch, refusal.InvalidRequest("code_challenge_method is %q; expected S256 or plain", ch.Method)
	case ch.Method == "S256" && (len(ch.Value) != 43 || !check.OnlyOf(ch.Value, check.Alphanumerics+"-_")):
		return ch, refusal.InvalidRequest("an S256 code_challenge is 43 characters of base64url with no padding; got %q", ch.Value)
	case !wellFormedPKCE(ch.Value):
		return ch, refusal.InvalidRequest("code_challenge must be 43 to 128 letters, digits or -._~; it has %d characters", len(ch.Value))
	}
	return ch, nil
}

// checkVerifier follows RFC 7636 §4.6.
func checkVerifier(params url.Values, flaws flaw.Set, rules *RequestRules, cl *world.Client, ch ledger.Challenge) error {
	verifier := params.Get("code_verifier")
	derived := verifier
	if ch.Method == "S256" {
		derived = secrets.Digest(verifier)
	}
	switch {
	// RFC 9700 §2.1.1: a verifier with no challenge may be a downgrade attack.
	case ch.Value == "" && verifier != "" && !flaws.Has(flaw.PKCEDowngrade):
		return refusal.InvalidGrant("code_verifier is given, but the authorization request had no code_challenge")
	// Under World.AnyClient it shows only now that a client is public.
	case ch.Value == "" && needsPKCE(flaws, rules, cl):
		return refusal.InvalidGrant("client %s sent no secret, so it is public and must use PKCE", cl.ID)
	case ch.Value == "", verifier == "" && flaws.Has(flaw.MissingVerifier), verifier != "" && flaws.Has(flaw.WrongVerifier):
		return nil
	case verifier == "":
		return refusal.InvalidGrant("code_verifier is missing, and the authorization request had a code_challenge")
	case !wellFormedPKCE(verifier):
		return refusal.InvalidGrant("code_verifier must be 43 to 128 letters, digits or -._~; it has %d characters", len(verifier))
	case !secrets.Same(derived, ch.Value):
		return refusal.InvalidGrant("code_verifier does not match the code_challenge (method %s)", ch.Method)
	}
	return nil
}

package mockas

import (
	"cmp"
	"net/url"
)

// A challenge is a PKCE code challenge (RFC 7636). The zero value is none.
type challenge struct{ value, method string }

// RFC 7636 §4.1 and §4.2: 43 to 128 unreserved characters.
func wellFormedPKCE(s string) bool {
	return len(s) >= 43 && len(s) <= 128 && onlyOf(s, alphanumerics+"-._~")
}

// RFC 9700 §2.1.1: a public client must use PKCE.
func (v view) needsPKCE(cl *client) bool {
	return cl.RequirePKCE || cl.public() && !v.flaw(flawPKCEOptional)
}

func (v view) readChallenge(cl *client, params url.Values) (challenge, error) {
	ch := challenge{params.Get("code_challenge"), cmp.Or(params.Get("code_challenge_method"), "plain")}
	switch {
	case ch.value == "" && v.needsPKCE(cl):
		return ch, invalidRequest("code_challenge is missing; client %s must use PKCE", cl.ID)
	case ch.value == "" && params.Has("code_challenge_method"):
		return ch, invalidRequest("code_challenge_method is given with no code_challenge")
	case ch.value == "":
		return challenge{}, nil
	case ch.method != "S256" && ch.method != "plain":
		return ch, invalidRequest("code_challenge_method is %q; expected S256 or plain", ch.method)
	case ch.method == "S256" && (len(ch.value) != 43 || !onlyOf(ch.value, alphanumerics+"-_")):
		return ch, invalidRequest("an S256 code_challenge is 43 characters of base64url with no padding; got %q", ch.value)
	case !wellFormedPKCE(ch.value):
		return ch, invalidRequest("code_challenge must be 43 to 128 letters, digits or -._~; it has %d characters", len(ch.value))
	}
	return ch, nil
}

// checkVerifier follows RFC 7636 §4.6.
func (c *call) checkVerifier(cl *client, ch challenge) error {
	verifier := c.params.Get("code_verifier")
	derived := verifier
	if ch.method == "S256" {
		derived = digest(verifier)
	}
	switch {
	// RFC 9700 §2.1.1: a verifier with no challenge may be a downgrade attack.
	case ch.value == "" && verifier != "" && !c.flaw(flawPKCEDowngrade):
		return invalidGrant("code_verifier is given, but the authorization request had no code_challenge")
	// Under Config.AnyClient it shows only now that a client is public.
	case ch.value == "" && c.needsPKCE(cl):
		return invalidGrant("client %s sent no secret, so it is public and must use PKCE", cl.ID)
	case ch.value == "", verifier == "" && c.flaw(flawMissingVerifier), verifier != "" && c.flaw(flawWrongVerifier):
		return nil
	case verifier == "":
		return invalidGrant("code_verifier is missing, and the authorization request had a code_challenge")
	case !wellFormedPKCE(verifier):
		return invalidGrant("code_verifier must be 43 to 128 letters, digits or -._~; it has %d characters", len(verifier))
	case !sameSecret(derived, ch.value):
		return invalidGrant("code_verifier does not match the code_challenge (method %s)", ch.method)
	}
	return nil
}

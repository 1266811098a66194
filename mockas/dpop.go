package mockas

import (
	"fmt"
	"time"

	"github.com/oauthctl/oauthctl/mockas/internal/dpop"
)

// nonceLife is how often DPoP nonces change. The one before stays good.
const nonceLife = 5 * time.Minute

// A confirmation names the keys that a token is bound to (RFC 7800).
type confirmation struct {
	Key         string `json:"jkt,omitempty"`      // RFC 9449 §6
	Certificate string `json:"x5t#S256,omitempty"` // RFC 8705 §3.1
}

// proofKey checks the request's DPoP proof and returns its key's thumbprint,
// or "" if there is no proof. cl may be nil.
func (c *call) proofKey(cl *client, accessToken string) (string, error) {
	headers := c.r.Header.Values("DPoP")
	if len(headers) == 0 {
		return "", nil
	}
	c.record.addToken("DPoP", headers[0])
	if len(headers) > 1 {
		return "", refuse("invalid_dpop_proof", "the request has %d DPoP headers", len(headers))
	}
	proof, err := dpop.Check(headers[0], dpop.Request{Method: c.r.Method, URLs: c.endpointURLs(), AccessToken: accessToken, Time: c.now})
	if err != nil {
		return "", refuse("invalid_dpop_proof", "the DPoP proof %v", err)
	}
	// RFC 9449 §8 and §9: the server, and each API apart from it, may demand a nonce.
	if cl != nil && cl.RequireDPoPNonce {
		current := c.nonceAt(c.now)
		c.w.Header().Set("DPoP-Nonce", current)
		if proof.Nonce == "" {
			return "", refuse("use_dpop_nonce", "the DPoP proof needs the nonce from the DPoP-Nonce header")
		}
		if proof.Nonce != current && proof.Nonce != c.nonceAt(c.now.Add(-nonceLife)) {
			return "", refuse("use_dpop_nonce", "the DPoP proof's nonce is stale or from another server; use the one in the DPoP-Nonce header")
		}
	}
	// RFC 9449 §11.1: a proof is good once.
	if !c.firstUse("proof "+proof.Thumbprint, proof.ID, proof.Expires) {
		return "", refuse("invalid_dpop_proof", "the DPoP proof was already used (jti %s)", proof.ID)
	}
	return proof.Thumbprint, nil
}

func (c *call) nonceAt(t time.Time) string {
	realm := ""
	if c.route.api != nil {
		realm = c.route.name
	}
	return digest(fmt.Sprint(c.state.secret, realm, t.Truncate(nonceLife).Unix()))[:22]
}

// binding returns the keys that the caller has shown it holds.
func (c *call) binding(cl *client) (confirmation, error) {
	key, err := c.proofKey(cl, "")
	held := confirmation{Key: key, Certificate: c.certificateThumbprint()}
	switch {
	case err != nil:
		return held, err
	case cl.RequireDPoP && held.Key == "":
		return held, refuse("invalid_dpop_proof", "client %s must send a DPoP proof", cl.ID)
	case cl.RequireCertificate && held.Certificate == "":
		return held, invalidRequest("client %s must present a certificate, at the token endpoint in mtls_endpoint_aliases", cl.ID)
	}
	return held, nil
}

// check refuses a caller who does not hold the keys that what is bound to.
func (bound confirmation) check(what string, held confirmation) error {
	switch {
	case bound.Key != "" && held.Key == "":
		return fmt.Errorf("%s is bound to a DPoP key, and the request has no proof", what)
	case bound.Key != "" && held.Key != bound.Key:
		return fmt.Errorf("%s is bound to the DPoP key %s, but the proof is from %s", what, bound.Key, held.Key)
	case bound.Certificate != "" && held.Certificate == "":
		return fmt.Errorf("%s is bound to a client certificate, and none was presented (use mtls_endpoint_aliases where there is one)", what)
	case bound.Certificate != "" && held.Certificate != bound.Certificate:
		return fmt.Errorf("%s is bound to another client certificate", what)
	}
	return nil
}

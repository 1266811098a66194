package endpoint

import (
	"fmt"
	"time"

	"github.com/oauthctl/oauthctl/mockas/internal/dpop"
	"github.com/oauthctl/oauthctl/mockas/internal/ledger"
	"github.com/oauthctl/oauthctl/mockas/internal/refusal"
	"github.com/oauthctl/oauthctl/mockas/internal/secrets"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

// nonceLife is how often DPoP nonces change. The one before stays good.
const nonceLife = 5 * time.Minute

// checkProof checks the request's DPoP proof and returns its key's thumbprint,
// or "" if there is no proof. cl may be nil.
func checkProof(c *call, cl *world.Client, presented string) (string, error) {
	headers := c.req.http.Header.Values("DPoP")
	if len(headers) == 0 {
		return "", nil
	}
	c.entry.AddToken("DPoP", headers[0])
	if len(headers) > 1 {
		return "", refusal.New("invalid_dpop_proof", "the request has %d DPoP headers", len(headers))
	}
	proof, err := dpop.Check(headers[0], dpop.Request{Method: c.req.http.Method, URLs: c.req.endpointURLs(c.site), AccessToken: presented, Time: c.now})
	if err != nil {
		return "", refusal.New("invalid_dpop_proof", "the DPoP proof %v", err)
	}
	// RFC 9449 §8 and §9: the server, and each API apart from it, may demand a nonce.
	if cl != nil && cl.RequireDPoPNonce {
		current := nonceAt(c.req, c.ledger, c.now)
		c.reply.header().Set("DPoP-Nonce", current)
		if proof.Nonce == "" {
			return "", refusal.New("use_dpop_nonce", "the DPoP proof needs the nonce from the DPoP-Nonce header")
		}
		if proof.Nonce != current && proof.Nonce != nonceAt(c.req, c.ledger, c.now.Add(-nonceLife)) {
			return "", refusal.New("use_dpop_nonce", "the DPoP proof's nonce is stale or from another server; use the one in the DPoP-Nonce header")
		}
	}
	// RFC 9449 §11.1: a proof is good once.
	if !c.ledger.FirstUse("proof "+proof.Thumbprint, proof.ID, c.now, proof.Expires) {
		return "", refusal.New("invalid_dpop_proof", "the DPoP proof was already used (jti %s)", proof.ID)
	}
	return proof.Thumbprint, nil
}

func nonceAt(req *request, l *ledger.Ledger, t time.Time) string {
	realm := ""
	if req.route.api != nil {
		realm = req.route.name
	}
	return secrets.Digest(fmt.Sprint(l.Secret, realm, t.Truncate(nonceLife).Unix()))[:22]
}

// provenKeys returns the keys that the caller has shown it holds.
func provenKeys(c *call, cl *world.Client) (ledger.Confirmation, error) {
	key, err := checkProof(c, cl, "")
	proven := ledger.Confirmation{Key: key, Certificate: c.req.certificateThumbprint()}
	switch {
	case err != nil:
		return proven, err
	case cl.RequireDPoP && proven.Key == "":
		return proven, refusal.New("invalid_dpop_proof", "client %s must send a DPoP proof", cl.ID)
	case cl.RequireCertificate && proven.Certificate == "":
		return proven, refusal.InvalidRequest("client %s must present a certificate, at the token endpoint in mtls_endpoint_aliases", cl.ID)
	}
	return proven, nil
}

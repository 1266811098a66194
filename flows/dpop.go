package flows

import (
	"cmp"
	"crypto/rand"
	"net/http"
	"net/url"
	"strings"

	"github.com/go-jose/go-jose/v4"

	"github.com/oauthctl/oauthctl/internal/origin"
)

// A ProofRequest describes the HTTP request that a DPoP proof is for.
type ProofRequest struct {
	// Method and URL are the request's. Both are required.
	Method, URL string
	// AccessToken is the token that the request carries, if any.
	AccessToken string
	// Nonce is the server's DPoP-Nonce. Empty means the last one that this
	// client saw from that origin, if any.
	Nonce string
}

// DPoPProof returns the value of the DPoP header for one request (RFC 9449 §4).
// [Client.Do] and the grants add it by themselves.
func (c *Client) DPoPProof(r ProofRequest) (string, error) {
	if c.DPoPKey == nil {
		return "", misconfigured("dpop_key", "there is no DPoP key")
	}
	target, err := c.parseURL(r.URL)
	if err != nil {
		return "", err
	}
	c.mu.Lock()
	nonce := cmp.Or(r.Nonce, c.nonces[origin.Of(target)])
	c.mu.Unlock()
	target.Path = cmp.Or(target.Path, "/")

	claims := struct {
		ID        string `json:"jti"`
		Method    string `json:"htm"`
		URL       string `json:"htu"`
		IssuedAt  int64  `json:"iat"`
		TokenHash string `json:"ath,omitempty"`
		Nonce     string `json:"nonce,omitempty"`
	}{ID: rand.Text(), Method: strings.ToUpper(r.Method), URL: origin.Bare(target), IssuedAt: c.now().Unix(), Nonce: nonce}
	if r.AccessToken != "" {
		claims.TokenHash = hashed(r.AccessToken)
	}
	return c.DPoPKey.signWith(&jose.SignerOptions{EmbedJWK: true}, "dpop+jwt", claims)
}

func (c *Client) prove(req *http.Request, accessToken string) error {
	proof, err := c.DPoPProof(ProofRequest{Method: cmp.Or(req.Method, http.MethodGet), URL: req.URL.String(), AccessToken: accessToken})
	req.Header.Set("DPoP", proof)
	return err
}

// keepNonce remembers the nonce that a response gives, and reports whether it did.
func (c *Client) keepNonce(u *url.URL, header http.Header) bool {
	nonce := header.Get("DPoP-Nonce")
	if nonce == "" || c.DPoPKey == nil {
		return false
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.nonces == nil {
		c.nonces = map[string]string{}
	}
	c.nonces[origin.Of(u)] = nonce
	return true
}

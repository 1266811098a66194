// Package dpop checks DPoP proofs (RFC 9449 §4.3), apart from the checks that
// need the server's state: nonce and replay.
package dpop

import (
	"crypto"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"

	"github.com/oauthctl/oauthctl/mockas/internal/keys"
)

// Window is how far a proof's iat may be from the server's time.
const Window = 5 * time.Minute

// A Request is what a proof must have been made for.
type Request struct {
	Method      string
	URLs        []string // the names that the endpoint goes by
	AccessToken string   // empty at the authorization server
	Time        time.Time
}

// A Proof is a proof that passed.
type Proof struct {
	Thumbprint string // of its key (RFC 7638)
	ID         string
	Nonce      string
	Expires    time.Time
}

// Check verifies a proof. Errors complete the sentence "the proof …".
func Check(proof string, r Request) (Proof, error) {
	signed, err := jose.ParseSignedCompact(proof, keys.Asymmetric)
	if err != nil {
		return Proof{}, errors.New("is not a JWT with an asymmetric alg and a public jwk")
	}
	header := signed.Signatures[0].Header
	if typ := keys.Type(header); typ != "dpop+jwt" {
		return Proof{}, fmt.Errorf("has typ %q; expected dpop+jwt", typ)
	}
	if header.JSONWebKey == nil || !header.JSONWebKey.IsPublic() {
		return Proof{}, errors.New("has no public key in its jwk header")
	}
	if keys.TooLarge(*header.JSONWebKey) {
		return Proof{}, errors.New("has an RSA key larger than the limit of 16,384 bits")
	}
	payload, err := signed.Verify(header.JSONWebKey)
	if err != nil {
		return Proof{}, errors.New("is not signed by the key in its jwk header")
	}
	var claims struct {
		ID        string           `json:"jti"`
		Method    string           `json:"htm"`
		URL       string           `json:"htu"`
		IssuedAt  *jwt.NumericDate `json:"iat"`
		TokenHash string           `json:"ath"`
		Nonce     string           `json:"nonce"`
	}
	if err := json.Unmarshal(payload, &claims); err != nil {
		return Proof{}, fmt.Errorf("has malformed claims: %w", err)
	}
	switch age := r.Time.Sub(claims.IssuedAt.Time()); {
	case claims.ID == "" || claims.IssuedAt == nil:
		return Proof{}, errors.New("needs both jti and iat")
	case claims.Method != r.Method:
		return Proof{}, fmt.Errorf("has htm %q; expected %s", claims.Method, r.Method)
	case !slices.ContainsFunc(r.URLs, func(u string) bool { return normal(u) == normal(claims.URL) }):
		return Proof{}, fmt.Errorf("has htu %q; expected %s, with no query or fragment", claims.URL, r.URLs[0])
	case age.Abs() > Window:
		return Proof{}, fmt.Errorf("has an iat %s from the server's time; the limit is %s", age.Abs().Round(time.Second), Window)
	case r.AccessToken != "" && claims.TokenHash != hash(r.AccessToken):
		return Proof{}, fmt.Errorf("has ath %q; expected the access token's hash %s", claims.TokenHash, hash(r.AccessToken))
	}
	thumbprint, err := header.JSONWebKey.Thumbprint(crypto.SHA256)
	return Proof{
		Thumbprint: base64.RawURLEncoding.EncodeToString(thumbprint),
		ID:         claims.ID,
		Nonce:      claims.Nonce,
		Expires:    claims.IssuedAt.Time().Add(Window),
	}, err
}

func hash(token string) string {
	sum := sha256.Sum256([]byte(token))
	return base64.RawURLEncoding.EncodeToString(sum[:])
}

// normal applies the normalization of RFC 3986 §6.2.2 and §6.2.3.
func normal(raw string) string {
	u, err := url.Parse(raw)
	if err != nil {
		return raw
	}
	u.Host, u.RawPath = strings.ToLower(u.Host), ""
	if u.Scheme == "https" {
		u.Host = strings.TrimSuffix(u.Host, ":443")
	} else {
		u.Host = strings.TrimSuffix(u.Host, ":80")
	}
	return u.String()
}

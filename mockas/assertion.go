package mockas

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"

	"github.com/oauthctl/oauthctl/mockas/internal/keys"
)

const (
	assertionType = "urn:ietf:params:oauth:client-assertion-type:jwt-bearer"
	// leeway is how far ahead another party's clock may run.
	leeway = time.Minute
)

// peekClaims reads a JWT's claims without verifying them.
func peekClaims(token string, claims any) bool {
	_, payload, ok := keys.Peek(token)
	return ok && json.Unmarshal(payload, claims) == nil
}

// assertedCredentials reads whom a client assertion claims to be from (RFC 7521 §4.2).
func (c *call) assertedCredentials(named string) (credentials, error) {
	if typ := c.params.Get("client_assertion_type"); typ != assertionType {
		return credentials{}, invalidClient("client_assertion_type is %q; expected %s", typ, assertionType)
	}
	rawHeader, payload, ok := keys.Peek(c.params.Get("client_assertion"))
	var header struct{ Alg string }
	var claims jwt.Claims
	if !ok || json.Unmarshal(rawHeader, &header) != nil || json.Unmarshal(payload, &claims) != nil {
		return credentials{}, invalidClient("client_assertion is missing, or is not a well-formed JWT")
	}
	if keys.IsSymmetric(jose.Header{Algorithm: header.Alg}) {
		return credentials{id: cmp.Or(named, claims.Subject), method: authSecretJWT}, nil
	}
	return credentials{id: cmp.Or(named, claims.Subject), method: authPrivateKeyJWT}, nil
}

// checkClientAssertion follows RFC 7523 §2.2.
func (c *call) checkClientAssertion(cl *client) error {
	claims, err := c.verifyAssertion(cl, c.params.Get("client_assertion"))
	if err != nil {
		return invalidClient("the client assertion %v", err)
	}
	subject := cl.ID
	if claims.Issuer != cl.ID {
		if claims.Issuer != cl.AssertionIssuer {
			return invalidClient("client %s does not take assertions from %s", cl.ID, claims.Issuer)
		}
		subject = cmp.Or(cl.AssertionSubject, cl.ID)
	} else if claims.ID == "" {
		return invalidClient("the client assertion has no jti (OpenID Connect Core section 9)")
	}
	if claims.Subject != subject {
		return invalidClient("the client assertion has sub %q; expected %s", claims.Subject, subject)
	}
	return nil
}

// verifyAssertion checks a JWT from the client itself or from a trusted issuer
// (RFC 7523 §3). Errors complete the sentence "the assertion …".
func (c *call) verifyAssertion(cl *client, token string) (claims jwt.Claims, err error) {
	if !peekClaims(token, &claims) {
		return claims, errors.New("is not a well-formed JWT")
	}
	signer, audiences := cl.keys, words{c.site.issuer, c.URL("token")}.union(c.endpointURLs())
	if claims.Issuer != cl.ID {
		trusted := c.world.issuer(claims.Issuer)
		if trusted == nil {
			return claims, fmt.Errorf("has iss %q, which is neither client %s nor a trusted issuer", claims.Issuer, cl.ID)
		}
		if signer = trusted.keys; trusted.Audience != "" {
			audiences = words{trusted.Audience}
		}
	}
	if _, _, err := signer.Verify(c.r.Context(), token); err != nil {
		return claims, err
	}
	switch {
	case claims.Subject == "" || claims.Expiry == nil:
		return claims, errors.New("needs both sub and exp")
	case claims.Issuer == cl.ID && claims.Expiry.Time().Sub(c.now) > 24*time.Hour: // RFC 7523 §3, rule 4
		return claims, errors.New("lasts for more than a day; is its exp in milliseconds?")
	case len(audiences.within(words(claims.Audience))) == 0:
		return claims, fmt.Errorf("has aud %q; expected %s", words(claims.Audience), audiences[0])
	}
	if err := c.checkTimes(claims, leeway); err != nil {
		return claims, err
	}
	// A platform's token, such as a Kubernetes one, is made to be used for its whole life.
	if claims.Issuer == cl.ID && claims.ID != "" && !c.firstUse("assertion "+cl.ID, claims.ID, claims.Expiry.Time()) {
		return claims, fmt.Errorf("was already used (jti %s)", claims.ID)
	}
	return claims, nil
}

// checkTimes holds exp, nbf and iat against the server's clock. Errors complete
// the sentence "the token …".
func (v view) checkTimes(claims jwt.Claims, leeway time.Duration) error {
	if claims.Expiry != nil && !v.now.Before(claims.Expiry.Time()) {
		return errors.New(v.expired(claims.Expiry.Time()))
	}
	for _, start := range []*jwt.NumericDate{claims.NotBefore, claims.IssuedAt} {
		if ahead := start.Time().Sub(v.now); start != nil && ahead > leeway {
			return fmt.Errorf("is not valid for another %s by the server's clock", ahead.Round(time.Second))
		}
	}
	return nil
}

func (v view) expired(at time.Time) string {
	return fmt.Sprintf("expired %s ago", v.now.Sub(at).Round(time.Second))
}

// firstUse records an ID until it expires, and reports whether it was new.
func (v view) firstUse(kind, id string, expires time.Time) bool {
	sum := sha256.Sum256([]byte(kind + "\x00" + id))
	return v.state.seen.Add(string(sum[:]), struct{}{}, v.now, expires)
}

package endpoint

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"

	"github.com/oauthctl/oauthctl/mockas/internal/keys"
	"github.com/oauthctl/oauthctl/mockas/internal/ordered"
	"github.com/oauthctl/oauthctl/mockas/internal/refusal"
	"github.com/oauthctl/oauthctl/mockas/internal/token"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

const (
	assertionType = "urn:ietf:params:oauth:client-assertion-type:jwt-bearer"
	// leeway is how far ahead another party's clock may run.
	leeway = time.Minute
)

// assertedCredentials reads whom a client assertion claims to be from (RFC 7521 §4.2).
func assertedCredentials(params url.Values, named string) (credentials, error) {
	if typ := params.Get("client_assertion_type"); typ != assertionType {
		return credentials{}, refusal.InvalidClient("client_assertion_type is %q; expected %s", typ, assertionType)
	}
	rawHeader, payload, ok := keys.Peek(params.Get("client_assertion"))
	var header struct{ Alg string }
	var claims jwt.Claims
	if !ok || json.Unmarshal(rawHeader, &header) != nil || json.Unmarshal(payload, &claims) != nil {
		return credentials{}, refusal.InvalidClient("client_assertion is missing, or is not a well-formed JWT")
	}
	if keys.IsSymmetric(jose.Header{Algorithm: header.Alg}) {
		return credentials{id: cmp.Or(named, claims.Subject), method: world.AuthSecretJWT}, nil
	}
	return credentials{id: cmp.Or(named, claims.Subject), method: world.AuthPrivateKeyJWT}, nil
}

// checkClientAssertion follows RFC 7523 §2.2.
func checkClientAssertion(c *call, cl *world.Client) error {
	claims, err := verifyAssertion(c, cl, c.params.Get("client_assertion"))
	if err != nil {
		return refusal.InvalidClient("the client assertion %v", err)
	}
	subject := cl.ID
	if claims.Issuer != cl.ID {
		if claims.Issuer != cl.AssertionIssuer {
			return refusal.InvalidClient("client %s does not take assertions from %s", cl.ID, claims.Issuer)
		}
		subject = cmp.Or(cl.AssertionSubject, cl.ID)
	} else if claims.ID == "" {
		return refusal.InvalidClient("the client assertion has no jti (OpenID Connect Core section 9)")
	}
	if claims.Subject != subject {
		return refusal.InvalidClient("the client assertion has sub %q; expected %s", claims.Subject, subject)
	}
	return nil
}

// verifyAssertion checks a JWT from the client itself or from a trusted issuer
// (RFC 7523 §3). Errors complete the sentence "the assertion …".
func verifyAssertion(c *call, cl *world.Client, raw string) (claims jwt.Claims, err error) {
	if !token.PeekClaims(raw, &claims) {
		return claims, errors.New("is not a well-formed JWT")
	}
	signer, audiences := cl.Keys, ordered.Set{c.site.issuer, c.site.URL("token")}.Union(c.req.endpointURLs(c.site))
	if claims.Issuer != cl.ID {
		trusted := c.world.TrustedIssuer(claims.Issuer)
		if trusted == nil {
			return claims, fmt.Errorf("has iss %q, which is neither client %s nor a trusted issuer", claims.Issuer, cl.ID)
		}
		if signer = trusted.Keys; trusted.Audience != "" {
			audiences = ordered.Set{trusted.Audience}
		}
	}
	if _, _, err := signer.Verify(c.req.http.Context(), raw); err != nil {
		return claims, err
	}
	switch {
	case claims.Subject == "" || claims.Expiry == nil:
		return claims, errors.New("needs both sub and exp")
	case claims.Issuer == cl.ID && claims.Expiry.Time().Sub(c.now) > 24*time.Hour: // RFC 7523 §3, rule 4
		return claims, errors.New("lasts for more than a day; is its exp in milliseconds?")
	case len(audiences.Within(ordered.Set(claims.Audience))) == 0:
		return claims, fmt.Errorf("has aud %q; expected %s", ordered.Set(claims.Audience), audiences[0])
	}
	if err := token.CheckTimes(claims, c.now, leeway); err != nil {
		return claims, err
	}
	// A platform's token, such as a Kubernetes one, is made to be used for its whole life.
	isSingleUse := claims.Issuer == cl.ID && claims.ID != "" && !c.req.rules.ReusableAssertions
	if isSingleUse && !c.ledger.FirstUse("assertion "+cl.ID, claims.ID, c.now, claims.Expiry.Time()) {
		return claims, fmt.Errorf("was already used (jti %s)", claims.ID)
	}
	return claims, nil
}

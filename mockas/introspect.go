package mockas

import (
	"fmt"
	"net/http"

	"github.com/go-jose/go-jose/v4/jwt"
)

// introspection is what RFC 7662 §2.2 adds to a token's claims.
type introspection struct {
	Active    bool   `json:"active"`
	TokenType string `json:"token_type,omitempty"`
	Username  string `json:"username,omitempty"`
}

// introspect follows RFC 7662. token_type_hint is ignored, as §2.1 allows.
func (c *call) introspect() error {
	cl, err := c.authenticate()
	if err != nil {
		return err
	}
	if err := c.require("token"); err != nil {
		return err
	}
	t, answer, err := c.inspect(c.params.Get("token"))
	// RFC 7662 §4: a caller who has proved nothing learns only of its own tokens.
	if err == nil && cl.public() && t.ClientID != cl.ID {
		err = fmt.Errorf("belongs to client %s, and a public client sees only its own", t.ClientID)
	}
	if err != nil {
		// RFC 7662 §2.2: the caller is not told why. The log is.
		c.record.Reason = describe("inactive: the token " + err.Error())
		return c.json(http.StatusOK, introspection{Active: c.flaw(flawAlwaysActive)})
	}
	var claims map[string]any
	if err := decodeJSON(t.payload, &claims); err != nil {
		return err
	}
	body, err := encodeClaims(claims, answer, nil)
	if err == nil {
		c.send(http.StatusOK, "application/json", append(body, '\n'))
	}
	return err
}

// inspect describes an access or refresh token in the terms of an access token.
func (c *call) inspect(token string) (t accessToken, answer introspection, err error) {
	if refresh, ok := c.findRefreshToken(token); ok {
		g := refresh.grant
		t.grant, t.accessClaims = g, accessClaims{ClientID: g.clientID, Scope: g.scope.String(), Bound: refresh.bound, Details: g.details}
		t.Claims = jwt.Claims{Issuer: c.site.issuer, Subject: g.subject(), IssuedAt: jwt.NewNumericDate(refresh.issued), Expiry: jwt.NewNumericDate(refresh.expires)}
		if err = c.checkRefreshToken(refresh); err == nil {
			t.payload, err = encodeClaims(nil, t.accessClaims, nil)
		}
	} else {
		t, err = c.readAccessToken(token)
		answer.TokenType = t.tokenType()
	}
	if t.grant != nil {
		c.record.about(t.grant)
	}
	if u := c.userOf(t); u != nil {
		answer.Username = u.name
	}
	answer.Active = true
	return t, answer, err
}

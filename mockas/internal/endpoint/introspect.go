package endpoint

import (
	"fmt"
	"net/http"

	"github.com/oauthctl/oauthctl/mockas/internal/flaw"
	"github.com/oauthctl/oauthctl/mockas/internal/jsonvalue"
	"github.com/oauthctl/oauthctl/mockas/internal/ledger"
	"github.com/oauthctl/oauthctl/mockas/internal/refusal"
	"github.com/oauthctl/oauthctl/mockas/internal/token"
)

// introspection is what RFC 7662 §2.2 adds to a token's claims.
type introspection struct {
	Active    bool   `json:"active"`
	TokenType string `json:"token_type,omitempty"`
	Username  string `json:"username,omitempty"`
	// A dialect may have renamed these two in the token.
	ClientID string `json:"client_id,omitempty"`
	Scope    string `json:"scope,omitempty"`
}

// introspect follows RFC 7662. token_type_hint is ignored, as §2.1 allows.
func introspect(c *call) error {
	cl, err := authenticate(c)
	if err != nil {
		return err
	}
	if err := c.req.require("token"); err != nil {
		return err
	}
	t, answer, err := inspectToken(c.entry, c.tokens, c.params.Get("token"))
	// RFC 7662 §4: a caller who has proved nothing learns only of its own tokens.
	if err == nil && cl.Public() && t.ClientID != cl.ID {
		err = fmt.Errorf("belongs to client %s, and a public client sees only its own", t.ClientID)
	}
	if err != nil {
		// RFC 7662 §2.2: the caller is not told why. The log is.
		c.entry.Reason = refusal.Describe("inactive: the token " + err.Error())
		return c.reply.json(http.StatusOK, introspection{Active: c.flaws.Has(flaw.AlwaysActive)})
	}
	var claims map[string]any
	if err := jsonvalue.Decode(t.Payload, &claims); err != nil {
		return err
	}
	body, err := jsonvalue.Merge(claims, answer, nil)
	if err == nil {
		c.reply.send(http.StatusOK, "application/json", append(body, '\n'))
	}
	return err
}

// inspectToken describes an access or refresh token in the terms of an access token.
func inspectToken(entry *ledger.Entry, tokens *token.Issuer, raw string) (t token.AccessToken, answer introspection, err error) {
	if refresh, ok := tokens.FindRefreshToken(raw); ok {
		t, err = tokens.Describe(refresh)
	} else {
		t, err = tokens.ReadAccessToken(raw)
		answer.TokenType = t.TokenType()
	}
	if t.Grant != nil {
		entry.About(t.Grant)
	}
	if u := tokens.UserOf(t); u != nil {
		answer.Username = u.Name
	}
	answer.Active, answer.ClientID, answer.Scope = true, t.ClientID, t.Scope
	return t, answer, err
}

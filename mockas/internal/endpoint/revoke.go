package endpoint

import (
	"net/http"

	"github.com/oauthctl/oauthctl/mockas/internal/flaw"
	"github.com/oauthctl/oauthctl/mockas/internal/refusal"
)

// revoke follows RFC 7009.
func revoke(c *call) error {
	cl, err := authenticate(c)
	if err != nil {
		return err
	}
	if err := c.req.require("token"); err != nil {
		return err
	}
	raw := c.params.Get("token")
	refresh, isRefresh := c.tokens.FindRefreshToken(raw)
	switch t, _, err := inspectToken(c.entry, c.tokens, raw); {
	// RFC 7009 §2.2: a token that is no good already is not an error.
	case err != nil && !isRefresh:
		c.entry.Reason = refusal.Describe("nothing to revoke: the token " + err.Error())
	// RFC 7009 §2.1: only the client that it was issued to may revoke it.
	case t.ClientID != cl.ID:
		return refusal.New("unauthorized_client", "the token was issued to client %s, not %s", t.ClientID, cl.ID)
	case c.flaws.Has(flaw.RevocationIgnored):
	// RFC 7009 §2.1: a refresh token takes the access tokens of its grant with it.
	case isRefresh:
		refresh.Grant.Revoke("the client revoked the refresh token")
	default:
		c.ledger.RevokeAccessToken(t.ID, c.now, t.Expiry.Time())
	}
	c.reply.send(http.StatusOK, "", nil)
	return nil
}

package mockas

import "net/http"

// revoke follows RFC 7009.
func (c *call) revoke() error {
	cl, err := c.authenticate()
	if err != nil {
		return err
	}
	if err := c.require("token"); err != nil {
		return err
	}
	token := c.params.Get("token")
	refresh, isRefresh := c.findRefreshToken(token)
	switch t, _, err := c.inspect(token); {
	// RFC 7009 §2.2: a token that is no good already is not an error.
	case err != nil && !isRefresh:
		c.record.Reason = describe("nothing to revoke: the token " + err.Error())
	// RFC 7009 §2.1: only the client that it was issued to may revoke it.
	case t.ClientID != cl.ID:
		return refuse("unauthorized_client", "the token was issued to client %s, not %s", t.ClientID, cl.ID)
	case c.flaw(flawRevocationIgnored):
	// RFC 7009 §2.1: a refresh token takes the access tokens of its grant with it.
	case isRefresh:
		refresh.grant.revoke("the client revoked the refresh token")
	default:
		c.state.revoked.Put(t.ID, struct{}{}, c.now, t.Expiry.Time())
	}
	c.send(http.StatusOK, "", nil)
	return nil
}

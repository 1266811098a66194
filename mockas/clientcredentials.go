package mockas

// redeemClientCredentials follows RFC 6749 §4.4. Nothing is stored.
func (c *call) redeemClientCredentials(cl *client, _ confirmation) (order, error) {
	a, err := c.requestedAccess(cl, c.params, false)
	g := &grant{id: c.newID(), clientID: cl.ID, access: a}
	// RFC 6749 §4.4.3: no refresh token, as the client can always ask again.
	return order{grant: g, access: a, withRefresh: c.flaw(flawClientRefreshToken)}, err
}

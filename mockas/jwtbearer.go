package mockas

// redeemAssertion follows RFC 7523 §2.1. The assertion is the way to get
// another token, so there is no refresh token (RFC 7521 §4.1).
func (c *call) redeemAssertion(cl *client, _ confirmation) (order, error) {
	if err := c.require("assertion"); err != nil {
		return order{}, err
	}
	claims, err := c.verifyAssertion(cl, c.params.Get("assertion"))
	if err != nil {
		return order{}, invalidGrant("the assertion %v", err)
	}
	g := &grant{id: c.newID(), clientID: cl.ID}
	switch u := c.world.user(claims.Subject); {
	case claims.Issuer != cl.ID:
		g.login = login{user: c.userOrOutsider(claims.Subject), at: c.now}
	case u != nil:
		g.login = login{user: u, at: c.now}
	case claims.Subject != cl.ID:
		return order{}, invalidGrant("the assertion's sub %q is neither a user nor the client", claims.Subject)
	}
	g.access, err = c.requestedAccess(cl, c.params, g.user != nil)
	return order{grant: g, access: g.access}, err
}

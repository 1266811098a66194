package mockas

import "cmp"

// redeemPassword follows RFC 6749 §4.3.
func (c *call) redeemPassword(cl *client, _ confirmation) (order, error) {
	a, err := c.requestedAccess(cl, c.params, true)
	if err = cmp.Or(c.require("username", "password"), err); err != nil {
		return order{}, err
	}
	u := c.world.user(c.params.Get("username"))
	if u == nil {
		return order{}, invalidGrant("there is no user %q", c.params.Get("username"))
	}
	if !sameSecret(c.params.Get("password"), u.password) {
		return order{}, invalidGrant("wrong password for user %s", u.name)
	}
	g := &grant{id: c.newID(), clientID: cl.ID, login: login{user: u, at: c.now}, access: a}
	return order{grant: g, access: a, withRefresh: c.refreshable(cl, g)}, nil
}

package endpoint

import (
	"github.com/oauthctl/oauthctl/mockas/internal/ledger"
	"github.com/oauthctl/oauthctl/mockas/internal/refusal"
	"github.com/oauthctl/oauthctl/mockas/internal/token"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

// redeemPassword follows RFC 6749 §4.3.
func redeemPassword(c *call, cl *world.Client, _ ledger.Confirmation) (token.Request, error) {
	if err := c.req.require("username", "password"); err != nil {
		return token.Request{}, err
	}
	a, err := c.policy.RequestedAccess(cl, c.params, true)
	if err != nil {
		return token.Request{}, err
	}
	u := c.world.User(c.params.Get("username"))
	if u == nil {
		return token.Request{}, refusal.InvalidGrant("there is no user %q", c.params.Get("username"))
	}
	if !u.HasPassword(c.params.Get("password")) {
		return token.Request{}, refusal.InvalidGrant("wrong password for user %s", u.Name)
	}
	g := &ledger.Grant{ID: c.ledger.Run.NewID(), ClientID: cl.ID, Login: ledger.Login{User: u, At: c.now}, Access: a}
	return token.Request{Grant: g, Access: a, WithRefresh: c.tokens.Refreshable(cl, g)}, nil
}

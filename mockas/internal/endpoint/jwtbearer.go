package endpoint

import (
	"github.com/oauthctl/oauthctl/mockas/internal/ledger"
	"github.com/oauthctl/oauthctl/mockas/internal/refusal"
	"github.com/oauthctl/oauthctl/mockas/internal/token"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

// redeemAssertion follows RFC 7523 §2.1. The assertion is the way to get
// another token, so there is no refresh token (RFC 7521 §4.1).
func redeemAssertion(c *call, cl *world.Client, _ ledger.Confirmation) (token.Request, error) {
	if err := c.req.require("assertion"); err != nil {
		return token.Request{}, err
	}
	claims, err := verifyAssertion(c, cl, c.params.Get("assertion"))
	if err != nil {
		return token.Request{}, refusal.InvalidGrant("the assertion %v", err)
	}
	g := &ledger.Grant{ID: c.ledger.Run.NewID(), ClientID: cl.ID}
	switch u := c.world.User(claims.Subject); {
	case claims.Issuer != cl.ID:
		g.Login = ledger.Login{User: c.world.UserOrOutsider(claims.Subject), At: c.now}
	case u != nil:
		g.Login = ledger.Login{User: u, At: c.now}
	case claims.Subject != cl.ID:
		return token.Request{}, refusal.InvalidGrant("the assertion's sub %q is neither a user nor the client", claims.Subject)
	}
	g.Access, err = c.policy.RequestedAccess(cl, c.params, g.User != nil)
	return token.Request{Grant: g, Access: g.Access}, err
}

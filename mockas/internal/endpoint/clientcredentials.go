package endpoint

import (
	"github.com/oauthctl/oauthctl/mockas/internal/flaw"
	"github.com/oauthctl/oauthctl/mockas/internal/ledger"
	"github.com/oauthctl/oauthctl/mockas/internal/token"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

// redeemClientCredentials follows RFC 6749 §4.4. Nothing is stored.
func redeemClientCredentials(c *call, cl *world.Client, _ ledger.Confirmation) (token.Request, error) {
	a, err := c.policy.RequestedAccess(cl, c.params, false)
	g := &ledger.Grant{ID: c.ledger.Run.NewID(), ClientID: cl.ID, Access: a}
	// RFC 6749 §4.4.3: no refresh token, as the client can always ask again.
	return token.Request{Grant: g, Access: a, WithRefresh: c.flaws.Has(flaw.ClientRefreshToken)}, err
}

package endpoint

import (
	"errors"

	"github.com/oauthctl/oauthctl/mockas/internal/flaw"
	"github.com/oauthctl/oauthctl/mockas/internal/ledger"
	"github.com/oauthctl/oauthctl/mockas/internal/refusal"
	"github.com/oauthctl/oauthctl/mockas/internal/token"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

// redeemRefreshToken follows RFC 6749 §6.
func redeemRefreshToken(c *call, cl *world.Client, proven ledger.Confirmation) (token.Request, error) {
	if err := c.req.require("refresh_token"); err != nil {
		return token.Request{}, err
	}
	t, ok := c.tokens.FindRefreshToken(c.params.Get("refresh_token"))
	if !ok && c.flaws.Has(flaw.AnyRefreshToken) {
		return redeemClientCredentials(c, cl, proven)
	} else if !ok {
		return token.Request{}, refusal.InvalidGrant("the refresh token is unknown, or expired long ago")
	}
	g := t.Grant
	c.entry.About(g)
	if g.ClientID != cl.ID {
		return token.Request{}, refusal.InvalidGrant("the refresh token was issued to client %s, not %s", g.ClientID, cl.ID)
	}
	if err := t.Bound.Check("the refresh token", proven); err != nil {
		return token.Request{}, refusal.InvalidGrant("%v", err)
	}
	if err := c.tokens.CheckRefreshToken(t); errors.Is(err, token.ErrRotated) {
		return token.Request{}, refuseReusedToken(c.flaws, g)
	} else if err != nil {
		return token.Request{}, refusal.InvalidGrant("the refresh token %v", err)
	}
	a, err := c.policy.Renew(cl, g.Access, c.params)
	if err == nil && !g.Minted {
		err = c.policy.CheckAllowed(cl, a.Scope, g.User != nil) // The client may have been changed since.
	}
	if err != nil {
		return token.Request{}, err
	}
	rotate := c.tokens.Rotates()
	if rotate && !c.tokens.Spend(t) {
		return token.Request{}, refuseReusedToken(c.flaws, g)
	}
	return token.Request{Grant: g, Access: a, WithRefresh: rotate, SkipIDToken: c.dialect.Tokens.NoIDTokenOnRefresh}, nil
}

// RFC 9700 §4.14.2: reuse means that two parties hold the token, and the
// server cannot tell which is the thief.
func refuseReusedToken(flaws flaw.Set, g *ledger.Grant) error {
	if flaws.Has(flaw.ReuseKeepsFamily) {
		return refusal.InvalidGrant("the refresh token was already used")
	}
	g.Revoke("a refresh token of its family was used twice")
	return refusal.InvalidGrant("the refresh token was already used; its whole family is now revoked")
}

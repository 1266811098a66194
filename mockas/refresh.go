package mockas

import (
	"crypto/rand"
	"errors"
	"sync/atomic"
	"time"
)

// A refreshToken stays on record after rotation, so that reuse is recognized.
// It always stands for its whole grant, however a refresh narrows the access.
type refreshToken struct {
	grant           *grant
	bound           confirmation
	issued, expires time.Time
	rotated         atomic.Pointer[time.Time]
}

func (v view) refreshable(cl *client, g *grant) bool {
	return cl.grants.has(grantRefresh) && (g.scope.has(scopeOffline) || !v.quirk(quirkOfflineAccessNeeded))
}

func (v view) issueRefreshToken(o order) string {
	t := &refreshToken{grant: o.grant, issued: v.now, expires: v.now.Add(v.cfg.RefreshTokenTTL)}
	// RFC 9449 §5 and RFC 8705 §4: for a confidential client, its credentials are the binding.
	if o.client.public() {
		t.bound = o.bound
	}
	value := rand.Text() + v.padding()
	v.state.refresh.Put(digest(value), t, v.now, t.expires)
	return value
}

func (v view) findRefreshToken(value string) (*refreshToken, bool) {
	return v.state.refresh.Get(digest(value))
}

var errRotated = errors.New("was already used")

// checkRefreshToken's errors complete the sentence "the token …".
func (v view) checkRefreshToken(t *refreshToken) error {
	switch why := t.grant.whyRevoked(); {
	case t.rotated.Load() != nil && !v.inGrace(t):
		return errRotated
	case why != "":
		return errors.New("was revoked: " + why)
	case !v.now.Before(t.expires):
		return errors.New(v.expired(t.expires))
	}
	return nil
}

func (v view) inGrace(t *refreshToken) bool {
	return v.cfg.RotationGrace > 0 && v.now.Sub(*t.rotated.Load()) < v.cfg.RotationGrace
}

// redeemRefreshToken follows RFC 6749 §6.
func (c *call) redeemRefreshToken(cl *client, held confirmation) (order, error) {
	if err := c.require("refresh_token"); err != nil {
		return order{}, err
	}
	t, ok := c.findRefreshToken(c.params.Get("refresh_token"))
	if !ok && c.flaw(flawAnyRefreshToken) {
		return c.redeemClientCredentials(cl, held)
	} else if !ok {
		return order{}, invalidGrant("the refresh token is unknown, or expired long ago")
	}
	g := t.grant
	c.record.about(g)
	if g.clientID != cl.ID {
		return order{}, invalidGrant("the refresh token was issued to client %s, not %s", g.clientID, cl.ID)
	}
	if err := t.bound.check("the refresh token", held); err != nil {
		return order{}, invalidGrant("%v", err)
	}
	if err := c.checkRefreshToken(t); errors.Is(err, errRotated) {
		return order{}, c.reused(g)
	} else if err != nil {
		return order{}, invalidGrant("the refresh token %v", err)
	}
	a, err := c.narrow(cl, g.access, c.params)
	if err == nil && !g.minted {
		err = c.checkAllowed(cl, a.scope, g.user != nil) // The client may have been changed since.
	}
	if err != nil {
		return order{}, err
	}
	rotate := !c.cfg.SkipRotation && !c.flaw(flawNoRotation) && !c.quirk(quirkNoRefreshOnRefresh)
	if now := c.now; rotate && !t.rotated.CompareAndSwap(nil, &now) && !c.inGrace(t) {
		return order{}, c.reused(g)
	}
	return order{grant: g, access: a, withRefresh: rotate, skipIDToken: c.quirk(quirkNoIDTokenOnRefresh)}, nil
}

// RFC 9700 §4.14.2: reuse means that two parties hold the token, and the
// server cannot tell which is the thief.
func (c *call) reused(g *grant) error {
	if c.flaw(flawReuseKeepsFamily) {
		return invalidGrant("the refresh token was already used")
	}
	g.revoke("a refresh token of its family was used twice")
	return invalidGrant("the refresh token was already used; its whole family is now revoked")
}

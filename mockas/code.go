package mockas

import (
	"cmp"
	"crypto/rand"
	"sync/atomic"
	"time"
)

// A code is an authorization code, with what it is bound to.
type code struct {
	grant   *grant
	request *authRequest
	defect  string // of a fault that hit the authorization request
	expires time.Time
	used    atomic.Bool
}

func (v view) issueCode(g *grant, request *authRequest, defect string) string {
	value, expires := rand.Text(), v.now.Add(v.cfg.CodeTTL)
	v.state.codes.Put(value, &code{grant: g, request: request, defect: defect, expires: expires}, v.now, expires)
	return value
}

// redeemCode follows RFC 6749 §4.1.3. A refusal leaves the code unspent, so a
// client that tries again sees the same reason, not a new one.
func (c *call) redeemCode(cl *client, held confirmation) (order, error) {
	if err := c.require("code"); err != nil {
		return order{}, err
	}
	code, ok := c.state.codes.Get(c.params.Get("code"))
	if !ok {
		return order{}, invalidGrant("the code is unknown, or expired long ago")
	}
	g, request := code.grant, code.request
	c.record.about(g)
	switch why := g.whyRevoked(); {
	case g.clientID != cl.ID:
		return order{}, invalidGrant("the code was issued to client %s, not %s", g.clientID, cl.ID)
	case code.used.Load() && !c.flaw(flawCodeReplay):
		return order{}, c.replayed(g)
	case !c.now.Before(code.expires):
		return order{}, invalidGrant("the code %s; it lasts %s", c.expired(code.expires), c.cfg.CodeTTL)
	case why != "":
		return order{}, invalidGrant("the code was revoked: %s", why)
	}
	// RFC 9449 §10: dpop_jkt binds the code to a key.
	if err := (confirmation{Key: request.proofKey}).check("the code", held); err != nil {
		return order{}, invalidGrant("%v", err)
	}
	a, err := c.narrow(cl, g.access, c.params)
	if err = cmp.Or(c.checkSameRedirectURI(request), c.checkVerifier(cl, request.challenge), err); err != nil {
		return order{}, err
	}
	if code.used.Swap(true) && !c.flaw(flawCodeReplay) {
		return order{}, c.replayed(g)
	}
	return order{grant: g, access: a, nonce: request.nonce, defect: code.defect, withRefresh: c.refreshable(cl, g)}, nil
}

// RFC 6749 §4.1.2: a code works once, and a second use revokes what it gave.
func (c *call) replayed(g *grant) error {
	if c.flaw(flawReplayKeepsTokens) {
		return invalidGrant("the code was already used")
	}
	g.revoke("its authorization code was used twice")
	return invalidGrant("the code was already used; the tokens that it gave are now revoked")
}

// RFC 6749 §4.1.3: redirect_uri is repeated exactly, port and all.
func (c *call) checkSameRedirectURI(request *authRequest) error {
	switch given := c.params.Get("redirect_uri"); {
	case given == request.redirectURI, given == "" && request.redirectImplied, c.flaw(flawRedirectUnchecked):
		return nil
	case given == "":
		return invalidGrant("redirect_uri is missing; the authorization request had %s", request.redirectURI)
	default:
		return invalidGrant("redirect_uri is %s, but the authorization request had %s", given, request.redirectURI)
	}
}

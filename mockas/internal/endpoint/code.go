package endpoint

import (
	"crypto/rand"
	"net/url"

	"github.com/oauthctl/oauthctl/mockas/internal/flaw"
	"github.com/oauthctl/oauthctl/mockas/internal/ledger"
	"github.com/oauthctl/oauthctl/mockas/internal/refusal"
	"github.com/oauthctl/oauthctl/mockas/internal/token"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

func issueCode(c *call, g *ledger.Grant, request *ledger.AuthRequest, defect string) string {
	value, expires := rand.Text(), c.now.Add(c.settings.CodeTTL)
	c.ledger.Codes.Put(value, &ledger.Code{Grant: g, Request: request, Defect: defect, Expires: expires}, c.now, expires)
	return value
}

// redeemCode follows RFC 6749 §4.1.3. A refusal leaves the code unspent, so a
// client that tries again sees the same reason, not a new one.
func redeemCode(c *call, cl *world.Client, proven ledger.Confirmation) (token.Request, error) {
	if err := c.req.require("code"); err != nil {
		return token.Request{}, err
	}
	code, ok := c.ledger.Codes.Get(c.params.Get("code"))
	if !ok {
		return token.Request{}, refusal.InvalidGrant("the code is unknown, or expired long ago")
	}
	g, request := code.Grant, code.Request
	c.entry.About(g)
	switch why := g.WhyRevoked(); {
	case g.ClientID != cl.ID:
		return token.Request{}, refusal.InvalidGrant("the code was issued to client %s, not %s", g.ClientID, cl.ID)
	case code.Used.Load() && !c.flaws.Has(flaw.CodeReplay):
		return token.Request{}, refuseReplayedCode(c.flaws, g)
	case !c.now.Before(code.Expires):
		return token.Request{}, refusal.InvalidGrant("the code %s; it lasts %s", ledger.Expired(code.Expires, c.now), c.settings.CodeTTL)
	case why != "":
		return token.Request{}, refusal.InvalidGrant("the code was revoked: %s", why)
	}
	// RFC 9449 §10: dpop_jkt binds the code to a key.
	if err := (ledger.Confirmation{Key: request.ProofKey}).Check("the code", proven); err != nil {
		return token.Request{}, refusal.InvalidGrant("%v", err)
	}
	if err := checkSameRedirectURI(c.params, c.flaws, c.req.rules, request); err != nil {
		return token.Request{}, err
	}
	if err := checkVerifier(c.params, c.flaws, c.req.rules, cl, request.Challenge); err != nil {
		return token.Request{}, err
	}
	a, err := c.policy.Narrow(cl, g.Access, c.params)
	if err != nil {
		return token.Request{}, err
	}
	if code.Used.Swap(true) && !c.flaws.Has(flaw.CodeReplay) {
		return token.Request{}, refuseReplayedCode(c.flaws, g)
	}
	return token.Request{Grant: g, Access: a, Nonce: request.Nonce, Defect: code.Defect, WithRefresh: c.tokens.Refreshable(cl, g)}, nil
}

// RFC 6749 §4.1.2: a code works once, and a second use revokes what it gave.
func refuseReplayedCode(flaws flaw.Set, g *ledger.Grant) error {
	if flaws.Has(flaw.ReplayKeepsTokens) {
		return refusal.InvalidGrant("the code was already used")
	}
	g.Revoke("its authorization code was used twice")
	return refusal.InvalidGrant("the code was already used; the tokens that it gave are now revoked")
}

// RFC 6749 §4.1.3: redirect_uri is repeated exactly, port and all.
func checkSameRedirectURI(params url.Values, flaws flaw.Set, rules *RequestRules, request *ledger.AuthRequest) error {
	mayBeOmitted := request.RedirectImplied || rules.OptionalRedirectOnRedeem
	switch given := params.Get("redirect_uri"); {
	case given == request.RedirectURI, given == "" && mayBeOmitted, flaws.Has(flaw.RedirectUnchecked):
		return nil
	case given == "":
		return refusal.InvalidGrant("redirect_uri is missing; the authorization request had %s", request.RedirectURI)
	default:
		return refusal.InvalidGrant("redirect_uri is %s, but the authorization request had %s", given, request.RedirectURI)
	}
}

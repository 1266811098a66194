package endpoint

import (
	"net/http"
	"net/url"

	"github.com/oauthctl/oauthctl/mockas/internal/pages"
	"github.com/oauthctl/oauthctl/mockas/internal/token"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

// An Exchange is one request and its reply, as a dialect sees them.
type Exchange struct {
	// Endpoint is the name of the route.
	Endpoint string
	HTTP     *http.Request
	Params   url.Values
	Site     *Site
	World    *world.World
	Policy   *world.Policy

	c *call
}

func newExchange(c *call) *Exchange {
	return &Exchange{Endpoint: c.req.route.name, HTTP: c.req.http, Params: c.params, Site: c.site, World: c.world, Policy: c.policy, c: c}
}

// Client returns the client that the request claims to be from, or nil. Nothing is proved.
func (x *Exchange) Client() *world.Client { return x.c.findClient(claimedClient(x.c)) }

// Tokens returns what reads the server's tokens, and knows its keys and the time.
func (x *Exchange) Tokens() *token.Issuer { return x.c.tokens }

// Bearer checks the request's access token, whatever its audience and scope. The user is
// nil for a client's own token.
func (x *Exchange) Bearer() (token.AccessToken, *world.User, error) {
	t, err := authorizeCall(x.c, "", "")
	return t, x.c.tokens.UserOf(t), err
}

// Session returns the user and sid of the browser's sign-in, or nil.
func (x *Exchange) Session() (u *world.User, sid string) {
	if s := currentSession(x.c); s != nil {
		return s.User, s.SessionID
	}
	return nil, ""
}

// HasSession reports whether the session with that sid goes on.
func (x *Exchange) HasSession(sid string) bool {
	_, ok := x.c.ledger.Sessions.Get(sid)
	return ok
}

// EndSession ends the browser's sign-in, if there is one.
func (x *Exchange) EndSession() { endBrowserSession(x.c) }

// Revoke ends the grant of an access or refresh token, whoever asks. Errors complete the
// sentence "the token …".
func (x *Exchange) Revoke(raw string) error {
	t, _, err := inspectToken(x.c.entry, x.c.tokens, raw)
	switch {
	case err != nil:
		return err
	case t.Grant != nil:
		t.Grant.Revoke("a token of its grant was revoked")
	default:
		x.c.ledger.RevokeAccessToken(t.ID, x.c.now, t.Expiry.Time())
	}
	return nil
}

// Forward lets the named endpoint answer, with the parameters as they now are.
func (x *Exchange) Forward(endpoint string) error { return x.Site.routes.byName[endpoint].handle(x.c) }

// JSON answers with a value.
func (x *Exchange) JSON(status int, value any) error { return x.c.reply.json(status, value) }

// Page answers with a page.
func (x *Exchange) Page(status int, page pages.Page) error { return x.c.reply.page(status, page) }

// Empty answers with a status alone.
func (x *Exchange) Empty(status int) error {
	x.c.reply.send(status, "", nil)
	return nil
}

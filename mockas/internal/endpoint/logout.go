package endpoint

import (
	"cmp"
	"maps"
	"net/http"
	"net/url"

	"github.com/oauthctl/oauthctl/mockas/internal/pages"
	"github.com/oauthctl/oauthctl/mockas/internal/refusal"
	"github.com/oauthctl/oauthctl/mockas/internal/secrets"
	"github.com/oauthctl/oauthctl/mockas/internal/token"
)

// logout follows OpenID Connect RP-Initiated Logout. It ends the session, and
// leaves tokens as they are.
func logout(c *call) error {
	var hint token.IDClaims
	clientID := c.params.Get("client_id")
	if c.params.Has("id_token_hint") {
		var err error
		if hint, err = c.tokens.ReadIDToken(c.params.Get("id_token_hint")); err != nil {
			return refusal.InvalidRequest("id_token_hint %v", err)
		}
		if clientID = cmp.Or(clientID, hint.Audience[0]); !hint.Audience.Contains(clientID) {
			return refusal.InvalidRequest("id_token_hint was issued to client %s, not %s", hint.Audience[0], clientID)
		}
	}
	c.entry.ClientID, c.entry.Subject = clientID, hint.Subject
	next := c.params.Get("post_logout_redirect_uri")
	if err := checkLogoutRedirect(c, clientID, next); err != nil {
		return err
	}
	if s := currentSession(c); s != nil {
		// §2: unless the hint is of this session's user, the user is asked.
		expected := secrets.Digest(c.ledger.Secret + s.SessionID)
		if hint.Subject != s.User.Subject && c.params.Get("confirmation") != expected {
			fields := maps.Clone(c.params)
			fields.Set("confirmation", expected)
			return c.reply.page(http.StatusOK, pages.Logout{Action: c.site.action("logout"), User: s.User.Name, Fields: fields})
		}
		c.ledger.Sessions.Take(s.SessionID)
		c.reply.setCookie(sessionCookie(c.req, c.ledger, "", -1))
	}
	c.ledger.Sessions.Take(hint.SessionID)
	if next == "" {
		return c.reply.page(http.StatusOK, pages.Notice{Title: "Signed out", Text: "You can close this window.", Good: true})
	}
	if c.params.Has("state") {
		next = withQuery(next, url.Values{"state": {c.params.Get("state")}})
	}
	return c.reply.redirect(next)
}

// RP-Initiated Logout §3: only to a URI that the client has registered.
func checkLogoutRedirect(c *call, clientID, uri string) error {
	if uri == "" {
		return nil
	}
	cl := c.findClient(clientID)
	if cl == nil {
		return refusal.InvalidRequest("post_logout_redirect_uri needs the id_token_hint or client_id of a known client")
	}
	if err := matchRedirectURI(c.world, c.dialect, uri, cl.PostLogoutRedirectURIs); err != nil {
		return refusal.InvalidRequest("post_logout_redirect_uri: %v", err)
	}
	return nil
}

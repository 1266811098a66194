package mockas

import (
	"cmp"
	"maps"
	"net/http"
	"net/url"

	"github.com/oauthctl/oauthctl/mockas/internal/pages"
)

// logout follows OpenID Connect RP-Initiated Logout. It ends the session, and
// leaves tokens as they are.
func (c *call) logout() error {
	var hint idClaims
	clientID := c.params.Get("client_id")
	if c.params.Has("id_token_hint") {
		var err error
		if hint, err = c.readIDToken(c.params.Get("id_token_hint")); err != nil {
			return invalidRequest("id_token_hint %v", err)
		}
		if clientID = cmp.Or(clientID, hint.Audience[0]); !hint.Audience.Contains(clientID) {
			return invalidRequest("id_token_hint was issued to client %s, not %s", hint.Audience[0], clientID)
		}
	}
	c.record.ClientID, c.record.Subject = clientID, hint.Subject
	next := c.params.Get("post_logout_redirect_uri")
	if err := c.checkLogoutRedirect(clientID, next); err != nil {
		return err
	}
	if s := c.session(); s != nil {
		// §2: unless the hint is of this session's user, the user is asked.
		confirmation := digest(c.state.secret + s.sessionID)
		if hint.Subject != s.user.subject && c.params.Get("confirmation") != confirmation {
			fields := maps.Clone(c.params)
			fields.Set("confirmation", confirmation)
			return c.page(http.StatusOK, pages.Logout{Action: c.action("logout"), User: s.user.name, Fields: fields})
		}
		c.state.sessions.Take(s.sessionID)
		http.SetCookie(c.w, c.cookie("", -1))
	}
	c.state.sessions.Take(hint.SessionID)
	if next == "" {
		return c.page(http.StatusOK, pages.Notice{Title: "Signed out", Text: "You can close this window.", Good: true})
	}
	if c.params.Has("state") {
		next = withQuery(next, url.Values{"state": {c.params.Get("state")}})
	}
	return c.redirect(next)
}

// RP-Initiated Logout §3: only to a URI that the client has registered.
func (c *call) checkLogoutRedirect(clientID, uri string) error {
	if uri == "" {
		return nil
	}
	cl := c.findClient(clientID)
	if cl == nil {
		return invalidRequest("post_logout_redirect_uri needs the id_token_hint or client_id of a known client")
	}
	if err := c.matchRedirectURI(uri, cl.PostLogoutRedirectURIs); err != nil {
		return invalidRequest("post_logout_redirect_uri: %v", err)
	}
	return nil
}

package endpoint

import (
	"cmp"
	"maps"
	"net/http"
	"net/url"

	"github.com/oauthctl/oauthctl/mockas/internal/ordered"
	"github.com/oauthctl/oauthctl/mockas/internal/world"

	"github.com/oauthctl/oauthctl/mockas/internal/pages"
	"github.com/oauthctl/oauthctl/mockas/internal/refusal"
	"github.com/oauthctl/oauthctl/mockas/internal/secrets"
	"github.com/oauthctl/oauthctl/mockas/internal/token"
)

// logout follows OpenID Connect RP-Initiated Logout. It ends the session, and
// leaves tokens as they are.
func logout(c *call) error {
	if c.req.rules.LogoutByRefreshToken && c.req.http.Method == http.MethodPost && c.params.Has("refresh_token") {
		return logoutByRefreshToken(c)
	}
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
		asks := hint.Subject != s.User.Subject && c.settings.AutoLogin == "" && !c.dialect.Replies.SkipLogoutPage
		if asks && c.params.Get("confirmation") != expected {
			fields := maps.Clone(c.params)
			fields.Set("confirmation", expected)
			return c.reply.page(http.StatusOK, pages.Logout{Action: c.site.action("logout"), User: s.User.Name, Fields: fields})
		}
	}
	endBrowserSession(c)
	endSession(c, hint.SessionID)
	if next == "" {
		return c.reply.page(http.StatusOK, pages.Notice{Title: "Signed out", Text: "You can close this window.", Good: true})
	}
	if c.params.Has("state") {
		next = withQuery(next, url.Values{"state": {c.params.Get("state")}})
	}
	return c.reply.redirect(next)
}

// logoutByRefreshToken answers a client, so it refuses with JSON and is open to scripts.
func logoutByRefreshToken(c *call) error {
	forClient := *c.req.route
	forClient.kind = forClients
	c.req.route = &forClient
	allowOrigin(c.reply.w, c.req.http, post)
	cl, err := authenticate(c)
	if err != nil {
		return err
	}
	t, ok := c.tokens.FindRefreshToken(c.params.Get("refresh_token"))
	if !ok {
		return refusal.InvalidGrant("the refresh token is unknown, or expired long ago")
	}
	g := t.Grant
	c.entry.About(g)
	if g.ClientID != cl.ID {
		return refusal.InvalidGrant("the refresh token was issued to client %s, not %s", g.ClientID, cl.ID)
	}
	g.Revoke("the client logged out")
	endSession(c, g.SessionID)
	c.reply.send(http.StatusNoContent, "", nil)
	return nil
}

// RP-Initiated Logout §3: only to a URI that the client has registered.
func checkLogoutRedirect(c *call, clientID, uri string) error {
	if uri == "" {
		return nil
	}
	if clientID == "" && c.req.rules.LogoutWithoutClient {
		registers := func(cl *world.Client) bool { return matchLogoutRedirect(c, cl, uri) == nil }
		if c.world.FirstClient(registers) == nil {
			return refusal.InvalidRequest("post_logout_redirect_uri: no client has registered %s", uri)
		}
		return nil
	}
	cl := c.findClient(clientID)
	if cl == nil {
		return refusal.InvalidRequest("post_logout_redirect_uri needs the id_token_hint or client_id of a known client")
	}
	if err := matchLogoutRedirect(c, cl, uri); err != nil {
		return refusal.InvalidRequest("post_logout_redirect_uri: %v", err)
	}
	return nil
}

func matchLogoutRedirect(c *call, cl *world.Client, uri string) error {
	registered := ordered.Set(cl.PostLogoutRedirectURIs)
	if c.req.rules.LogoutWithoutClient { // Such a provider has one list for both purposes.
		registered = registered.Union(cl.RedirectURIs)
	}
	if c.req.rules.LogoutToRedirectURIs && len(registered) == 0 {
		registered = cl.RedirectURIs
	}
	return matchRedirectURI(c.world, c.dialect, uri, registered)
}

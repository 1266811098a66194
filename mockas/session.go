package mockas

import (
	"cmp"
	"crypto/rand"
	"maps"
	"net/http"
	"net/url"
	"time"

	"github.com/oauthctl/oauthctl/mockas/internal/pages"
)

const sessionTTL = 24 * time.Hour

// A session is a browser's sign-in. It is stored under its sid, which is the
// digest of the cookie, so an ID token does not give the cookie away.
type session struct {
	login
	consents map[string]words // by client ID; guarded by Server.mu
}

// Cookies do not tell ports apart, so each server has a name of its own.
func (c *call) cookie(value string, maxAge int) *http.Cookie {
	cookie := &http.Cookie{Name: "mockas_" + c.run, Value: value, Path: "/", MaxAge: maxAge, HttpOnly: true, SameSite: http.SameSiteLaxMode}
	if c.r.TLS != nil { // Silent renewal in a frame of another site needs this.
		cookie.Secure, cookie.SameSite = true, http.SameSiteNoneMode
	}
	return cookie
}

// session returns the browser's session, or nil.
func (c *call) session() *session {
	cookie, err := c.r.Cookie(c.cookie("", 0).Name)
	if err != nil {
		return nil
	}
	s, ok := c.state.sessions.Get(digest(cookie.Value))
	if !ok || c.now.Sub(s.at) > sessionTTL || c.world.user(s.user.name) == nil {
		return nil
	}
	return s
}

func (c *call) startSession(u *user) login {
	secret := rand.Text()
	s := &session{login: login{user: u, at: c.now, sessionID: digest(secret)}, consents: map[string]words{}}
	if old := c.session(); old != nil {
		c.state.sessions.Take(old.sessionID)
		if old.user.subject == u.subject {
			c.mu.Lock()
			maps.Copy(s.consents, old.consents)
			c.mu.Unlock()
		}
	}
	c.state.sessions.Put(s.sessionID, s, c.now, c.now.Add(sessionTTL))
	http.SetCookie(c.w, c.cookie(secret, seconds(sessionTTL)))
	return s.login
}

func (v view) rememberConsent(who login, cl *client, scope words) {
	if s, ok := v.state.sessions.Get(who.sessionID); ok {
		v.mu.Lock()
		defer v.mu.Unlock()
		if all := s.consents[cl.ID].union(scope); len(s.consents) < maxParams && len(all) <= maxParams {
			s.consents[cl.ID] = all
		}
	}
}

func (v view) consented(s *session, r *authRequest) bool {
	v.mu.Lock()
	defer v.mu.Unlock()
	scope, ok := s.consents[r.client.ID]
	return ok && len(r.scope.without(scope)) == 0 && len(r.details) == 0
}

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

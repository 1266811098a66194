package mockas

import (
	"crypto/rand"
	"maps"
	"net/http"
	"time"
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

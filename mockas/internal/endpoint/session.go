package endpoint

import (
	"crypto/rand"
	"net/http"
	"time"

	"github.com/oauthctl/oauthctl/mockas/internal/clock"
	"github.com/oauthctl/oauthctl/mockas/internal/ledger"
	"github.com/oauthctl/oauthctl/mockas/internal/secrets"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

const sessionTTL = 24 * time.Hour

// Cookies do not tell ports apart, so each server has a name of its own.
func sessionCookie(req *request, l *ledger.Ledger, value string, maxAge int) *http.Cookie {
	cookie := &http.Cookie{Name: "mockas_" + l.Run.ID, Value: value, Path: "/", MaxAge: maxAge, HttpOnly: true, SameSite: http.SameSiteLaxMode}
	if req.http.TLS != nil { // Silent renewal in a frame of another site needs this.
		cookie.Secure, cookie.SameSite = true, http.SameSiteNoneMode
	}
	return cookie
}

// currentSession returns the browser's session, or nil.
func currentSession(c *call) *ledger.Session {
	cookie, err := c.req.http.Cookie(sessionCookie(c.req, c.ledger, "", 0).Name)
	if err != nil {
		return nil
	}
	s, ok := c.ledger.Sessions.Get(secrets.Digest(cookie.Value))
	if !ok || c.now.Sub(s.At) > sessionTTL || !c.world.StillHas(s.User) {
		return nil
	}
	return s
}

func startSession(c *call, u *world.User) ledger.Login {
	secret := rand.Text()
	old := currentSession(c)
	if old != nil {
		c.ledger.Sessions.Take(old.SessionID)
	}
	s := ledger.NewSession(ledger.Login{User: u, At: c.now, SessionID: secrets.Digest(secret)}, old)
	c.ledger.Sessions.Put(s.SessionID, s, c.now, c.now.Add(sessionTTL))
	c.reply.setCookie(sessionCookie(c.req, c.ledger, secret, clock.Seconds(sessionTTL)))
	return s.Login
}

// autoSession signs u in afresh with no page. A session of theirs keeps its sid.
func autoSession(c *call, u *world.User) ledger.Login {
	if s := currentSession(c); s != nil && s.User.Subject == u.Subject {
		return ledger.Login{User: u, At: c.now, SessionID: s.SessionID}
	}
	return startSession(c, u)
}

// withheldCookie ends the sentence that says nobody is signed in, where the likely cause
// is that the browser has kept the session's cookie from a frame.
func withheldCookie(req *request, s *ledger.Session) string {
	header := req.http.Header
	if s != nil || header.Get("Sec-Fetch-Site") != "cross-site" || header.Get("Sec-Fetch-Dest") != "iframe" {
		return ""
	}
	return ", or the browser withheld the session cookie from this cross-site frame; give the app and the mock one scheme and one host name (localhost and 127.0.0.1 are two sites), as with --issuer"
}

package mockas_test

import (
	"net/http"
	"net/url"
	"testing"
	"time"

	"github.com/oauthctl/oauthctl/mockas"
)

func TestLogoutAsksFirstWhenTheHintIsOfAnotherUser(t *testing.T) {
	f := start(t, mockas.Config{})
	alices := f.login("spa", params{"scope": "openid", "login_hint": "alice"}).str("id_token")
	bob := f.withCookies()
	bob.login("spa")
	contains(t, "page", bob.post("logout", params{"id_token_hint": alices}).is(200).body, `name="confirmation"`)
	bob.login("spa", params{"prompt": "none"})
}

func TestACopyOfTheCookieEndsWithTheLogout(t *testing.T) {
	f := start(t, mockas.Config{}).withCookies()
	f.login("spa")
	site, copied := must(url.Parse(f.Issuer())), f.withCookies()
	copied.http.Jar.SetCookies(site, f.http.Jar.Cookies(site))
	copied.login("spa", params{"prompt": "none"})
	f.post("logout", params{"confirmation": hidden(f.get(f.URL("logout")), "confirmation")}).is(200)
	f.denied(copied.authorize("spa", params{"prompt": "none"}), "login_required", "nobody is signed in")
}

func TestASessionLastsADay(t *testing.T) {
	f := start(t, mockas.Config{}).withCookies()
	f.login("spa")
	f.AdvanceClock(23 * time.Hour)
	f.login("spa", params{"prompt": "none"})
	f.AdvanceClock(time.Hour + time.Second)
	f.denied(f.authorize("spa", params{"prompt": "none"}), "login_required", "nobody is signed in")
}

func TestConsentDoesNotPassToTheBrowsersNextUser(t *testing.T) {
	f := start(t, mockas.Config{}).withCookies()
	f.login("spa")
	f.login("cli", params{"prompt": "login"})
	f.login("spa", params{"prompt": "none"})
	f.visit(f.authURL("cli", params{"prompt": "login"}), mockas.Visit{User: "alice"})
	f.denied(f.authorize("spa", params{"prompt": "none"}), "consent_required", "alice has not allowed client spa")
}

func TestAnAbandonedSignInExpires(t *testing.T) {
	f := start(t, mockas.Config{})
	handle := hidden(f.get(f.authURL("cli")), "handle")
	f.AdvanceClock(30 * time.Minute)
	f.post("signin", params{"handle": handle, "user": "bob"}).errorPage("has expired")
}

func TestTheConsentPageAndItsCookieAreKeptFromOtherPages(t *testing.T) {
	f := start(t, mockas.Config{})
	page := f.post("signin", params{"handle": hidden(f.get(f.authURL("cli")), "handle"), "user": "bob"}).is(200)
	contains(t, "page", page.body, `data-page="consent"`)
	contains(t, "policy", page.header.Get("Content-Security-Policy"), "frame-ancestors 'none'")
	cookie := must(http.ParseSetCookie(page.header.Get("Set-Cookie")))
	equal(t, "HttpOnly", cookie.HttpOnly, true)
	equal(t, "SameSite", cookie.SameSite, http.SameSiteLaxMode)
}

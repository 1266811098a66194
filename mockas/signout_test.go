package mockas_test

import (
	"fmt"
	"net/http"
	"net/http/cookiejar"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/oauthctl/oauthctl/mockas"
)

func TestBackchannelLogoutReachesTheSessionsClients(t *testing.T) {
	for _, autoLogin := range []string{"", "bob"} {
		received := make(chan string, 4)
		app := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if r.URL.Path == "/broken" {
				http.Redirect(w, r, "/elsewhere", http.StatusTemporaryRedirect)
				return
			}
			received <- r.PostFormValue("logout_token")
		}))
		defer app.Close()
		f := start(t, mockas.Config{AutoLogin: autoLogin, Clients: []mockas.Client{
			{ID: "cli", BackchannelLogoutURI: app.URL}, {ID: "spa", BackchannelLogoutURI: app.URL + "/broken"}, {ID: "mobile", BackchannelLogoutURI: app.URL},
		}})
		f.http.Jar = must(cookiejar.New(nil))
		idToken := f.login("cli", params{"scope": "openid"}).str("id_token")
		f.login("spa", params{"scope": "openid"})
		f.get(f.URL("logout") + "?id_token_hint=" + idToken).is(200)
		if len(received) != 1 {
			t.Fatalf("got %d logout tokens, want 1", len(received))
		}
		logoutToken := <-received
		claims := f.verified(logoutToken)
		equal(t, "typ", part(logoutToken, 0)["typ"], any("logout+jwt"))
		equal(t, "claims", fmt.Sprintln(claims["aud"], claims["sub"], claims["sid"], claims["events"], claims["nonce"]),
			fmt.Sprintln("cli bob", part(idToken, 1)["sid"].(string), "map[http://schemas.openid.net/event/backchannel-logout:map[]] <nil>"))
		contains(t, "log", f.Requests(mockas.RequestFilter{Endpoint: "logout"})[0].Reason, "client spa failed: status 307")
		f.get(f.URL("logout") + "?id_token_hint=" + logoutToken).errorPage("is not an ID token")
	}
}

func TestAnyLoginHintIsAUserUnderAnyClient(t *testing.T) {
	for _, autoLogin := range []string{"", "bob"} {
		f := start(t, mockas.Config{AnyClient: true, AutoLogin: autoLogin})
		claims := f.verified(f.login("cli", params{"scope": "openid email", "login_hint": "eve@example.com"}).str("id_token"))
		equal(t, "user", fmt.Sprintln(claims["sub"], claims["email"]), "eve@example.com eve@example.com\n")
	}
	strict := start(t, mockas.Config{AutoLogin: "bob"})
	strict.denied(strict.authorize("cli", params{"login_hint": "eve"}), "login_required", "no user")
}

func TestSilentRenewalInACrossSiteFrameNamesTheCookie(t *testing.T) {
	f := start(t, mockas.Config{})
	for site, named := range map[string]bool{"cross-site": true, "same-site": false} {
		location := f.get(f.authURL("spa", params{"prompt": "none"}), params{"Sec-Fetch-Site": site, "Sec-Fetch-Dest": "iframe"}).header.Get("Location")
		contains(t, "response", location, "error=login_required")
		equal(t, site+" names the cookie", strings.Contains(location, "cookie"), named)
	}
}

func TestAVisitCanRefuseWhereTheProviderSkipsConsent(t *testing.T) {
	f := start(t, mockas.Config{Provider: "keycloak"})
	f.denied(f.visit(f.authURL("cli"), mockas.Visit{Deny: true}), "access_denied", "denied")
	f.ok(f.AddFault(mockas.Fault{Endpoint: "consent", Deny: true, Count: 1}))
	f.denied(f.authorize("cli"), "access_denied", "denied")
}

func TestAWildcardRedirectURILeadsNowhereElse(t *testing.T) {
	clients := []mockas.Client{{ID: "spa", RedirectURIs: []string{"https://app.example/shop/*"}}}
	realm, plain := start(t, mockas.Config{Provider: "keycloak", Clients: clients}), start(t, mockas.Config{Clients: clients})
	for uri, status := range map[string]int{
		"https://app.example/shop/a/b?c=d": 200, "https://app.example/shop": 200, "https://app.example/shopping": 400,
		"https://app.example/shop/../admin": 400, "https://app.example/shop/%2e%2e/admin": 400, "https://app.example.test/shop/": 400,
	} {
		equal(t, uri, realm.get(realm.authURL("spa", params{"redirect_uri": uri})).status, status)
		equal(t, uri+" with no provider", plain.get(plain.authURL("spa", params{"redirect_uri": uri})).status, 400)
	}
}

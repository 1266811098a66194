package mockas_test

import (
	"testing"

	"github.com/oauthctl/oauthctl/mockas"
)

func TestOnlyThePortOfALoopbackRedirectMayDiffer(t *testing.T) {
	f := start(t, withClients(mockas.Client{ID: "native", RedirectURIs: []string{"http://127.0.0.1:9/cb"}}))
	f.get(f.authURL("native", params{"redirect_uri": "http://127.0.0.1:10/cb"})).is(200)
	for _, rest := range []string{"/cb2", "/cb/", "/cb/../other", "/cb?x=1", "/c"} {
		f.get(f.authURL("native", params{"redirect_uri": "http://127.0.0.1:10" + rest})).errorPage("is not registered")
	}
}

func TestLookalikesOfLoopbackAreNoRedirects(t *testing.T) {
	f := start(t, mockas.Config{})
	f.get(f.authURL("cli", params{"redirect_uri": "http://localhost:9/cb"})).is(200)
	for _, uri := range []string{
		"http://localhost.other.example/cb", "http://notlocalhost/cb", "http://other.example@127.0.0.1/cb", "com.example.app://127.0.0.1/cb",
	} {
		f.get(f.authURL("cli", params{"redirect_uri": uri})).errorPage("only loopback URIs")
	}
}

func TestSchemesThatRunCodeAreNeverRedirects(t *testing.T) {
	f := start(t, mockas.Config{AnyClient: true})
	for _, uri := range []string{"data:text/html,x", "vbscript:x", "JavaScript:x"} {
		f.get(f.authURL("new", params{"redirect_uri": uri})).errorPage("is not allowed")
	}
}

func TestAnImpliedRedirectCannotBeReplacedAtRedemption(t *testing.T) {
	f := start(t, withClients(mockas.Client{ID: "sole", Secret: "sole-secret", RedirectURIs: []string{callback}}))
	response := f.authorize("sole", params{"redirect_uri": ""})
	f.redeem("sole", response, params{"redirect_uri": callback + "2"}).refused(400, "invalid_grant", "but the authorization request had")
	f.redeem("sole", response).is(200)
}

func TestASignInRedirectIsNoLogoutRedirect(t *testing.T) {
	const in, out = "https://app.example/cb", "https://app.example/bye"
	f := start(t, withClients(mockas.Client{ID: "web", RedirectURIs: []string{in}, PostLogoutRedirectURIs: []string{out}}))
	f.post("logout", params{"client_id": "web", "post_logout_redirect_uri": in}).errorPage("is not registered")
	f.post("logout", params{"client_id": "web", "post_logout_redirect_uri": out}).is(303)
}

package mockas_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/oauthctl/oauthctl/mockas"
)

func startAuth0(t *testing.T, clients ...mockas.Client) fixture {
	t.Helper()
	cfg := withClients(clients...)
	cfg.Provider = "auth0"
	return start(t, cfg)
}

func TestAuth0SignIn(t *testing.T) {
	f := startAuth0(t)
	for member, path := range (params{"issuer": "", "token_endpoint": "oauth/token", "jwks_uri": ".well-known/jwks.json", "device_authorization_endpoint": "oauth/device/code"}) {
		equal(t, member, f.metadata().str(member), strings.TrimSuffix(f.Issuer(), "/")+"/"+path)
	}
	scope := params{"scope": "openid profile offline_access read:documents unheard:of"}
	tokens := f.login("spa", scope, params{"audience": "documents", "organization": "org_1"})
	equal(t, "scope", tokens.str("scope"), "openid profile offline_access read:documents")
	tokens = f.refresh("spa", tokens, scope)
	access, id := f.verified(tokens.token()), f.verified(tokens.str("id_token"))
	contains(t, "sub", id["sub"], "auth0|")
	equal(t, "ID token", fmt.Sprint(id["org_id"], id["permissions"]), "org_1<nil>")
	equal(t, "access token", fmt.Sprintln(access["azp"], access["org_id"], access["permissions"]), "spa org_1 [read:documents]\n")
	equal(t, "aud", fmt.Sprint(access["aud"]), fmt.Sprint([]string{f.URL("api/documents"), f.URL("userinfo")}))
	f.call("api/documents", tokens.token()).is(200)
	equal(t, "nickname", f.call("userinfo", tokens.token()).str("nickname"), "bob")

	online := f.login("spa", params{"scope": "openid", "organization": "Acme"})
	equal(t, "org_name", f.verified(online.str("id_token"))["org_name"], "acme")
	equal(t, "refresh token", online.str("refresh_token"), "")
	f.refresh("spa", tokens, params{"refresh_token": "unknown"}).refused(403, "invalid_grant", "")
	f.denied(f.authorize("spa", params{"audience": "nowhere"}), "access_denied", "no API is known")
	f.denied(f.authorize("spa", params{"scope": "unheard:of"}), "invalid_scope", "unheard:of")

	minted := must(f.Mint(mockas.TokenSpec{Subject: "bob", ClientID: "spa", Scope: "read:documents"})).AccessToken
	equal(t, "minted sub", f.verified(minted)["sub"], id["sub"])
	f.call("api/documents", minted).is(200)
}

func TestAuth0ClientCredentials(t *testing.T) {
	f := startAuth0(t)
	const body = `{"grant_type":"client_credentials","client_id":"service","client_secret":"service-secret","audience":"materials"}`
	token := f.do("POST", f.URL("token"), body, params{"Content-Type": "application/json"}).token()
	equal(t, "sub", f.verified(token)["sub"], "service@clients")
	f.call("api/materials", token).is(200)
	f.clientCredentials("service").refused(403, "access_denied", "audience is missing")
	f.clientCredentials("service", params{"audience": "documents"}).refused(403, "access_denied", "")
}

func TestAuth0Logout(t *testing.T) {
	const bye = "https://app.example/bye"
	f := startAuth0(t, mockas.Client{ID: "app", PostLogoutRedirectURIs: []string{bye}})
	logout := func(p params) reply { return f.get(f.Issuer() + "v2/logout?" + p.encode()) }
	for _, p := range []params{{"client_id": "app", "returnTo": bye}, {"client_id": "app"}, {"returnTo": bye}} {
		equal(t, p.encode(), logout(p).is(302).header.Get("Location"), bye)
	}
	logout(params{"client_id": "spa", "returnTo": bye}).errorPage("not registered")
	logout(params{"returnTo": "https://other.example/"}).errorPage("not registered")
}

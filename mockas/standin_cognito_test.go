package mockas_test

import (
	"strings"
	"testing"

	"github.com/oauthctl/oauthctl/mockas"
)

func TestCognitoStandIn(t *testing.T) {
	const issuer = "https://cognito-idp.eu-west-1.amazonaws.com/eu-west-1_Pool"
	f := start(t, mockas.Config{Provider: "cognito", Issuer: issuer, Users: []mockas.User{
		{Name: "bob", Claims: object{"groups": []string{"staff"}, "email": "bob@example.com", "email_verified": true}},
	}})
	base := strings.TrimSuffix(f.URL("token"), "/oauth2/token")
	if !strings.HasPrefix(base, "http://127.0.0.1:") {
		t.Fatalf("the routes are at %s, not at the listening address", base)
	}
	equal(t, "issuer", f.metadata().str("issuer"), issuer)
	equal(t, "keys", f.URL("jwks"), base+"/eu-west-1_Pool/.well-known/jwks.json")

	tokens := f.login("cli")
	access, id := f.verified(tokens.token()), f.verified(tokens.str("id_token"))
	for name, want := range (object{"iss": issuer, "token_use": "access", "client_id": "cli", "username": "bob", "aud": nil, "groups": nil}) {
		equal(t, "access token's "+name, access[name], want)
	}
	for name, want := range (object{"token_use": "id", "aud": "cli", "cognito:username": "bob", "email_verified": true}) {
		equal(t, "ID token's "+name, id[name], want)
	}
	contains(t, "access token's groups", access["cognito:groups"], "staff")
	contains(t, "ID token's groups", id["cognito:groups"], "staff")
	equal(t, "userinfo", f.call("userinfo", tokens.token()).is(200).json["email_verified"], any("true"))
	equal(t, "openid alone", part(f.login("cli", params{"scope": "openid"}).str("id_token"), 1)["email"], any("bob@example.com"))

	f.call("documents", tokens.token()).is(200)
	f.call("documents", tokens.str("id_token")).is(401)
	f.call("materials", tokens.token()).is(401)
	f.call("materials", f.clientCredentials("service").token()).is(200)
	minted := must(f.Mint(mockas.TokenSpec{Subject: "bob", ClientID: "cli"}))
	equal(t, "minted token", part(minted.AccessToken, 1)["username"], any("bob"))

	f.denied(f.authorize("cli", params{"scope": "openid offline_access"}), "invalid_scope", "offline_access")
	equal(t, "new refresh token", f.refresh("cli", tokens).is(200).str("refresh_token"), "")
	f.post("revoke", as("cli").with(params{"token": tokens.token()})).refused(400, "unsupported_token_type", "only refresh tokens")
	f.post("revoke", as("cli").with(params{"token": tokens.str("refresh_token")})).is(200)
	f.call("documents", tokens.token()).is(401)

	logout := func(p params) reply { return f.get(base + "/logout?" + as("cli").with(p).encode()) }
	equal(t, "after logout", logout(params{"logout_uri": callback}).is(302).header.Get("Location"), callback)
	logout(params{"post_logout_redirect_uri": callback}).errorPage("logout_uri")
	logout(params{"logout_uri": "https://app.example/"}).errorPage("not registered")
}

func TestCognitoStandInAtItsOwnAddress(t *testing.T) {
	f := start(t, mockas.Config{Provider: "cognito"})
	equal(t, "issuer", f.Issuer(), strings.TrimSuffix(f.URL("userinfo"), "/oauth2/userInfo")+"/us-east-1_Example")
	contains(t, "SDK settings", f.SDKSettings("cli"), "--issuer https://cognito-idp.us-east-1.amazonaws.com/us-east-1_Example")
}

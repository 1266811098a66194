package mockas_test

import (
	"encoding/base64"
	"fmt"
	"net/http/cookiejar"
	"strings"
	"testing"

	"github.com/oauthctl/oauthctl/mockas"
)

func TestOktaTokens(t *testing.T) {
	f := start(t, mockas.Config{Provider: "okta"})
	contains(t, "keys", f.metadata().str("jwks_uri"), "/oauth2/default/v1/keys")
	tokens := f.refresh("spa", f.login("spa", params{"scope": "openid offline_access groups read:documents", "audience": "api://default"}))
	access, id := f.verified(tokens.token()), f.verified(tokens.str("id_token"))
	equal(t, "access token", fmt.Sprintln(access["sub"], access["cid"], access["aud"], access["scp"], access["scope"], access["groups"]),
		"bob@example.com spa api://default [openid offline_access groups read:documents] <nil> [Everyone]\n")
	equal(t, "uid", access["uid"], id["sub"])
	equal(t, "userinfo", f.call("userinfo", tokens.token()).json["sub"], id["sub"])
	about := f.introspect(tokens.token())
	equal(t, "introspection", about.str("client_id")+": "+about.str("scope"), "spa: openid offline_access groups read:documents")
	f.call("api/documents", tokens.token()).is(200)
	f.call("api/documents", tokens.str("id_token")).is(401)
	f.call("api/materials", f.clientCredentials("service").token()).is(200)

	online := f.login("spa", params{"scope": "openid"})
	equal(t, "refresh token", online.str("refresh_token"), "")
	equal(t, "groups", f.verified(online.token())["groups"], nil)

	minted := must(f.Mint(mockas.TokenSpec{Subject: "bob", ClientID: "spa", Scope: "read:documents"})).AccessToken
	equal(t, "minted uid", f.verified(minted)["uid"], id["sub"])
	f.call("api/documents", minted).is(200)
}

func TestOktaBasicWithoutColon(t *testing.T) {
	f := start(t, mockas.Config{Provider: "okta"})
	token := f.login("spa", params{"scope": "openid"}).token()
	revoke := func(client string) reply {
		return f.post("revoke", params{"token": token}, params{"Authorization": "Basic " + base64.StdEncoding.EncodeToString([]byte(client))})
	}
	revoke("writer").refused(401, "invalid_client", "")
	revoke("spa").is(200)
	f.call("userinfo", token).is(401)
}

func TestOktaSession(t *testing.T) {
	f := start(t, mockas.Config{Provider: "okta", AutoLogin: "bob"})
	f.http.Jar = must(cookiejar.New(nil))
	session := strings.TrimSuffix(f.Issuer(), "/oauth2/default") + "/api/v1/sessions/me"
	f.get(f.authURL("spa")).is(302)
	equal(t, "status", f.get(session).is(200).str("status"), "ACTIVE")
	f.do("DELETE", session, "").is(204)
	equal(t, "errorCode", f.get(session).is(404).str("errorCode"), "E0000007")
}

package mockas_test

import (
	"net/http/cookiejar"
	"strings"
	"testing"
	"time"

	"github.com/oauthctl/oauthctl/mockas"
)

func startKeycloak(t *testing.T, change func(*mockas.Config)) fixture {
	t.Helper()
	cfg := withClients(mockas.Client{ID: "shop", RedirectURIs: []string{"https://shop.example/*"}})
	cfg.Provider = "keycloak"
	cfg.Users[0].Claims["realm_access"] = object{"roles": []string{"admin"}}
	if change != nil {
		change(&cfg)
	}
	return start(t, cfg)
}

func TestKeycloakTokens(t *testing.T) {
	f := startKeycloak(t, nil)
	tokens := f.login("cli", params{"scope": "openid read:documents"})
	access, id := f.verified(tokens.token()), f.verified(tokens.str("id_token"))
	equal(t, "access typ", access["typ"], "Bearer")
	contains(t, "roles", access["realm_access"], "admin")
	equal(t, "ID typ", id["typ"], "ID")
	equal(t, "roles in the ID token", id["realm_access"], nil)
	equal(t, "preferred_username", id["preferred_username"], "bob")
	equal(t, "session_state", access["sid"], any(tokens.str("session_state")))
	equal(t, "refresh_expires_in", tokens.json["refresh_expires_in"], any((30 * 24 * time.Hour).Seconds()))
	f.call("api/documents", tokens.token()).is(200)
	equal(t, "username", f.call("account", tokens.token()).is(200).str("username"), "bob")
	f.get(f.Issuer() + "/account").is(401)
	f.call("account", f.clientCredentials("service").token()).refused(403, "access_denied", "no account")

	direct := f.post("token", as("writer").with(params{"grant_type": "password", "username": "bob", "password": "bob"}))
	equal(t, "sid with no browser", part(direct.token(), 1)["sid"], nil)
	equal(t, "sid of its refresh token", part(direct.str("refresh_token"), 1)["sid"], nil)
	f.refresh("writer", direct).is(200)

	minted := must(f.Mint(mockas.TokenSpec{Subject: "bob", ClientID: "cli"}))
	equal(t, "minted typ", f.verified(minted.AccessToken)["typ"], "Bearer")
	f.call("account", minted.AccessToken).is(200)
	f.ok(f.AddFault(mockas.Fault{Endpoint: "account", Status: 503}))
	f.call("account", minted.AccessToken).is(503)
}

func TestKeycloakRefreshTokens(t *testing.T) {
	f := startKeycloak(t, nil)
	tokens := f.login("cli")
	f.refresh("cli", tokens).is(200)
	f.refresh("cli", tokens).is(200)

	f = startKeycloak(t, func(cfg *mockas.Config) { cfg.RotationGrace = time.Nanosecond })
	tokens = f.login("cli")
	f.refresh("cli", tokens).is(200)
	f.refresh("cli", tokens).refused(400, "invalid_grant", "already used")

	f = startKeycloak(t, func(cfg *mockas.Config) { cfg.SkipRotation = true })
	tokens = f.login("cli")
	equal(t, "unrotated token", f.refresh("cli", tokens).str("refresh_token"), tokens.str("refresh_token"))
}

func TestKeycloakLogoutEndsTheSessionsTokens(t *testing.T) {
	f := startKeycloak(t, func(cfg *mockas.Config) { cfg.AutoLogin = "bob" })
	f.http.Jar = must(cookiejar.New(nil))
	login := func(client, scope string) reply {
		location := f.get(f.authURL(client, params{"scope": scope})).is(302).header.Get("Location")
		_, code, _ := strings.Cut(location, "code=")
		code, _, _ = strings.Cut(code, "&")
		return f.redeem(client, nil, params{"code": code}).is(200)
	}
	writer, cli, spa, offline := login("writer", "openid"), login("cli", "openid"), login("spa", "openid"), login("cli", "offline_access")
	status := func(client string) string {
		return f.get(f.URL("session-status") + "?" + params{"client_id": client, "sid": cli.str("session_state")}.encode()).str("status")
	}
	logout := as("writer").with(params{"refresh_token": writer.str("refresh_token")})
	f.post("logout", logout.with(params{"client_secret": "wrong"})).refused(401, "invalid_client", "")
	f.post("logout", logout.with(params{"refresh_token": "unknown"})).refused(400, "invalid_grant", "unknown")
	f.post("logout", logout.with(as("service"))).refused(400, "invalid_grant", "issued to client writer")
	equal(t, "status", status("cli"), "unchanged")
	equal(t, "status for a stranger", status("nobody"), "error")

	f.post("logout", logout).is(204)
	equal(t, "status after logout", status("cli"), "changed")
	f.refresh("cli", cli).refused(400, "invalid_grant", "Session not active")
	f.call("userinfo", cli.token()).is(401)
	equal(t, "active", f.introspect(spa.token()).str("active"), "false")
	f.refresh("cli", offline).is(200)
}

func TestKeycloakLogsOutToRedirectURIs(t *testing.T) {
	f := startKeycloak(t, nil)
	logout := func(uri string) reply {
		return f.get(f.URL("logout") + "?" + params{"client_id": "shop", "post_logout_redirect_uri": uri}.encode())
	}
	logout("https://shop.example/bye").is(302)
	logout("https://other.example/bye").errorPage("is not registered")
}

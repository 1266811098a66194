package interop

import (
	"encoding/json"
	"testing"

	"github.com/oauthctl/oauthctl/interop/rig"
)

func TestProviderTokenLife(t *testing.T) {
	t.Parallel()
	provider := rig.StartProvider(t, rig.ProviderOptions{})
	run := func(name string, test func(*testing.T, *app)) { runApp(t, provider, name, rig.Client{}, test) }

	run("discover", func(t *testing.T, a *app) {
		var metadata struct {
			TokenEndpoint string `json:"token_endpoint"`
		}
		a.Run("discover", provider.Issuer, "-o", "json").JSON(&metadata)
		equal(t, "token endpoint", metadata.TokenEndpoint, provider.Issuer+"/token")
	})
	run("one login serves two APIs", func(t *testing.T, a *app) {
		both := append(offline("code", "openid notes:read photos:read"), "--resource", provider.Notes, "--resource", provider.Photos)
		// oidc-provider grants several resources at once, but puts one in each token.
		a.login("code", both...).Fails(exitRefused, "invalid_target", "--token-param resource=")
		a.login("code", append(both, "--token-param", "resource="+provider.Notes)...).OK()
		a.Run("refresh").OK()
		for api, scope := range map[string]string{provider.Notes: "notes:read", provider.Photos: "photos:read"} {
			var seen claims
			a.Run("call", api, "--resource", api).JSON(&seen)
			equal(t, "caller", seen, claims{Subject: "bob", Scope: scope})
		}
		before := len(a.requests("token"))
		a.Run("token", "--resource", provider.Notes).OK()
		equal(t, "requests for a cached token", len(a.requests("token"))-before, 0)
		a.Run("token", "--resource", provider.Issuer+"/api/other").Fails(exitRefused, "invalid_target")
	})
	run("the resource travels through a refresh", func(t *testing.T, a *app) {
		a.login("code", append(offline("code", "openid notes:read"), "--resource", provider.Notes)...).OK()
		a.Run("refresh").OK()
		contains(t, a.Run("call", provider.Notes).OK(), "notes:read")
		a.Run("decode", "--verify", "--audience", provider.Notes).OK()
		equal(t, "exit code for another audience", a.Run("decode", "--verify", "--audience", provider.Photos).Code, exitCheckFailed)
		equal(t, "exit code at another API", a.Run("call", provider.Photos).Says("invalid_token").Code, exitRefused)
	})
	run("a narrower scope is cached apart", func(t *testing.T, a *app) {
		a.login("code", offline("code", "openid email")...).OK()
		equal(t, "scope", a.active(a.Run("token", "--scope", "openid").OK()).Scope, "openid")
		equal(t, "scope", a.active(a.Run("token").OK()).Scope, "openid email offline_access")
		a.Run("token", "--scope", "profile").Fails(exitRefused, "invalid_scope")
	})
	run("no refresh token without offline_access", func(_ *testing.T, a *app) {
		a.login("code", "--scope", "openid").Says("offline_access").OK()
		a.Run("refresh").Fails(exitLoginNeeded, "no refresh token")
	})
	run("offline_access is dropped without consent", func(t *testing.T, a *app) {
		login := a.login("code", "--scope", "openid offline_access")
		login.OK()
		contains(t, hintedCommands(t, login), "--prompt consent")
		a.Run("refresh").Fails(exitLoginNeeded, "no refresh token")
		a.approve("code", a.Start("login", "--prompt", "consent")).OK()
		a.active(a.Run("refresh", "-o", "token").OK())
	})
	run("an unknown scope is reported as not granted", func(t *testing.T, a *app) {
		a.login("code", "--scope", "openid made:up").Says("made:up", "granted").OK()
	})
	run("decode verifies against the right issuer only", func(t *testing.T, a *app) {
		a.login("code", "--scope", "openid").OK()
		id := a.Run("token", "--id-token").OK()
		var decoded struct{ Claims claims }
		a.Run("decode", id, "--verify", "--issuer", provider.Issuer, "-o", "json").JSON(&decoded)
		equal(t, "subject", decoded.Claims.Subject, "bob")
		// Its keys have the same IDs.
		other := rig.StartProvider(t, rig.ProviderOptions{})
		equal(t, "exit code", a.Run("decode", id, "--verify", "--issuer", other.Issuer).Code, exitCheckFailed)
	})
	run("a login revoked elsewhere asks for a new one", func(t *testing.T, a *app) {
		a.login("code", offline("code", "openid")...).OK()
		token := a.Run("token").OK()
		a.Run("revoke", token).OK()
		equal(t, "exit code of introspect", a.Run("introspect", token).Code, exitCheckFailed)
		// oidc-provider ends the refresh token along with the access token.
		a.Run("refresh").Fails(exitLoginNeeded, "invalid_grant", "oauthctl login")

		a.approve("code", a.Start("login")).OK()
		a.active(a.Run("token").OK())
	})
	run("a failed login keeps the previous one", func(t *testing.T, a *app) {
		a.login("code", "--scope", "openid").OK()
		token := a.Run("token").OK()
		p := a.Start("login")
		provider.Deny(t, p.URL())
		p.Wait().Fails(exitRefused)
		equal(t, "token", a.Run("token").OK(), token)
	})
	runApp(t, provider, "call replaces a token that the API rejects", rig.Client{Secret: awkwardSecret}, func(t *testing.T, a *app) {
		a.login("client-credentials", "--scope", "notes:read", "--resource", provider.Notes).OK()
		equal(t, "exit code", a.Run("call", provider.Photos).Code, exitRefused)
		equal(t, "token requests: the login and one renewal", len(a.requests("token")), 2)
	})
	run("parallel runs refresh once", func(t *testing.T, a *app) { refreshesOnce(t, a) })
}

// refreshesOnce runs 50 processes on a login whose refresh token, if used twice,
// ends the login.
func refreshesOnce(t *testing.T, a *app) {
	a.client.AccessTokenTTL = 1
	a.provider.Update(t, a.client)
	a.login("code", offline("code", "openid")...).OK()
	a.client.AccessTokenTTL = 0
	a.provider.Update(t, a.client)
	rig.Eventually(t, "the token to expire", func() bool {
		var status struct{ Expired bool }
		rig.Must(t, json.Unmarshal([]byte(a.Run("status", "-o", "json").Stdout), &status))
		return status.Expired
	})

	var processes []*rig.Process
	for range 50 {
		processes = append(processes, a.Start("token"))
	}
	token := processes[0].Wait().OK()
	for _, p := range processes {
		equal(t, "token", p.Wait().OK(), token)
	}
	a.active(token)
	equal(t, "token requests: the login and one refresh", len(a.requests("token")), 2)
}

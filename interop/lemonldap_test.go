package interop

import (
	"strings"
	"testing"

	"github.com/oauthctl/oauthctl/interop/rig"
)

func TestLemonLDAP(t *testing.T) {
	t.Parallel()
	portal := rig.StartLemonLDAP(t)
	server := portal.Server

	for id, alg := range map[string]string{"public": "RS256", "web": "RS256", "hmac": "HS512"} {
		runAs(t, server, id, "login to logout", func(t *testing.T, a *serverApp) {
			login := a.login("code", "--scope", "openid email")
			login.OK()
			// RFC 7518 §3.2 wants 64 bytes for HS512.
			equal(t, "warns of the secret", warnsOf(login, "secret", "HS512"), alg == "HS512")
			equal(t, "algorithm", algorithmOf(t, a.Run("token", "--id-token").OK()), alg)
			token := a.renews()
			equal(t, "subject", a.active(token).Subject, server.User)
			equal(t, "subject in userinfo", a.userinfo().Subject, server.User)
			// It has no revocation endpoint.
			a.Run("logout").Says("valid").OK()
			a.active(token)
			a.Run("token").Fails(exitLoginNeeded)
		})
	}
	runAs(t, server, "web", "dead refresh", func(t *testing.T, a *serverApp) {
		a.login("code", "--scope", "openid").OK()
		portal.Purge(t)
		a.needsLogin("invalid_request")
	})
	runAs(t, server, "web", "a wrong secret does not end the login", func(_ *testing.T, a *serverApp) {
		a.login("code", "--scope", "openid").OK()
		a.With("OAUTHCTL_CLIENT_SECRET=not-the-secret").Run("refresh").Fails(exitRefused, "invalid_client")
		a.Run("status").OK()
		a.active(a.renews())
	})
	runAs(t, server, "unchecked", "an ID token under another secret", func(_ *testing.T, a *serverApp) {
		a.grant("code", "--scope", "openid").OK()
		a.secret = strings.ToLower(a.secret)
		a.grant("code", "--scope", "openid").Fails(exitCheckFailed, "secret", "hint:")
	})
	runAs(t, server, "web", "no scope", func(t *testing.T, a *serverApp) {
		// It shows the user an error, and never answers the client.
		p := a.startLogin("code", "--timeout", "5s")
		contains(t, server.Approve(t, p.URL()), `id="errorcontent"`)
		timedOut := p.Wait()
		timedOut.Fails(exitNetwork)
		contains(t, hintedCommands(t, timedOut), "--scope")
	})
	runAs(t, server, "service", "client credentials need a scope", func(t *testing.T, a *serverApp) {
		refusal := a.grant("client-credentials")
		refusal.Fails(exitRefused, "invalid_scope")
		contains(t, hintedCommands(t, refusal), "--scope")
		a.login("client-credentials", "--scope", "read").OK()
		equal(t, "scope", a.active(a.renews()).Scope, "read")
	})
	runAs(t, server, "symbols", "Basic is not decoded", func(_ *testing.T, a *serverApp) {
		a.secret += "+%"
		a.grant("code", "--scope", "openid").Fails(exitRefused, "invalid_client", "--raw-basic")
		a.grant("code", "--scope", "openid", "--raw-basic").OK()
		a.grant("code", "--scope", "openid", "--auth-method", "client_secret_post").OK()
	})
	runAs(t, server, "web", "consent denied", func(t *testing.T, a *serverApp) {
		// It remembers an earlier consent.
		p := a.startGrant("code", "--scope", "openid", "--prompt", "consent")
		server.Deny(t, p.URL())
		refusal := p.Wait()
		refusal.Fails(exitRefused, "consent_required")
		equal(t, "blames a flag that was not given", strings.Contains(refusal.Stderr, "--prompt none"), false)
	})
	runAs(t, server, "web", "introspect", func(t *testing.T, a *serverApp) {
		a.login("code", "--scope", "openid").OK()
		a.Run("introspect").OK()
		equal(t, "exit code for a made-up token", a.Run("introspect", "made-up").Code, exitCheckFailed)
	})
	runAs(t, server, "public", "may not introspect", func(_ *testing.T, a *serverApp) {
		a.login("code", "--scope", "openid").OK()
		a.Run("introspect").Fails(exitRefused, "unauthorized_client")
	})
	runAs(t, server, "web", "refusals", func(_ *testing.T, a *serverApp) {
		a.grant("refresh", "--refresh-token", "made-up").Fails(exitRefused, "invalid_request")
		a.grant("client-credentials").Fails(exitRefused, "unauthorized_client")
		a.grant("password", "--username", server.User, "--password", server.Password).Fails(exitRefused, "unauthorized_client")
		a.secret = "not-the-secret"
		a.grant("code", "--scope", "openid").Fails(exitRefused, "invalid_client")
	})
}

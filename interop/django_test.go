package interop

import (
	"strings"
	"testing"

	"github.com/oauthctl/oauthctl/interop/rig"
)

// djangoEndpoints names those that the toolkit's metadata leaves out.
func djangoEndpoints(server *rig.Server, flags ...string) []string {
	return append(flags, "--revocation-endpoint", server.Issuer+"/revoke_token/", "--introspection-endpoint", server.IntrospectionEndpoint)
}

func TestDjangoCode(t *testing.T) {
	t.Parallel()
	server := rig.StartDjango(t)

	for id, alg := range map[string]string{"public": "RS256", "web": "RS256", "hmac": "HS256"} {
		runAs(t, server, id, "login to logout", func(t *testing.T, a *serverApp) {
			a.login("code", djangoEndpoints(server, "--scope", "openid read")...).OK()
			idToken := a.Run("token", "--id-token").OK()
			equal(t, "algorithm", algorithmOf(t, idToken), alg)
			token := a.renews()
			equal(t, "user", a.active(token).Username, "bob")
			equal(t, "subject", a.userinfo().Subject, claimsOf(t, idToken).Subject)
			a.Run("logout").OK()
			equal(t, "active after logout", server.Introspect(t, token).Active, false)
			a.Run("token").Fails(exitLoginNeeded)
		})
	}
	runAs(t, server, "web", "secret in the body", func(t *testing.T, a *serverApp) {
		a.login("code", "--auth-method", "client_secret_post").OK()
		equal(t, "the default scope", a.active(a.renews()).Scope, "openid read write")
	})
	runAs(t, server, "web", "logout with no revocation endpoint", func(_ *testing.T, a *serverApp) {
		a.login("code", "--scope", "read").OK()
		token := a.Run("token").OK()
		a.Run("revoke").Fails(exitUsage, "--revocation-endpoint")
		a.Run("logout").Says("valid").OK()
		a.active(token)
	})
	runAs(t, server, "web", "refresh narrows, rotates and is not replayed", func(t *testing.T, a *serverApp) {
		var first, second tokenResponse
		a.grant("code", "--scope", "openid read").JSON(&first)
		a.grant("refresh", "--refresh-token", first.RefreshToken, "--scope", "read write").Fails(exitRefused, "invalid_scope")
		a.grant("refresh", "--refresh-token", first.RefreshToken, "--scope", "read").JSON(&second)
		equal(t, "scope", a.active(second.AccessToken).Scope, "read")
		a.grant("refresh", "--refresh-token", first.RefreshToken).Fails(exitRefused, "invalid_grant")
	})
	runAs(t, server, "web", "dead refresh", func(_ *testing.T, a *serverApp) {
		a.login("code", "--scope", "read").OK()
		a.spendRefreshToken()
		a.needsLogin("invalid_grant")
	})
	runAs(t, server, "public", "may not introspect", func(_ *testing.T, a *serverApp) {
		a.login("code", djangoEndpoints(server, "--scope", "read")...).OK()
		a.Run("introspect").Fails(exitRefused)
	})
	runAs(t, server, "web", "consent denied", func(t *testing.T, a *serverApp) {
		p := a.startGrant("code", "--scope", "openid")
		contains(t, server.Deny(t, p.URL()), "access_denied")
		p.Wait().Fails(exitRefused, "access_denied")
	})
	runAs(t, server, "web", "refusals", func(_ *testing.T, a *serverApp) {
		a.grant("code", "--scope", "made-up").Fails(exitRefused, "invalid_scope")
		a.grant("client-credentials").Fails(exitRefused, "unauthorized_client")
		a.secret = "not-the-secret"
		a.grant("code", "--scope", "openid").Fails(exitRefused, "invalid_client")
	})
}

func TestDjangoWithoutABrowser(t *testing.T) {
	t.Parallel()
	server := rig.StartDjango(t)
	bob := []string{"--username", server.User, "--password", server.Password, "--scope", "read"}

	runAs(t, server, "password", "login to logout", func(t *testing.T, a *serverApp) {
		a.login("password", djangoEndpoints(server, bob...)...).OK()
		token := a.renews()
		equal(t, "user", a.active(token).Username, "bob")
		a.Run("introspect").OK()
		a.Run("logout").OK()
		equal(t, "active after logout", server.Introspect(t, token).Active, false)
	})
	runAs(t, server, "password", "is not kept for a dead refresh", func(_ *testing.T, a *serverApp) {
		a.login("password", bob...).OK()
		a.spendRefreshToken()
		a.Run("refresh").Fails(exitLoginNeeded, "invalid_grant")
	})
	runAs(t, server, "password", "refusals", func(t *testing.T, a *serverApp) {
		refusal := a.grant("password", "--username", server.User, "--password", "not-the-password")
		refusal.Fails(exitRefused, "invalid_grant")
		equal(t, "the password is shown", strings.Contains(refusal.Stderr, "not-the-password"), false)
		a.secret = "not-the-secret"
		a.grant("password", bob...).Fails(exitRefused, "invalid_client")
	})
	runAs(t, server, "web", "lacks the password grant", func(_ *testing.T, a *serverApp) {
		a.grant("password", bob...).Fails(exitRefused, "unauthorized_client")
	})
	runAs(t, server, "service", "client credentials", func(t *testing.T, a *serverApp) {
		a.login("client-credentials", "--scope", "write").OK()
		equal(t, "scope", a.active(a.renews()).Scope, "write")
	})
}

// The toolkit ignores form_post and answers in the fragment, which only a browser
// can pass on.
func TestDjangoInChromium(t *testing.T) {
	server := rig.StartDjango(t)
	for _, test := range []struct {
		name, grant string
		flags       []string
		deny        bool
	}{
		{name: "by default", grant: "implicit"},
		{name: "by default", grant: "hybrid"},
		{name: "fragment", grant: "hybrid", flags: []string{"--response-mode", "fragment", "--response-type", "code id_token token"}},
		{name: "denied", grant: "hybrid", deny: true},
	} {
		runAs(t, server, test.grant, test.name, func(t *testing.T, a *serverApp) {
			p := a.startLogin(test.grant, append(test.flags, "--scope", "openid read")...)
			page := rig.Browse(t, rig.Visit{URL: p.URL(), Server: "django", User: server.User, Password: server.Password, Deny: test.deny})
			checkLastPage(t, page, !test.deny)
			if test.deny {
				p.Wait().Fails(exitRefused, "access_denied")
				return
			}
			p.Wait().OK()
			equal(t, "user", a.active(a.Run("token").OK()).Username, "bob")
			equal(t, "subject", a.userinfo().Subject, claimsOf(t, a.Run("token", "--id-token").OK()).Subject)
		})
	}
}

package interop

import (
	"crypto/rand"
	"crypto/rsa"
	"testing"

	"github.com/oauthctl/oauthctl/interop/rig"
)

func TestZitadelCode(t *testing.T) {
	t.Parallel()
	server := rig.StartZitadel(t)
	offline := []string{"--scope", "openid email offline_access"}

	for _, id := range []string{"native", "web"} {
		runAs(t, server, id, "login to logout", func(t *testing.T, a *serverApp) {
			a.login("code", offline...).OK()
			token := a.renews()
			equal(t, "user", a.userinfo(), claims{Subject: "bob", Email: "bob@example.com"})
			a.Run("decode", a.Run("token", "--id-token").OK(), "--verify", "--issuer", server.Issuer).OK()
			a.Run("logout").OK()
			a.Run("token").Fails(exitLoginNeeded)
			a.With("OAUTHCTL_ISSUER="+server.Issuer).Run("userinfo", token).Fails(exitRefused)
		})
	}
	runAs(t, server, "web", "form_post", func(t *testing.T, a *serverApp) {
		a.login("code", "--scope", "openid", "--response-mode", "form_post").OK()
		equal(t, "subject", a.active(a.Run("token").OK()).Subject, "bob")
	})
	runAs(t, server, "web", "implicit", func(t *testing.T, a *serverApp) {
		a.login("implicit", "--scope", "openid").OK()
		equal(t, "subject", a.active(a.Run("token").OK()).Subject, "bob")
	})
	runAs(t, server, "web", "introspect and revoke", func(t *testing.T, a *serverApp) {
		a.login("code", "--scope", "openid").OK()
		token := a.Run("token").OK()
		a.Run("introspect", token).OK()
		a.Run("revoke", token).OK()
		equal(t, "active", server.Introspect(t, token).Active, false)
		equal(t, "exit code of introspect", a.Run("introspect", token).Code, exitCheckFailed)
	})
	runAs(t, server, "web", "refresh narrows, rotates and is not replayed", func(t *testing.T, a *serverApp) {
		var first, second tokenResponse
		a.grant("code", offline...).JSON(&first)
		a.grant("refresh", "--refresh-token", first.RefreshToken, "--scope", "openid profile").Fails(exitRefused, "invalid_scope")
		a.grant("refresh", "--refresh-token", first.RefreshToken, "--scope", "openid").JSON(&second)
		equal(t, "scope", a.active(second.AccessToken).Scope, "openid")
		a.grant("refresh", "--refresh-token", first.RefreshToken).Fails(exitRefused, "invalid_grant")
	})
	runAs(t, server, "web", "dead refresh", func(_ *testing.T, a *serverApp) {
		a.login("code", offline...).OK()
		a.spendRefreshToken()
		a.needsLogin("invalid_grant")
	})
	runAs(t, server, "web", "no offline_access", func(_ *testing.T, a *serverApp) {
		a.login("code", "--scope", "openid").Says("offline_access").OK()
		a.Run("refresh").Fails(exitLoginNeeded, "no refresh token")
	})
	runAs(t, server, "web", "no scope", func(t *testing.T, a *serverApp) {
		refusal := a.login("code")
		refusal.Fails(exitRefused, "invalid_request")
		contains(t, hintedCommands(t, refusal), "--scope")
	})
	runAs(t, server, "web", "wrong secret", func(_ *testing.T, a *serverApp) {
		a.secret = "not-the-secret"
		a.grant("code", "--scope", "openid").Fails(exitRefused, "invalid_client")
	})
	runAs(t, server, "native", "without PKCE", func(_ *testing.T, a *serverApp) {
		a.grant("code", "--scope", "openid", "--pkce", "none").Fails(exitRefused, "invalid_request", "PKCE")
	})
	runAs(t, server, "native", "prompt none", func(_ *testing.T, a *serverApp) {
		a.grant("code", "--scope", "openid", "--prompt", "none").Fails(exitRefused, "login_required")
	})
	runAs(t, server, "native", "nonce swapped on the way", func(t *testing.T, a *serverApp) {
		p := a.startGrant("code", "--scope", "openid")
		server.Approve(t, withParameter(t, p.URL(), "nonce", "another"))
		p.Wait().Fails(exitCheckFailed, "nonce")
	})
}

func TestZitadelDevice(t *testing.T) {
	t.Parallel()
	server := rig.StartZitadel(t)
	// These can run together, as they use no redirect. Each waits 5 seconds to poll.
	runAs(t, server, "device", "approved", func(t *testing.T, a *serverApp) {
		t.Parallel()
		a.login("device", "--scope", "openid email").OK()
		equal(t, "user", a.userinfo(), claims{Subject: "bob", Email: "bob@example.com"})
		equal(t, "subject", claimsOf(t, a.Run("token", "--id-token").OK()).Subject, "bob")
	})
	runAs(t, server, "device", "denied", func(t *testing.T, a *serverApp) {
		t.Parallel()
		p := a.startGrant("device", "--scope", "openid")
		server.Deny(t, deviceURL(p))
		p.Wait().Fails(exitRefused, "access_denied")
	})
	runAs(t, server, "device", "wrong secret", func(_ *testing.T, a *serverApp) {
		a.secret = "not-the-secret"
		a.startGrant("device", "--scope", "openid").Wait().Fails(exitRefused, "unauthorized_client")
	})
	runAs(t, server, "web", "lacks the grant", func(_ *testing.T, a *serverApp) {
		a.startGrant("device", "--scope", "openid").Wait().Fails(exitRefused, "unauthorized_client")
	})
}

func TestZitadelTokenExchange(t *testing.T) {
	t.Parallel()
	server := rig.StartZitadel(t)
	signIn := func(a *serverApp, user string) (response tokenResponse) {
		as := *server
		as.User = user
		p := a.startGrant("code", "--scope", "openid email")
		as.Approve(a.t, p.URL())
		p.Wait().JSON(&response)
		return response
	}
	exchange := func(a *serverApp, subject string, flags ...string) rig.Result {
		return a.grant("token-exchange", append(flags, "--subject-token", subject, "--scope", "openid", "--audience", "web")...)
	}

	runAs(t, server, "web", "access token", func(t *testing.T, a *serverApp) {
		var response tokenResponse
		exchange(a, signIn(a, "bob").AccessToken).JSON(&response)
		info := a.active(response.AccessToken)
		equal(t, "subject", info.Subject, "bob")
		equal(t, "scope", info.Scope, "openid")
	})
	runAs(t, server, "web", "ID token", func(t *testing.T, a *serverApp) {
		var response tokenResponse
		exchange(a, signIn(a, "bob").IDToken, "--subject-token-type", "id_token", "--requested-token-type", "access_token").JSON(&response)
		equal(t, "subject", a.active(response.AccessToken).Subject, "bob")
	})
	runAs(t, server, "web", "for an ID token", func(t *testing.T, a *serverApp) {
		var response tokenResponse
		exchange(a, signIn(a, "bob").AccessToken, "--requested-token-type", "id_token").JSON(&response)
		equal(t, "token type", response.TokenType, "N_A")
		equal(t, "subject", claimsOf(t, response.AccessToken).Subject, "bob")
	})
	runAs(t, server, "web", "alice needs an actor", func(t *testing.T, a *serverApp) {
		subject := signIn(a, "alice").AccessToken
		// The example refuses with an HTTP 500.
		exchange(a, subject).Fails(exitNetwork, "impersonation permission")
		var response tokenResponse
		exchange(a, subject, "--actor-token", signIn(a, "bob").AccessToken).JSON(&response)
		equal(t, "subject", a.active(response.AccessToken).Subject, "alice")
	})
	runAs(t, server, "web", "login", func(t *testing.T, a *serverApp) {
		file := rig.WriteFile(t, "token", []byte(signIn(a, "bob").AccessToken+"\n"))
		a.login("token-exchange", "--subject-token-file", file, "--scope", "openid", "--audience", "web").OK()
		equal(t, "subject", a.active(a.renews()).Subject, "bob")
	})
	runAs(t, server, "web", "refusals", func(_ *testing.T, a *serverApp) {
		subject := signIn(a, "bob").AccessToken
		exchange(a, "made-up").Fails(exitRefused, "invalid_request", "subject_token")
		exchange(a, subject, "--actor-token", "made-up").Fails(exitRefused, "invalid_request", "actor_token")
		a.secret = "not-the-secret"
		exchange(a, subject).Fails(exitRefused, "invalid_client")
	})
}

func TestZitadelServices(t *testing.T) {
	t.Parallel()
	server := rig.StartZitadel(t)
	key := []string{"--key-file", rig.ZitadelServiceKey(t), "--key-id", "key1", "--scope", "openid"}

	runAs(t, server, "service", "JWT bearer", func(_ *testing.T, a *serverApp) {
		a.secret = ""
		a.login("jwt-bearer", key...).OK()
		a.renews()
	})
	runAs(t, server, "service", "JWT bearer refusals", func(t *testing.T, a *serverApp) {
		a.secret = ""
		other, err := rsa.GenerateKey(rand.Reader, 2048)
		rig.Must(t, err)
		for _, flags := range [][]string{
			{"--key-file", rig.WriteFile(t, "key.pem", rig.PKCS8(t, other))},
			{"--key-id", "key2"},
			{"--assertion-subject", "bob"},
			{"--assertion-audience", "https://other.example"},
		} {
			a.grant("jwt-bearer", append(key, flags...)...).Fails(exitRefused, "invalid_grant")
		}
	})
	// The example has this client built in.
	runAs(t, server, "sid1", "client credentials", func(_ *testing.T, a *serverApp) {
		a.grant("client-credentials").Fails(exitRefused, "invalid_client")
		a.secret = "verysecret"
		a.login("client-credentials").OK()
		a.renews()
	})
}

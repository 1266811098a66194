package interop

import (
	"slices"
	"strings"
	"testing"

	"github.com/oauthctl/oauthctl/interop/rig"
)

// doctor runs the checks that need no user.
func (a *serverApp) doctor(flags ...string) diagnosis {
	a.t.Helper()
	return readDiagnosis(a.t, a.Run(append([]string{"doctor", "-o", "json"}, a.flags("", flags...)...)...))
}

// doctorLogin runs them all.
func (a *serverApp) doctorLogin(flags ...string) diagnosis {
	a.t.Helper()
	return diagnose(a.t, a.Home, a.flags("code", flags...), func(url string) { a.server.Approve(a.t, url) })
}

// failsOnly requires that exactly these checks failed. They are in sorted order.
func (d diagnosis) failsOnly(t *testing.T, ids ...string) diagnosis {
	t.Helper()
	equal(t, "failed checks", strings.Join(d.fail, " "), strings.Join(ids, " "))
	code := 0
	if len(ids) > 0 {
		code = exitCheckFailed
	}
	equal(t, "exit code", d.exitCode, code)
	return d
}

// passes is for checks that must have run, since a skipped one does not fail either.
func (d diagnosis) passes(t *testing.T, ids ...string) {
	t.Helper()
	for _, id := range ids {
		equal(t, id+" passes", slices.Contains(d.pass, id), true)
	}
}

// doctorBlames checks that a refusal of the client is not taken for a refusal of
// the refresh token, nor filed away as a skip.
func doctorBlames(t *testing.T, server *rig.Server, id, secret string) {
	runAs(t, server, id, "is refused", func(t *testing.T, a *serverApp) {
		a.secret = secret
		d := a.doctor()
		equal(t, "client.unknown-refresh-token passes", slices.Contains(d.pass, "client.unknown-refresh-token"), false)
		equal(t, "exit code", d.exitCode, exitCheckFailed)
	})
}

func TestDoctorOnZitadel(t *testing.T) {
	t.Parallel()
	server := rig.StartZitadel(t)
	// No token response has Cache-Control (RFC 6749 §5.1).
	const noStore = "token.no-store"

	runAs(t, server, "native", "without a user", func(t *testing.T, a *serverApp) { a.doctor().failsOnly(t) })
	// It answers invalid_client to client credentials from a client that is only for logins.
	runAs(t, server, "web", "without a user", func(t *testing.T, a *serverApp) { a.doctor().failsOnly(t) })
	runAs(t, server, "sid1", "without a user", func(t *testing.T, a *serverApp) {
		a.secret = "verysecret"
		a.doctor().failsOnly(t, noStore).passes(t, "client.credentials", "client.wrong-secret")
	})
	runAs(t, server, "native", "login", func(t *testing.T, a *serverApp) {
		// Reusing a refresh token leaves its successor alive (RFC 9700 §4.14.2).
		a.doctorLogin().failsOnly(t, "login.refresh-reuse", noStore).
			passes(t, "login.wrong-verifier", "login.missing-verifier", "login.refresh-rotation", "login.revocation")
	})
	runAs(t, server, "web", "login", func(t *testing.T, a *serverApp) {
		a.doctorLogin().failsOnly(t, noStore).
			passes(t, "login.id-token", "login.scope-widening", "login.pkce-downgrade", "login.code-replay", "login.redirect-uri")
	})
	// An unknown client gets an HTTP 500, which proves nothing.
	doctorBlames(t, server, "web", "not-the-secret")
}

func TestDoctorOnDjango(t *testing.T) {
	t.Parallel()
	server := rig.StartDjango(t)

	for _, id := range []string{"public", "web"} {
		runAs(t, server, id, "without a user", func(t *testing.T, a *serverApp) { a.doctor().failsOnly(t) })
	}
	runAs(t, server, "service", "without a user", func(t *testing.T, a *serverApp) {
		a.doctor(djangoEndpoints(server)...).failsOnly(t).
			passes(t, "client.credentials", "client.wrong-secret", "client.introspection", "client.revocation", "token.no-store")
	})
	runAs(t, server, "public", "login", func(t *testing.T, a *serverApp) {
		// Reusing a refresh token leaves its successor alive (RFC 9700 §4.14.2).
		a.doctorLogin().failsOnly(t, "login.refresh-reuse").
			passes(t, "login.wrong-verifier", "login.missing-verifier", "login.refresh-rotation")
	})
	runAs(t, server, "hmac", "login", func(t *testing.T, a *serverApp) {
		// It ignores a verifier for a code that has no challenge (RFC 9700 §2.1.1).
		a.doctorLogin(djangoEndpoints(server, "--scope", "openid")...).failsOnly(t, "login.pkce-downgrade").
			passes(t, "login.id-token", "login.scope-widening", "login.code-replay", "login.redirect-uri", "login.revocation")
	})
	doctorBlames(t, server, "web", "not-the-secret")
	doctorBlames(t, server, "typo", "")
}

func TestDoctorOnLemonLDAP(t *testing.T) {
	t.Parallel()
	server := rig.StartLemonLDAP(t).Server

	// It answers invalid_scope to client credentials from "service" with no scope.
	for _, id := range []string{"public", "web", "service"} {
		runAs(t, server, id, "without a user", func(t *testing.T, a *serverApp) { a.doctor().failsOnly(t) })
	}
	runAs(t, server, "service", "with a scope", func(t *testing.T, a *serverApp) {
		a.doctor("--scope", "read").failsOnly(t).passes(t, "client.credentials", "client.wrong-secret", "client.introspection")
	})
	// A refresh ignores scope and does not name it, which is not widening.
	runAs(t, server, "web", "keeps its scope", func(t *testing.T, a *serverApp) {
		var first, second tokenResponse
		a.grant("code", "--scope", "openid").JSON(&first)
		a.grant("refresh", "--refresh-token", first.RefreshToken, "--scope", "openid profile").JSON(&second)
		equal(t, "scope", a.active(second.AccessToken).Scope, "openid")
	})
	runAs(t, server, "public", "login", func(t *testing.T, a *serverApp) {
		// A public client's refresh token is neither rotated nor bound (RFC 9700 §2.2.2).
		a.doctorLogin().failsOnly(t, "login.refresh-rotation").passes(t, "login.wrong-verifier", "login.missing-verifier")
	})
	runAs(t, server, "hmac", "login", func(t *testing.T, a *serverApp) {
		// It offers S256, but checks no verifier unless the client is set to require
		// PKCE (RFC 7636 §4.6, RFC 9700 §2.1.1).
		a.doctorLogin().failsOnly(t, "login.missing-verifier", "login.pkce-downgrade", "login.wrong-verifier").
			passes(t, "login.code", "login.code-replay", "login.redirect-uri")
	})
	doctorBlames(t, server, "web", "not-the-secret")
	doctorBlames(t, server, "typo", "")
}

package main

import (
	"fmt"
	"net/http"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/oauthctl/oauthctl/mockas"
)

func TestWhatARefusedRefreshMeans(t *testing.T) {
	for _, c := range []struct {
		status int
		body   string
		code   int
		says   string
	}{
		{400, `{"error":"interaction_required"}`, 4, "sign in again"},
		{400, `{"error":"invalid_request"}`, 4, "log in again with: oauthctl login"},
		{400, "", 4, "log in again with: oauthctl login"},
		{403, `{"error":"unauthorized_client","error_description":"refresh_token is invalid"}`, 4, "expired, been revoked"},
		{401, `{"error":{"code":"refresh_token_reused","message":"Your refresh token has already been used."}}`, 4, "another copy"},
		{400, `{"error":"invalid_grant","error_description":"reauth related error (invalid_rapt)"}`, 4, "session length"},
		{500, `{"error":"invalid_grant"}`, 4, "log in again"},
		{500, `{"error":"server_error","error_description":"Refresh token expired"}`, 4, "log in again"},
		{200, `{"error":"bad_refresh_token"}`, 4, "log in again"},
		{401, `{"error":"invalid_client"}`, 3, "client ID and secret"},
		{401, "", 3, "client ID and secret"},
		{400, `{"error":"invalid_request","error_description":"Invalid client secret for this refresh token"}`, 3, "client ID and secret"},
		{403, "<html><h1>Request blocked</h1>Too many requests</html>", 3, "firewall"},
		{404, "", 3, "does not look like the token endpoint"},
		{400, `{"error":"access_denied","error_description":"Rate limit exceeded: access_token not expired"}`, 5, "rate-limited"},
		{429, `{"error":"invalid_grant"}`, 5, "rate-limited"},
		{503, "", 5, "try again later"},
	} {
		t.Run(fmt.Sprint(c.status, c.body), func(t *testing.T) {
			var refusing atomic.Bool
			u := newUser(t)
			server := scripted(t, lenient(), answers(c.status, c.body, func(r *http.Request) bool { return isRefresh(r) && refusing.Load() }))
			u.run("login", server.Issuer(), "--client-id", "writer", "--client-secret", "writer-secret")
			refusing.Store(true)
			u.start("refresh").exits(c.code).says(c.says)
			if c.code == 4 {
				u.start("status").exits(4)
			} else {
				u.run("status")
			}
			// Only the server can say that the token is dead, so it has been kept.
			refusing.Store(false)
			u.run("refresh")
			u.run("status")
		})
	}
}

func TestEntrasRefreshesCarryTheScope(t *testing.T) {
	u := newUser(t)
	server := scripted(t, lenient(), answers(http.StatusBadRequest, "", func(r *http.Request) bool {
		return isRefresh(r) && r.Form.Get("scope") != "openid profile offline_access" || r.Form.Has("prompt")
	}))
	u.run("login", server.Issuer(), "--provider", "entra", "--register", "--redirect-uri", "http://127.0.0.1:0/cb")
	u.run("refresh")
}

func TestAGuessedLifetimeDoesNotOutvoteA401(t *testing.T) {
	for _, guessed := range []bool{true, false} {
		t.Run(fmt.Sprint(guessed), func(t *testing.T) {
			u, config := newUser(t), mockas.Config{AutoLogin: "bob", OpaqueTokens: true}
			if guessed {
				config.Quirks = []string{"no-expires-in"}
			}
			server := scripted(t, config, answers(http.StatusUnauthorized, "", at("/bare")))
			u.run("login", server.Issuer(), "--client-id", "cli", "--assume-ttl", "8h")
			u.start("call", server.Issuer()+"/bare").exits(3)
			if got := refreshes(server); (got == 1) != guessed {
				t.Errorf("got %d refreshes", got)
			}
		})
	}
}

func registrations(server *mockas.Server) int {
	return len(server.Requests(mockas.RequestFilter{Endpoint: "register"}))
}

func TestAForgottenClientIsRegisteredAgain(t *testing.T) {
	u, server := newUser(t), startServer(t, mockas.Config{AutoLogin: "bob"})
	u.run("login", server.Issuer(), "--register", "--scope", "openid offline_access")
	if got := server.Requests(mockas.RequestFilter{Endpoint: "authorize"})[0].Params.Get("prompt"); got != "consent" {
		t.Errorf("expected a registered client to ask for consent, got %q", got)
	}
	must(0, server.Reset())
	u.start("login", "--timeout", "10s").exits(0).says("no longer knows the client")
	u.run("refresh")

	must(0, server.Reset())
	refused := u.start("refresh").exits(4)
	u.start("status").exits(4).says("--register")
	u.paste(refused, "login --register").exits(0)
	u.run("refresh")
}

func TestAFailedLoginKeepsTheClientThatItRegistered(t *testing.T) {
	u, server := newUser(t), startServer(t, mockas.Config{})
	login := []string{"login", server.Issuer(), "--register", "--auth-method", "client_secret_post"}
	kept := func() []string { return must(filepath.Glob(filepath.Join(u.home(), "tokens", "_client*"))) }
	u.env = append(u.env, "BROWSER=play-user deny")
	u.start(login...).exits(3)
	u.start(login...).exits(3).says("which the last try registered")
	if u.run("logout"); kept() != nil {
		t.Error("logout has left the client's secret")
	}
	u.start(login...).exits(3)
	u.env = append(u.env, "BROWSER=play-user bob")
	u.run(login...)
	if u.run("refresh"); registrations(server) != 2 || kept() != nil {
		t.Errorf("got %d registrations, and %q is left", registrations(server), kept())
	}
}

func TestOneRefusedRevocationSkipsNoOther(t *testing.T) {
	for kind, revoked := range map[string]bool{"access_token": true, "refresh_token": false} {
		t.Run(kind, func(t *testing.T) {
			u := newUser(t)
			server := scripted(t, lenient(), answers(http.StatusBadRequest, `{"error":"unsupported_token_type"}`,
				func(r *http.Request) bool { return r.Form.Get("token_type_hint") == kind }))
			u.run("login", server.Issuer(), "--client-id", "cli")
			said := u.start("logout").exits(0).stderr.String()
			if strings.Contains(said, "warning") == revoked || strings.Contains(said, "access token stays") || len(server.Requests(mockas.RequestFilter{Endpoint: "revoke"})) != 1 {
				t.Errorf("got %s", said)
			}
		})
	}
}

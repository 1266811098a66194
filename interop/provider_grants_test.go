package interop

import (
	"net/url"
	"os"
	"strings"
	"testing"

	"github.com/oauthctl/oauthctl/interop/rig"
)

func TestProviderGrants(t *testing.T) {
	t.Parallel()
	confidential := rig.Client{Secret: awkwardSecret}
	tellAll(t, rig.StartProvider(t, rig.ProviderOptions{}), map[string]story{
		"code":                       {},
		"code by form_post":          {flags: []string{"--response-mode", "form_post"}},
		"code to localhost":          {flags: []string{"--redirect-uri", "http://localhost:0/callback"}},
		"code without PKCE":          {client: confidential, flags: []string{"--pkce", "none"}},
		"ID token PS256":             {client: rig.Client{IDTokenAlg: "PS256"}, grant: "hybrid"},
		"ID token ES256":             {client: rig.Client{IDTokenAlg: "ES256"}, grant: "hybrid"},
		"ID token EdDSA":             {client: rig.Client{IDTokenAlg: "EdDSA"}, grant: "hybrid"},
		"ID token Ed25519":           {client: rig.Client{IDTokenAlg: "Ed25519"}, grant: "hybrid"},
		"signed userinfo":            {client: rig.Client{UserinfoAlg: "RS256"}},
		"implicit":                   {grant: "implicit"},
		"hybrid code id_token":       {grant: "hybrid"},
		"hybrid code token":          {grant: "hybrid", flags: []string{"--response-type", "code token"}},
		"hybrid code id_token token": {grant: "hybrid", flags: []string{"--response-type", "code id_token token"}},
		"client credentials":         {client: confidential, grant: "client-credentials"},
		"device":                     {grant: "device"},
		"ciba":                       {client: confidential, grant: "ciba", flags: []string{"--login-hint", "bob", "--binding-message", "W4SCT"}},
	})
}

func TestProviderGrantDetails(t *testing.T) {
	t.Parallel()
	provider := rig.StartProvider(t, rig.ProviderOptions{})
	run := func(name string, client rig.Client, test func(*testing.T, *app)) {
		runApp(t, provider, name, client, test)
	}
	public, confidential := rig.Client{}, rig.Client{Secret: awkwardSecret}

	run("CI needs three variables and stores nothing", confidential, func(t *testing.T, a *app) {
		ci := a.With("OAUTHCTL_ISSUER="+provider.Issuer, "OAUTHCTL_CLIENT_ID="+a.client.ID, "OAUTHCTL_CLIENT_SECRET="+a.client.Secret)
		a.active(ci.Run("grant", "client-credentials").OK())
		if _, err := os.Stat(a.Dir); !os.IsNotExist(err) {
			t.Errorf("expected no %s, got %v", a.Dir, err)
		}
	})
	run("endpoints in place of discovery", confidential, func(t *testing.T, a *app) {
		a.active(a.Run("grant", "client-credentials", "--token-endpoint", provider.Issuer+"/token",
			"--client-id", a.client.ID, "--client-secret", a.client.Secret).OK())
	})
	run("custom", confidential, func(t *testing.T, a *app) {
		var response tokenResponse
		a.grant("custom", "--grant-type", "client_credentials", "--token-param", "scope=notes:read").JSON(&response)
		equal(t, "scope", a.active(response.AccessToken).Scope, "notes:read")
	})
	run("implicit with only an ID token", public, func(t *testing.T, a *app) {
		var response tokenResponse
		a.grant("implicit", "--response-type", "id_token").Says("PKCE").JSON(&response)
		equal(t, "subject", claimsOf(t, response.IDToken).Subject, "bob")
	})
	run("refresh narrows, rotates and is not replayed", public, func(t *testing.T, a *app) {
		var first, second tokenResponse
		a.grant("code", offline("code", "openid email")...).JSON(&first)
		a.grant("refresh", "--refresh-token", first.RefreshToken, "--scope", "openid profile").Fails(exitRefused, "invalid_scope")
		a.grant("refresh", "--refresh-token", first.RefreshToken, "--scope", "openid").JSON(&second)
		equal(t, "scope", a.active(second.AccessToken).Scope, "openid")
		a.active(second.RefreshToken)
		a.grant("refresh", "--refresh-token", first.RefreshToken).Fails(exitRefused, "invalid_grant")
	})
	run("sign-in parameters", public, func(t *testing.T, a *app) {
		var response tokenResponse
		a.grant("code", "--scope", "openid", "--max-age", "5m", "--acr-values", "urn:example:silver",
			"--claims", `{"id_token":{"email":null}}`).JSON(&response)
		id := claimsOf(t, response.IDToken)
		equal(t, "email", id.Email, "bob@example.com")
		equal(t, "has auth_time", id.AuthTime > 0, true)
		equal(t, "acr_values", a.requests("authorization")[0].ACRValues, "urn:example:silver")
	})

	run("consent denied", public, func(t *testing.T, a *app) {
		p := a.startGrant("code", "--scope", "openid")
		contains(t, provider.Deny(t, p.URL()), "access_denied")
		p.Wait().Fails(exitRefused, "access_denied", "End-User aborted interaction")
	})
	run("prompt none with no session", public, func(t *testing.T, a *app) {
		a.grant("code", "--scope", "openid", "--prompt", "none").Fails(exitRefused, "login_required")
	})
	run("public client without PKCE", public, func(t *testing.T, a *app) {
		a.grant("code", "--scope", "openid", "--pkce", "none").Fails(exitRefused, "invalid_request", "PKCE")
	})
	run("plain PKCE", public, func(t *testing.T, a *app) {
		a.grant("code", "--scope", "openid", "--pkce", "plain").Fails(exitRefused, "code_challenge_method")
	})
	run("nonce swapped on the way", public, func(t *testing.T, a *app) {
		p := a.startGrant("code", "--scope", "openid")
		page := provider.Approve(t, withParameter(t, p.URL(), "nonce", "another"), "bob")
		p.Wait().Fails(exitCheckFailed, "nonce")
		contains(t, page, "nonce")
	})
	run("wrong state does not end the login", public, func(t *testing.T, a *app) {
		p := a.startGrant("code", "--scope", "openid")
		provider.Approve(t, withParameter(t, p.URL(), "state", "another"), "alice")
		var response tokenResponse
		a.approve("code", p).JSON(&response)
		equal(t, "subject", a.active(response.AccessToken).Subject, "bob")
		equal(t, "token requests", len(a.requests("token")), 1)
	})
	run("device denied", public, func(t *testing.T, a *app) {
		p := a.startGrant("device", "--scope", "openid")
		provider.Deny(t, deviceURL(p))
		p.Wait().Fails(exitRefused, "access_denied")
	})
	run("ciba declined", confidential, func(t *testing.T, a *app) {
		a.grant("ciba", "--login-hint", "alice").Fails(exitRefused, "access_denied")
	})
	run("grants that it lacks", confidential, func(t *testing.T, a *app) {
		a.grant("password", "--username", "bob", "--password", "bob").Fails(exitRefused, "unsupported_grant_type")
		a.grant("token-exchange", "--subject-token", "token").Fails(exitRefused, "unsupported_grant_type")
		a.grant("jwt-bearer", "--assertion", "a.b.c").Fails(exitRefused, "unsupported_grant_type")
	})
	run("issuer under another name", public, func(t *testing.T, a *app) {
		alias := strings.Replace(provider.Issuer, "127.0.0.1", "localhost", 1)
		a.Run("grant", "code", alias, "--client-id", a.client.ID).Fails(exitCheckFailed, alias, provider.Issuer)
	})
}

func runApp(t *testing.T, provider *rig.Provider, name string, client rig.Client, test func(*testing.T, *app)) {
	t.Run(name, func(t *testing.T) {
		t.Parallel()
		test(t, newApp(t, provider, client))
	})
}

func withParameter(t *testing.T, address, name, value string) string {
	u, err := url.Parse(address)
	rig.Must(t, err)
	query := u.Query()
	query.Set(name, value)
	u.RawQuery = query.Encode()
	return u.String()
}

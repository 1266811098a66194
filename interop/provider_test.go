package interop

import (
	"cmp"
	"encoding/base64"
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"github.com/oauthctl/oauthctl/interop/rig"
)

// Exit codes.
const (
	exitUsage       = 2
	exitRefused     = 3
	exitLoginNeeded = 4
	exitNetwork     = 5
	exitCheckFailed = 6
	exitStore       = 7
)

// awkwardSecret is refused unless HTTP Basic form-encodes it (RFC 6749 §2.3.1).
const awkwardSecret = "a+b c:d%41&e=f/0123456789-0123456789"

// An app is a client of oidc-provider, used from a home of its own.
type app struct {
	*rig.Home
	t        *testing.T
	provider *rig.Provider
	client   rig.Client
}

func newApp(t *testing.T, provider *rig.Provider, client rig.Client) *app {
	t.Helper()
	return &app{rig.NewHome(t), t, provider, provider.Add(t, client)}
}

// flags returns what names the server and the client, and then extra.
func (a *app) flags(grant string, extra []string) []string {
	flags := []string{a.provider.Issuer, "--client-id", a.client.ID}
	if a.client.Secret != "" {
		flags = append(flags, "--client-secret", a.client.Secret)
	}
	if usesRedirect(grant) {
		flags = append(flags, "--redirect-uri", rig.RedirectURI)
	}
	return append(flags, extra...)
}

func usesRedirect(grant string) bool {
	return grant == "code" || grant == "implicit" || grant == "hybrid"
}

// offline returns the flags that ask for scope and a refresh token. After a
// redirect, oidc-provider gives one only for prompt=consent (OpenID Connect Core §11).
func offline(grant, scope string) []string {
	switch {
	case grant == "implicit":
		return []string{"--scope", scope}
	case usesRedirect(grant):
		return []string{"--scope", scope + " offline_access", "--prompt", "consent"}
	default:
		return []string{"--scope", scope + " offline_access"}
	}
}

func (a *app) startGrant(grant string, flags ...string) *rig.Process {
	a.t.Helper()
	return a.Start(slices.Concat([]string{"grant", grant, "-o", "json"}, a.flags(grant, flags))...)
}

func (a *app) startLogin(grant string, flags ...string) *rig.Process {
	a.t.Helper()
	return a.Start(slices.Concat([]string{"login", "--grant", grant}, a.flags(grant, flags))...)
}

// grant runs "oauthctl grant", with bob approving if it needs a user.
func (a *app) grant(grant string, flags ...string) rig.Result {
	a.t.Helper()
	return a.approve(grant, a.startGrant(grant, flags...))
}

// login is like grant, for "oauthctl login".
func (a *app) login(grant string, flags ...string) rig.Result {
	a.t.Helper()
	return a.approve(grant, a.startLogin(grant, flags...))
}

func (a *app) approve(grant string, p *rig.Process) rig.Result {
	a.t.Helper()
	if usesRedirect(grant) {
		a.provider.Approve(a.t, p.URL(), "bob")
	} else if grant == "device" {
		a.provider.Approve(a.t, deviceURL(p), "bob")
	}
	return p.Wait()
}

func deviceURL(p *rig.Process) string { return p.Await(`(https?://\S+user_code=\S+)\s`) }

// active returns the provider's view of a token that must be this client's.
func (a *app) active(token string) rig.Introspection {
	a.t.Helper()
	info := a.provider.Introspect(a.t, token)
	if !info.Active || info.ClientID != a.client.ID {
		a.t.Fatalf("expected an active token of %s, got %+v", a.client.ID, info)
	}
	return info
}

func (a *app) requests(route string) []rig.Request {
	a.t.Helper()
	return a.provider.Requests(a.t, a.client, route)
}

// A story is one way to get tokens, told once through "grant" and once through
// a login's whole life.
type story struct {
	client rig.Client
	// grant defaults to "code".
	grant string
	flags []string
	// check, if set, is given each access token, as the provider sees it.
	check func(*testing.T, rig.Introspection)
}

func (s story) tell(t *testing.T, a *app) {
	grant, flags, subject := cmp.Or(s.grant, "code"), s.flags, ""
	if grant != "client-credentials" {
		flags, subject = slices.Concat(flags, offline(grant, "openid email")), "bob"
	}
	check := func(token string) {
		t.Helper()
		info := a.active(token)
		equal(t, "subject", info.Subject, subject)
		if s.check != nil {
			s.check(t, info)
		}
	}

	var response tokenResponse
	a.grant(grant, flags...).JSON(&response)
	check(response.AccessToken)

	a.login(grant, flags...).OK()
	before := len(a.requests("token"))
	token := a.Run("token").OK()
	check(token)
	equal(t, "token requests for a valid token", len(a.requests("token"))-before, 0)

	if grant == "implicit" {
		a.Run("refresh").Fails(exitLoginNeeded, "no refresh token")
	} else {
		// The second renewal needs what the first one saved.
		for _, renew := range [][]string{{"refresh", "-o", "token"}, {"token", "--min-ttl", "2h"}} {
			renewed := a.Run(renew...).OK()
			if renewed == token {
				t.Fatalf("%s gave the same token", renew[0])
			}
			token = renewed
			check(token)
		}
	}
	if subject != "" {
		var user claims
		a.Run("userinfo", "-o", "json").JSON(&user)
		equal(t, "email", user.Email, "bob@example.com")
	}
	var info rig.Introspection
	a.Run("introspect", "-o", "json").JSON(&info)
	equal(t, "introspected client", info.ClientID, a.client.ID)

	a.Run("logout").OK()
	equal(t, "active after logout", a.provider.Introspect(t, token).Active, false)
	a.Run("token").Fails(exitLoginNeeded)
}

func tellAll(t *testing.T, provider *rig.Provider, stories map[string]story) {
	for name, s := range stories {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s.tell(t, newApp(t, provider, s.client))
		})
	}
}

type tokenResponse struct {
	AccessToken  string `json:"access_token"`
	TokenType    string `json:"token_type"`
	RefreshToken string `json:"refresh_token"`
	IDToken      string `json:"id_token"`
}

type claims struct {
	Subject  string `json:"sub"`
	Email    string `json:"email"`
	Scope    string `json:"scope"`
	AuthTime int64  `json:"auth_time"`
}

func claimsOf(t *testing.T, jwt string) (c claims) {
	t.Helper()
	readClaims(t, jwt, &c)
	return c
}

// readClaims decodes a signed JWT without verifying it.
func readClaims(t *testing.T, jwt string, into any) {
	t.Helper()
	parts := strings.Split(jwt, ".")
	equal(t, "parts of the JWT", len(parts), 3)
	payload, err := base64.RawURLEncoding.DecodeString(parts[1])
	rig.Must(t, err)
	rig.Must(t, json.Unmarshal(payload, into))
}

func equal[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Fatalf("%s: expected %v, got %v", what, want, got)
	}
}

func contains(t *testing.T, text, want string) {
	t.Helper()
	if !strings.Contains(text, want) {
		t.Fatalf("expected %q in:\n%s", want, text)
	}
}

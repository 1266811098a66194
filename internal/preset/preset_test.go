package preset

import (
	"slices"
	"strings"
	"testing"

	"github.com/oauthctl/oauthctl/internal/settings"
)

func apply(t *testing.T, pairs ...string) *settings.Settings {
	t.Helper()
	s := &settings.Settings{}
	for i := 0; i < len(pairs); i += 2 {
		s.Replace(pairs[i], pairs[i+1])
	}
	out, err := Apply(s, s.Grant != settings.GrantClientCredentials)
	if err != nil {
		t.Fatal(err)
	}
	return out
}

func TestEveryPresetNamesAServerOverHTTPS(t *testing.T) {
	if entries, _ := files.ReadDir("data"); len(entries) != len(settings.Providers) {
		t.Errorf("%d files for %d providers", len(entries), len(settings.Providers))
	}
	for _, name := range settings.Providers {
		p, err := Find(name)
		if err != nil || p.Title == "" || !slices.Contains([]string{"", "client_secret_post"}, p.SecretMethod) {
			t.Fatalf("%s: got %+v, %v", name, p, err)
		}
		given := []string{"provider", name}
		if p.IssuerForm != "" {
			given = append(given, "issuer", p.IssuerForm)
		}
		s := apply(t, given...)
		if !strings.HasPrefix(s.Issuer+s.Endpoints.TokenEndpoint, "https://") {
			t.Errorf("%s names no server", name)
		}
		if name == "cognito" && slices.Contains(s.Scope, "offline_access") {
			t.Error("Cognito refuses offline_access")
		}
	}
}

func TestEntra(t *testing.T) {
	if got := apply(t, "provider", "entra"); got.Issuer != "https://login.microsoftonline.com/common/v2.0" || !strings.HasPrefix(got.RedirectURI, "http://localhost:") {
		t.Errorf("got %s, %s", got.Issuer, got.RedirectURI)
	}
	// A tenant cannot reach into the YAML or the path, and an app gets no user's scopes.
	got := apply(t, "provider", "entra", "tenant", "a/b #\n", "grant", "client-credentials")
	if got.Issuer != "https://login.microsoftonline.com/a%2Fb+%23%0A/v2.0" || got.Scope != nil {
		t.Errorf("got %s, %s", got.Issuer, got.Scope)
	}
}

package mockas_test

import (
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"testing"

	"github.com/oauthctl/oauthctl/mockas"
)

func startAll(t *testing.T, cfgs ...mockas.Config) (all []fixture) {
	for i := range cfgs {
		cfgs[i].Alg = "ES256"
	}
	for _, s := range must(mockas.ListenAll("127.0.0.1:0", cfgs...)) {
		t.Cleanup(func() { _ = s.Close() })
		client := *s.HTTPClient()
		client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
		all = append(all, fixture{s, t, &client})
	}
	return all
}

func TestIssuersShareOnlyTheirAddress(t *testing.T) {
	for provider, path := range map[string]string{"": "/b", "keycloak": "/realms/b"} {
		all := startAll(t, mockas.Config{Provider: provider, Tenant: "a", TLS: true}, mockas.Config{Provider: provider, Tenant: "b"})
		a, b, base := all[0], all[1], "https://"+all[0].Addr().String()
		equal(t, "issuer", b.Issuer(), base+path)
		equal(t, "metadata", b.get(b.Issuer()+"/.well-known/openid-configuration").str("issuer"), b.Issuer())
		equal(t, "RFC 8414 metadata", b.get(base+"/.well-known/oauth-authorization-server"+path).str("issuer"), b.Issuer())

		tokens := b.login("cli", params{"scope": "openid read:documents"})
		b.call("api/documents", tokens.token()).is(200)
		a.call("api/documents", tokens.token()).is(401)
		a.refresh("cli", tokens).refused(400, "invalid_grant", "")

		equal(t, "the default issuer", a.get(base+"/_mock/world").str("issuer"), a.Issuer())
		contains(t, "issuers", a.get(base+"/_mock/issuers").body, `"control":"`+b.Issuer()+`/_mock/","current":false`)
		b.do("POST", b.InspectorURL()+"faults", `{"endpoint":"token","status":503}`).is(201)
		a.clientCredentials("service").is(200)
		b.clientCredentials("service").is(503)
	}
}

func TestIssuersThatWouldCollide(t *testing.T) {
	for want, cfgs := range map[string][]mockas.Config{
		"two issuers would be at": {{Tenant: "a"}, {Tenant: "a"}},
		"each needs its own":      {{Tenant: "a", KeyFile: filepath.Join(t.TempDir(), "keys")}, {Tenant: "b"}},
		"can stand in a path":     {{Tenant: "a/b"}},
		`".." is not a name`:      {{Tenant: ".."}},
		`did you mean "keycloak"`: {{Provider: "keycloack"}},
		"expected a plain path":   {{Paths: map[string]string{"token": "/../x"}}},
		"no configuration":        nil,
	} {
		for i := range cfgs {
			cfgs[i].Alg, cfgs[i].KeyFile = "ES256", cfgs[0].KeyFile
		}
		_, err := mockas.ListenAll("127.0.0.1:0", cfgs...)
		contains(t, "error", err, want)
	}
}

func TestAConfiguredIssuerUnderAProvider(t *testing.T) {
	for given, want := range map[string]string{
		"http://id.example":                  "http://id.example/realms/demo",
		"http://id.example/realms/shop":      "http://id.example/realms/shop",
		"http://id.example/auth/realms/shop": "http://id.example/auth/realms/shop",
	} {
		s := must(mockas.New(mockas.Config{Provider: "keycloak", Issuer: given, Alg: "ES256"}))
		equal(t, "issuer", s.Issuer(), want)
		w := httptest.NewRecorder()
		s.ServeHTTP(w, httptest.NewRequest(http.MethodGet, want+"/.well-known/openid-configuration", nil))
		contains(t, "metadata", w.Body.String(), `"token_endpoint":"`+want+`/protocol/openid-connect/token"`)
	}
}

func TestARefusalNamesTheFlagThatAdmitsIt(t *testing.T) {
	plain, realm := start(t, mockas.Config{}), start(t, mockas.Config{Provider: "keycloak"})
	plain.get(plain.Issuer()+"/realms/demo/protocol/openid-connect/certs").refused(404, "not_found", "--provider keycloak")
	realm.get(realm.Issuer()+"2/protocol/openid-connect/certs").refused(404, "not_found", "--tenant")
	plain.clientCredentials("nobody").refused(401, "invalid_client", "--any-client")
	plain.clientCredentials("service", params{"scope": "nothing"}).refused(400, "invalid_scope", "--any-client")
}

func TestEveryProviderSignsInThroughTheConsentPage(t *testing.T) {
	for _, provider := range mockas.Providers() {
		t.Run(provider, func(t *testing.T) {
			f := start(t, mockas.Config{Provider: provider})
			response := f.visit(f.authURL("cli", params{"scope": "openid read:documents write:documents"}), mockas.Visit{Untick: []string{"write:documents"}})
			token := f.post("token", codeParams("cli", response), params{"Accept": "application/json"}).is(200).token()
			f.call("api/documents", token).is(200)
			f.do("POST", f.URL("api/documents"), "{}", params{"Authorization": "Bearer " + token}).is(403)
			f.ok(f.Reset())
			f.call("api/documents", token).is(401)
		})
	}
}

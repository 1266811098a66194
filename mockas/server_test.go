package mockas_test

import (
	"crypto/x509"
	"encoding/pem"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/oauthctl/oauthctl/mockas"
)

func TestLinksNothingOfTheCommandLine(t *testing.T) {
	deps := strings.Fields(string(must(exec.Command("go", "list", "-deps", ".").Output())))
	contains(t, "dependencies", deps, "go-jose")
	for _, dep := range deps {
		for _, unwanted := range []string{"cobra", "lipgloss", "keyring", "oauthctl/flows", "oauthctl/keystore", "httptest", "/template"} {
			if strings.Contains(dep, unwanted) || dep == "testing" {
				t.Errorf("mockas links %s", dep)
			}
		}
	}
}

func TestHandlerLearnsItsIssuer(t *testing.T) {
	s := must(mockas.New(mockas.Config{Alg: "ES256"}))
	host := httptest.NewServer(s)
	defer host.Close()
	_, err := s.Mint(mockas.TokenSpec{})
	contains(t, "minting too early", err, "set Config.Issuer")
	f := fixture{s, t, host.Client()}
	equal(t, "issuer", f.get(host.URL+"/.well-known/openid-configuration").str("issuer"), host.URL)
	f.call("api/documents", f.login("cli").token()).is(200)
}

func TestIssuerAndBrowserURL(t *testing.T) {
	const issuer = "http://mock:6749/realms/test/"
	f := start(t, mockas.Config{Issuer: issuer, BrowserURL: "http://localhost:8080"})
	here := "http://" + f.Addr().String()
	for _, path := range []string{
		"/realms/test/.well-known/openid-configuration", "/realms/test/.well-known/oauth-authorization-server",
		"/.well-known/oauth-authorization-server/realms/test",
	} {
		m := f.get(here + path).is(200)
		equal(t, "issuer", m.str("issuer"), issuer)
		equal(t, "token endpoint", m.str("token_endpoint"), issuer+"token")
		equal(t, "authorization endpoint", m.str("authorization_endpoint"), "http://localhost:8080/authorize")
	}
	response := f.visit(here+"/authorize?"+authParams("cli").encode(), mockas.Visit{})
	equal(t, "iss", part(f.post(here+"/realms/test/token", codeParams("cli", response)).token(), 1)["iss"], issuer)
	equal(t, "resource", f.get(here+"/.well-known/oauth-protected-resource/realms/test/api/documents").str("resource"), issuer+"api/documents")
	f.get(here+"/realms/test/_mock/requests", params{"Host": "mock:6749"}).is(200)
	contains(t, "home", f.get(here+"/realms/test/").is(200).body, issuer)
}

func TestCORS(t *testing.T) {
	f := start(t, mockas.Config{})
	origin := params{"Origin": "http://localhost:5173"}
	for _, endpoint := range []string{"discovery", "jwks", "token", "userinfo", "revoke", "api/documents"} {
		preflight := f.do("OPTIONS", f.URL(endpoint), "", origin, params{"Access-Control-Request-Headers": "authorization,dpop"}).is(204).header
		equal(t, "allowed headers", preflight.Get("Access-Control-Allow-Headers"), "authorization,dpop")
		h := f.get(f.URL(endpoint), origin).header
		equal(t, endpoint, h.Get("Access-Control-Allow-Origin")+" "+h.Get("Access-Control-Allow-Credentials"), "http://localhost:5173 true")
		contains(t, "exposed headers", h.Get("Access-Control-Expose-Headers"), "WWW-Authenticate")
	}
	// RFC 9700 §2.6: not at the authorization endpoint.
	for _, target := range []string{f.authURL("spa"), f.Issuer() + "/_mock/health"} {
		equal(t, target, f.get(target, origin).header.Get("Access-Control-Allow-Origin"), "")
	}
}

func TestKeyFileOutlivesTheServer(t *testing.T) {
	cfg := mockas.Config{Issuer: "http://mock", Alg: "ES256", KeyFile: filepath.Join(t.TempDir(), "keys.json")}
	first := start(t, cfg)
	before := must(first.Mint(mockas.TokenSpec{Subject: "bob"})).AccessToken
	must(first.RotateKeys(mockas.Rotation{}))
	after := must(first.Mint(mockas.TokenSpec{Subject: "bob"})).AccessToken
	if runtime.GOOS != "windows" {
		equal(t, "mode", must(os.Stat(cfg.KeyFile)).Mode(), 0o600)
	}

	cfg.Alg = ""
	second := start(t, cfg)
	for _, token := range []string{before, after} {
		second.get("http://"+second.Addr().String()+"/api/documents", params{"Authorization": "Bearer " + token}).is(200)
	}

	cfg.Alg = "EdDSA"
	_, err := mockas.New(cfg)
	contains(t, "another algorithm", err, "cannot sign with EdDSA")
	second.ok(os.WriteFile(cfg.KeyFile, []byte("precious"), 0o600))
	_, err = mockas.New(cfg)
	contains(t, "not a key", err, "no signing key")
	equal(t, "the file", string(must(os.ReadFile(cfg.KeyFile))), "precious")

	key := newKey()
	second.ok(os.WriteFile(cfg.KeyFile, pem.EncodeToMemory(&pem.Block{Type: "EC PRIVATE KEY", Bytes: must(x509.MarshalECPrivateKey(key))}), 0o600))
	third := start(t, mockas.Config{KeyFile: cfg.KeyFile})
	equal[any](t, "kid of a PEM key", part(third.clientCredentials("service").token(), 0)["kid"], thumbprint(key))
}

// With no state for each token, the heap after many is the heap after few.
func TestClientCredentialsLeaveNothingBehind(t *testing.T) {
	s := must(mockas.New(mockas.Config{Issuer: "http://mock", Alg: "EdDSA"}))
	heapAfter := func(tokens int) int64 {
		for range tokens {
			requestToken(t, s)
		}
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		runtime.KeepAlive(s)
		return int64(stats.HeapObjects)
	}
	if few, many := heapAfter(1200), heapAfter(2400); many-few > 1200 {
		t.Errorf("2,400 more tokens left %d more objects on the heap", many-few)
	}
}

func requestToken(t testing.TB, s *mockas.Server) {
	r := must(http.NewRequest(http.MethodPost, "/token", strings.NewReader("grant_type=client_credentials")))
	r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	r.SetBasicAuth("service", "service-secret")
	w := httptest.NewRecorder()
	if s.ServeHTTP(w, r); w.Code != http.StatusOK {
		t.Errorf("got %d: %s", w.Code, w.Body)
	}
}

func BenchmarkClientCredentials(b *testing.B) {
	for _, alg := range []string{"ES256", "RS256", "EdDSA"} {
		s := must(mockas.New(mockas.Config{Issuer: "http://mock", Alg: alg}))
		requestToken(b, s)
		b.Run(alg, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				requestToken(b, s)
			}
		})
	}
}

func BenchmarkListenAndClose(b *testing.B) {
	b.ReportAllocs()
	for b.Loop() {
		if err := must(mockas.Listen("127.0.0.1:0", mockas.Config{})).Close(); err != nil {
			b.Fatal(err)
		}
	}
}

// Whatever is sent, the server neither panics nor blames itself.
func FuzzEndpoints(f *testing.F) {
	s := must(mockas.New(mockas.Config{Issuer: "http://mock", Alg: "EdDSA", AutoLogin: "bob"}))
	paths := []string{"/authorize", "/token", "/par", "/device_authorization", "/ciba", "/introspect", "/revoke", "/logout", "/device", "/register", "/userinfo"}
	for i := range paths {
		f.Add(uint8(i), authParams("writer", as("writer"), params{"scope": "openid", "claims": `{"id_token":{"sub":{"values":[1]}}}`}).encode(), "")
		f.Add(uint8(i), "grant_type=urn:ietf:params:oauth:grant-type:token-exchange&subject_token=e30.e30.&token=e30.bnVsbA.&subject_token_type="+tokenType+"jwt", basic("writer", "writer-secret")["Authorization"])
		f.Add(uint8(i), "client_id=cli&request=a.b.c.d.e&id_token_hint=..", "DPoP e30.e30.")
	}
	f.Fuzz(func(t *testing.T, path uint8, body, authorization string) {
		r, w := httptest.NewRequest(http.MethodPost, paths[int(path)%len(paths)], strings.NewReader(body)), httptest.NewRecorder()
		r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
		r.Header.Set("Authorization", authorization)
		if s.ServeHTTP(w, r); w.Code >= 500 {
			t.Errorf("got %d: %s", w.Code, w.Body)
		}
	})
}

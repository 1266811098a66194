package flows_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"

	"github.com/oauthctl/oauthctl/flows"
)

// object is JSON that a test spells out.
type object = map[string]any

// A fake is a server that says exactly what a test tells it to.
type fake struct {
	*httptest.Server
	t        *testing.T
	key      *flows.Key
	metadata object

	mu       sync.Mutex
	routes   map[string]http.HandlerFunc
	requests []request
	events   []flows.Event
}

type request struct {
	path   string
	header http.Header
	form   url.Values
	body   string
}

func newFake(t *testing.T) *fake {
	f := &fake{t: t, key: generate(t, "ES256"), routes: map[string]http.HandlerFunc{}}
	f.Server = httptest.NewServer(f)
	t.Cleanup(f.Close)
	f.metadata = object{
		"issuer": f.URL, "authorization_endpoint": f.URL + "/authorize", "token_endpoint": f.URL + "/token", "jwks_uri": f.URL + "/jwks",
		"device_authorization_endpoint": f.URL + "/device", "pushed_authorization_request_endpoint": f.URL + "/par",
		"userinfo_endpoint": f.URL + "/userinfo", "revocation_endpoint": f.URL + "/revoke", "introspection_endpoint": f.URL + "/introspect",
		"registration_endpoint": f.URL + "/register", "backchannel_authentication_endpoint": f.URL + "/ciba",
	}
	f.handle("/.well-known/openid-configuration", func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, marshal(f.metadata)) })
	f.handle("/jwks", func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(must(flows.PublicJWKS(f.key))) })
	f.reply("/token", 200, `{"access_token":"at-1","token_type":"Bearer"}`)
	return f
}

func (f *fake) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	var body []byte
	if r.Body != nil {
		body, _ = io.ReadAll(r.Body)
	}
	form, _ := url.ParseQuery(string(body))
	f.mu.Lock()
	f.requests = append(f.requests, request{r.URL.Path, r.Header, form, string(body)})
	handler := f.routes[r.URL.Path]
	f.mu.Unlock()
	if handler == nil {
		handler = http.NotFound
	}
	handler(w, r)
}

// RoundTrip serves any host from memory.
func (f *fake) RoundTrip(r *http.Request) (*http.Response, error) {
	recorder := httptest.NewRecorder()
	f.ServeHTTP(recorder, r)
	res := recorder.Result()
	res.Request = r
	return res, nil
}

func (f *fake) handle(path string, handler http.HandlerFunc) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.routes[path] = handler
}

// An answer is one reply. Its headers are name and value in turn.
type answer struct {
	status int
	body   string
	header []string
}

func (f *fake) reply(path string, status int, body string, header ...string) {
	f.replies(path, answer{status, body, header})
}

// replies gives the answers in turn, and the last one for ever.
func (f *fake) replies(path string, answers ...answer) {
	f.handle(path, func(w http.ResponseWriter, _ *http.Request) {
		f.mu.Lock()
		a := answers[0]
		if len(answers) > 1 {
			answers = answers[1:]
		}
		f.mu.Unlock()
		for i := 0; i < len(a.header); i += 2 {
			w.Header().Add(a.header[i], a.header[i+1])
		}
		w.WriteHeader(a.status)
		_, _ = io.WriteString(w, a.body)
	})
}

func (f *fake) got(path string) (list []request) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, r := range f.requests {
		if r.path == path {
			list = append(list, r)
		}
	}
	return list
}

// only returns the one request that path must have had.
func (f *fake) only(path string) request {
	f.t.Helper()
	list := f.got(path)
	if len(list) != 1 {
		f.t.Fatalf("expected one request to %s, got %d", path, len(list))
	}
	return list[0]
}

func (f *fake) client() *flows.Client {
	return &flows.Client{Server: flows.Metadata{Issuer: f.URL}, ID: "app", Observe: func(e flows.Event) {
		f.mu.Lock()
		defer f.mu.Unlock()
		f.events = append(f.events, e)
	}}
}

func (f *fake) wantWarning(text string) {
	f.t.Helper()
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, e := range f.events {
		if e.Kind == flows.EventWarning && strings.Contains(e.Text, text) {
			return
		}
	}
	f.t.Errorf("expected a warning with %q, got %v", text, f.events)
}

// jwt signs good claims for the client, changed by more. Nil removes a claim.
func (f *fake) jwt(more object) string {
	claims := object{"iss": f.metadata["issuer"], "aud": "app", "sub": "bob", "iat": time.Now().Unix(), "exp": time.Now().Add(time.Hour).Unix()}
	maps.Copy(claims, more)
	maps.DeleteFunc(claims, func(_ string, value any) bool { return value == nil })
	key := jwkOf(f.key)
	return sign(jose.SigningKey{Algorithm: jose.SignatureAlgorithm(key.Algorithm), Key: key}, claims)
}

func sign(key jose.SigningKey, claims object) string {
	return must(must(must(jose.NewSigner(key, nil)).Sign([]byte(marshal(claims)))).CompactSerialize())
}

// open verifies a JWT that the client signed.
func open(t *testing.T, token string, key any) (jose.Header, object) {
	t.Helper()
	jws := must(jose.ParseSignedCompact(token, []jose.SignatureAlgorithm{jose.ES256, jose.RS256, jose.PS256, jose.EdDSA, jose.HS256}))
	payload, err := jws.Verify(key)
	if err != nil {
		t.Fatal(err)
	}
	var claims object
	if err := json.Unmarshal(payload, &claims); err != nil {
		t.Fatal(err)
	}
	return jws.Signatures[0].Header, claims
}

func generate(t *testing.T, algorithm string) *flows.Key {
	t.Helper()
	key, err := flows.GenerateKey(algorithm)
	if err != nil {
		t.Fatal(err)
	}
	return key
}

func jwkOf(key *flows.Key) *jose.JSONWebKey {
	var jwk jose.JSONWebKey
	must(0, json.Unmarshal(must(key.PrivateJWK()), &jwk))
	return &jwk
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func marshal(value any) string { return string(must(json.Marshal(value))) }

func equal(t *testing.T, what string, got, want any) {
	t.Helper()
	if fmt.Sprint(got) != fmt.Sprint(want) {
		t.Errorf("%s: expected %v, got %v", what, want, got)
	}
}

// wantError checks the type of err and a part of its text.
func wantError[E error](t *testing.T, err error, text string) E {
	t.Helper()
	typed, ok := errors.AsType[E](err)
	if !ok || !strings.Contains(err.Error(), text) {
		t.Fatalf("expected a %T with %q, got %T: %v", typed, text, err, err)
	}
	return typed
}

func wantCheck(t *testing.T, err error, check flows.Check, text string) {
	t.Helper()
	equal(t, "check", wantError[*flows.CheckError](t, err, text).Check, check)
}

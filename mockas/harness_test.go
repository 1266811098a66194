package mockas_test

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/go-jose/go-jose/v4"

	"github.com/oauthctl/oauthctl/mockas"
)

// The PKCE pair is that of RFC 7636 appendix B.
const (
	verifier  = "dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk"
	challenge = "E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM"
	callback  = "http://127.0.0.1:8252/callback"
)

// params are request parameters or headers. In with, "" removes one.
type params map[string]string

// object is a JSON object.
type object = map[string]any

func (p params) with(changes ...params) params {
	all := params{}
	for _, layer := range append([]params{p}, changes...) {
		maps.Copy(all, layer)
	}
	maps.DeleteFunc(all, func(_, value string) bool { return value == "" })
	return all
}

func (p params) encode() string {
	values := url.Values{}
	for name, value := range p {
		values.Set(name, value)
	}
	return values.Encode()
}

// A fixture is a server, and a client that speaks to it in plain HTTP.
type fixture struct {
	*mockas.Server
	t    *testing.T
	http *http.Client
}

// start signs with ES256 unless told otherwise, which keeps the tests quick.
func start(t *testing.T, cfg mockas.Config) fixture {
	t.Helper()
	if cfg.Alg == "" && cfg.KeyFile == "" {
		cfg.Alg = "ES256"
	}
	s := mockas.Start(t, cfg)
	client := *s.HTTPClient()
	client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return fixture{s, t, &client}
}

// withClients is the built-in world with more clients.
func withClients(clients ...mockas.Client) mockas.Config {
	cfg := mockas.DefaultConfig()
	cfg.Clients = append(cfg.Clients, clients...)
	return cfg
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func (f fixture) ok(err error) {
	f.t.Helper()
	if err != nil {
		f.t.Fatal(err)
	}
}

func equal[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func contains(t *testing.T, what string, got any, want string) {
	t.Helper()
	if !strings.Contains(fmt.Sprint(got), want) {
		t.Errorf("%s: got %v, want it to contain %q", what, got, want)
	}
}

type reply struct {
	t      *testing.T
	status int
	header http.Header
	body   string
	json   object
}

func (f fixture) do(method, target, body string, headers ...params) reply {
	f.t.Helper()
	req := must(http.NewRequest(method, target, strings.NewReader(body)))
	for name, value := range (params{}).with(headers...) {
		if req.Header.Set(name, value); name == "Host" {
			req.Host = value
		}
	}
	resp, err := f.http.Do(req)
	f.ok(err)
	defer resp.Body.Close()
	r := reply{t: f.t, status: resp.StatusCode, header: resp.Header, body: string(must(io.ReadAll(resp.Body)))}
	_ = json.Unmarshal([]byte(r.body), &r.json)
	return r
}

func (f fixture) get(target string, headers ...params) reply {
	f.t.Helper()
	return f.do("GET", target, "", headers...)
}

// post sends a form to an endpoint, given by name or by URL.
func (f fixture) post(endpoint string, form params, headers ...params) reply {
	f.t.Helper()
	if !strings.HasPrefix(endpoint, "http") {
		endpoint = f.URL(endpoint)
	}
	return f.do("POST", endpoint, form.encode(), params{"Content-Type": "application/x-www-form-urlencoded"}.with(headers...))
}

func (f fixture) control(method, path, body string) reply {
	f.t.Helper()
	return f.do(method, f.Issuer()+"/_mock"+path, body)
}

func (f fixture) metadata() reply {
	f.t.Helper()
	return f.get(f.URL("discovery"))
}

// call GETs an API or userinfo with a bearer token.
func (f fixture) call(endpoint, token string) reply {
	f.t.Helper()
	return f.get(f.URL(endpoint), params{"Authorization": "Bearer " + token})
}

func (r reply) str(name string) string {
	if r.json[name] == nil {
		return ""
	}
	return fmt.Sprint(r.json[name])
}

func (r reply) token() string {
	r.t.Helper()
	return r.is(200).str("access_token")
}

func (r reply) is(status int) reply {
	r.t.Helper()
	if r.status != status {
		r.t.Fatalf("got status %d, want %d: %.400s", r.status, status, r.body[max(0, strings.Index(r.body, "<main>")):])
	}
	return r
}

func (r reply) refused(status int, code, reason string) reply {
	r.t.Helper()
	if r.status != status || r.str("error") != code || !strings.Contains(r.str("error_description"), reason) {
		r.t.Errorf("got %d %.400s\nwant %d %s, saying %q", r.status, r.body, status, code, reason)
	}
	return r
}

// errorPage checks that the browser was shown an error and sent nowhere.
func (r reply) errorPage(reason string) {
	r.t.Helper()
	if r.status != 400 || r.header.Get("Location") != "" || !strings.Contains(r.body, `data-page="error"`) || !strings.Contains(r.body, reason) {
		r.t.Errorf("got %d to %q: %s\nwant an error page saying %q", r.status, r.header.Get("Location"), r.body[max(0, strings.Index(r.body, "<main>")):], reason)
	}
}

// as returns the credentials of a client whose secret, if any, is ID-secret.
func as(client string) params {
	if client == "cli" || client == "mobile" || client == "spa" {
		return params{"client_id": client}
	}
	return params{"client_id": client, "client_secret": client + "-secret"}
}

func authParams(client string, changes ...params) params {
	return params{
		"client_id": client, "response_type": "code", "redirect_uri": callback, "state": "s1",
		"code_challenge": challenge, "code_challenge_method": "S256",
	}.with(changes...)
}

func (f fixture) authURL(client string, changes ...params) string {
	return f.URL("authorize") + "?" + authParams(client, changes...).encode()
}

func (f fixture) visit(target string, v mockas.Visit) url.Values {
	f.t.Helper()
	v.SkipCallback, v.HTTPClient = true, f.http
	response, err := f.SignIn(f.t.Context(), target, v)
	f.ok(err)
	return response
}

// authorize has bob agree, and returns the authorization response.
func (f fixture) authorize(client string, changes ...params) url.Values {
	f.t.Helper()
	return f.visit(f.authURL(client, changes...), mockas.Visit{})
}

func (f fixture) denied(response url.Values, code, reason string) {
	f.t.Helper()
	if response.Get("error") != code || !strings.Contains(response.Get("error_description"), reason) || response.Has("code") {
		f.t.Errorf("got %v\nwant %s, saying %q", response, code, reason)
	}
}

func codeParams(client string, response url.Values, changes ...params) params {
	form := params{"grant_type": "authorization_code", "code": response.Get("code"), "redirect_uri": callback, "code_verifier": verifier}
	return form.with(as(client)).with(changes...)
}

func (f fixture) redeem(client string, response url.Values, changes ...params) reply {
	f.t.Helper()
	return f.post("token", codeParams(client, response, changes...))
}

func (f fixture) login(client string, changes ...params) reply {
	f.t.Helper()
	return f.redeem(client, f.authorize(client, changes...)).is(200)
}

func refreshParams(client string, tokens reply, changes ...params) params {
	return as(client).with(params{"grant_type": "refresh_token", "refresh_token": tokens.str("refresh_token")}).with(changes...)
}

func (f fixture) refresh(client string, tokens reply, changes ...params) reply {
	f.t.Helper()
	return f.post("token", refreshParams(client, tokens, changes...))
}

func (f fixture) clientCredentials(client string, changes ...params) reply {
	f.t.Helper()
	return f.post("token", as(client).with(params{"grant_type": "client_credentials"}).with(changes...))
}

func (f fixture) introspect(token string) reply {
	f.t.Helper()
	return f.post("introspect", as("writer").with(params{"token": token})).is(200)
}

// verified checks a JWT against the published keys and returns its claims.
func (f fixture) verified(token string) object {
	f.t.Helper()
	var set jose.JSONWebKeySet
	f.ok(json.Unmarshal([]byte(f.get(f.URL("jwks")).body), &set))
	signed, err := jose.ParseSignedCompact(token, []jose.SignatureAlgorithm{jose.RS256, jose.PS256, jose.ES256, jose.EdDSA})
	f.ok(err)
	_, err = signed.Verify(set)
	f.ok(err)
	return part(token, 1)
}

// part decodes a JWT's header (0) or claims (1).
func part(token string, i int) (o object) {
	_ = json.Unmarshal(must(base64.RawURLEncoding.DecodeString(strings.Split(token, ".")[i])), &o)
	return o
}

func newKey() *ecdsa.PrivateKey { return must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader)) }

func jwks(public any) string {
	return string(must(json.Marshal(jose.JSONWebKeySet{Keys: []jose.JSONWebKey{{Key: public}}})))
}

// sign makes a JWT of the layers of claims; a nil removes a claim.
func sign(key any, options *jose.SignerOptions, layers ...object) string {
	claims, alg := object{}, jose.ES256
	for _, layer := range layers {
		maps.Copy(claims, layer)
	}
	maps.DeleteFunc(claims, func(_ string, value any) bool { return value == nil })
	if _, shared := key.([]byte); shared {
		alg = jose.HS256
	}
	signer := must(jose.NewSigner(jose.SigningKey{Algorithm: alg, Key: key}, options))
	return must(must(signer.Sign(must(json.Marshal(claims)))).CompactSerialize())
}

func unsigned(token string) string {
	return base64.RawURLEncoding.EncodeToString([]byte(`{"alg":"none"}`)) + "." + strings.Split(token, ".")[1] + "."
}

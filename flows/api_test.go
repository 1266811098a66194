package flows_test

import (
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/oauthctl/oauthctl/flows"
)

func do(t *testing.T, client *flows.Client, method, address string, token *flows.Token) int {
	t.Helper()
	req := must(http.NewRequestWithContext(t.Context(), method, address, strings.NewReader(map[string]string{"POST": "data"}[method])))
	req.Header.Set("X-Api-Key", "key")
	res, err := client.Do(req, token)
	if err != nil {
		t.Fatal(err)
	}
	res.Body.Close()
	return res.StatusCode
}

func TestTokenStaysAtItsOrigin(t *testing.T) {
	home, away := newFake(t), newFake(t)
	home.reply("/a", 307, "", "Location", "/b")
	home.reply("/b", 307, "", "Location", away.URL+"/c")
	away.reply("/c", 302, "", "Location", home.URL+"/d")
	home.reply("/d", 200, "")
	token := &flows.Token{AccessToken: "at", Type: "bot"}
	equal(t, "status", do(t, &flows.Client{}, "GET", home.URL+"/a", token), 200)
	carried := func(r request) string { return r.header.Get("Authorization") + r.header.Get("X-Api-Key") }
	equal(t, "at home", carried(home.only("/b")), "Bearer atkey")
	equal(t, "away and back", carried(away.only("/c"))+carried(home.only("/d")), "")

	equal(t, "a body is not taken away", do(t, &flows.Client{}, "POST", home.URL+"/a", token), 307)
	away.only("/c")
}

func TestDPoP(t *testing.T) {
	f := newFake(t)
	f.replies("/token",
		answer{400, `{"error":"use_dpop_nonce"}`, []string{"DPoP-Nonce", "n-1"}},
		// The token of RFC 9449 §7.1.
		answer{status: 200, body: `{"access_token":"Kz~8mXK1EalYznwH-LC-1fBAo.4Ljp~zsPE_NeO.gxU","token_type":"DPoP"}`})
	f.replies("/api", answer{401, "", []string{"WWW-Authenticate", `DPoP error="use_dpop_nonce"`, "DPoP-Nonce", "n-2"}}, answer{status: 200})
	client := f.client()
	client.DPoPKey = generate(t, "ES256")
	token := must(client.ClientCredentials(t.Context(), flows.Request{}))
	equal(t, "status", do(t, client, "POST", f.URL+"/api?page=2#top", token), 200)

	proof := func(r request) []any {
		header, claims := open(t, r.header.Get("DPoP"), jwkOf(client.DPoPKey).Public())
		return []any{header.ExtraHeaders["typ"], header.JSONWebKey.IsPublic(), claims["htm"], claims["htu"], claims["nonce"], claims["ath"]}
	}
	equal(t, "at the server", proof(f.got("/token")[1]), []any{"dpop+jwt", true, "POST", f.URL + "/token", "n-1", nil})
	call := f.got("/api")[1]
	equal(t, "at the API", proof(call), []any{"dpop+jwt", true, "POST", f.URL + "/api", "n-2", "fUHyO2r2Z3DZ53EsNrWBb0xWXoaNy59IiKCAqksmQEo"})
	equal(t, "scheme and body", call.header.Get("Authorization")[:5]+call.body, "DPoP data")

	// A server that is never satisfied gets one repeat.
	f.reply("/token", 400, `{"error":"use_dpop_nonce"}`, "DPoP-Nonce", "n-3")
	_, err := client.ClientCredentials(t.Context(), flows.Request{})
	_ = wantError[*flows.Error](t, err, "use_dpop_nonce")
	equal(t, "requests", len(f.got("/token")), 4)
}

func TestSilentBodyTimesOut(t *testing.T) {
	f := newFake(t)
	f.handle("/stream", func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.WriteString(w, "first")
		w.(http.Flusher).Flush()
		<-r.Context().Done()
	})
	res, err := (&flows.Client{Timeout: 300 * time.Millisecond}).Do(must(http.NewRequest(http.MethodGet, f.URL+"/stream?key=secret", nil)), nil)
	if err != nil {
		t.Fatal(err)
	}
	defer res.Body.Close()
	body, err := io.ReadAll(res.Body)
	_ = wantError[*flows.NetworkError](t, err, "/stream: timed out after 300ms")
	equal(t, "streamed", string(body), "first")
}

func TestChallenges(t *testing.T) {
	for header, want := range map[string]string{
		// RFC 6750 §3 and RFC 9449 §7.2.
		`Bearer realm="example", error="invalid_token", error_description="The access token expired"`: `[{Bearer invalid_token The access token expired [] [] }]`,
		`Bearer, DPoP algs="ES256 PS256"`: `[{Bearer   [] [] } {DPoP   [] [] }]`,
		`Basic realm="a, b", Bearer ERROR = insufficient_scope,scope="a b",error_description="say \"no\""`: `[{Basic   [] [] } {Bearer insufficient_scope say "no" [a b] [] }]`,
		`Bearer resource_metadata="https://a.example/m`:                                                    `[{Bearer   [] [] https://a.example/m}]`,
		`=, ,="`: `[]`,
	} {
		equal(t, header, flows.Challenges(http.Header{"Www-Authenticate": {header}}), want)
	}
}

func TestUserinfo(t *testing.T) {
	f := newFake(t)
	token := &flows.Token{AccessToken: "at", Subject: "bob"}
	f.reply("/userinfo", 200, f.jwt(object{"email": "b@example.com"}))
	equal(t, "signed", strings.Contains(string(must(f.client().Userinfo(t.Context(), token))), "b@example.com"), true)

	f.reply("/userinfo", 200, `{"sub":"alice"}`)
	_, err := f.client().Userinfo(t.Context(), token)
	wantCheck(t, err, flows.CheckSubject, "alice")
	f.reply("/userinfo", 401, "", "WWW-Authenticate", `Bearer error="invalid_token", error_description="gone"`)
	_, err = f.client().Userinfo(t.Context(), token)
	_ = wantError[*flows.Error](t, err, "invalid_token: gone")
}

func TestIntrospectAndRevoke(t *testing.T) {
	f := newFake(t)
	for body, want := range map[string]bool{`{"active":true}`: true, `{"active":"true"}`: true, `{"active":false,"error":"expired"}`: false} {
		f.reply("/introspect", 200, body)
		equal(t, body, must(f.client().Introspect(t.Context(), "at", "")).Active, want)
	}
	f.reply("/introspect", 200, `{}`)
	_, err := f.client().Introspect(t.Context(), "at", "")
	_ = wantError[*flows.Error](t, err, "no active")

	f.reply("/revoke", 200, `<html>Sign in to the proxy</html>`)
	_ = wantError[*flows.Error](t, f.client().Revoke(t.Context(), "rt", "refresh_token"), "Sign in to the proxy")
	equal(t, "form", f.only("/revoke").body, "client_id=app&token=rt&token_type_hint=refresh_token")
}

func TestDiscoverResource(t *testing.T) {
	f := newFake(t)
	const wellKnown = "/.well-known/oauth-protected-resource"
	document := func(resource string) string {
		return marshal(object{"resource": resource, "authorization_servers": []string{"https://id.example"}, "scopes_supported": []string{"a", "b"}})
	}
	client := &flows.Client{Header: http.Header{"X-Gateway": {"secret"}}}
	f.reply(wellKnown, 200, document(f.URL))
	equal(t, "for the whole host", must(client.DiscoverResource(t.Context(), f.URL+"/mcp")).Resource, f.URL)
	f.reply(wellKnown+"/mcp", 200, document(f.URL+"/mcp"))
	equal(t, "by path", must(client.DiscoverResource(t.Context(), f.URL+"/mcp")).Scope, "[a b]")

	f.reply("/mcp", 401, "", "WWW-Authenticate", `Bearer scope="b", resource_metadata="`+f.URL+`/meta"`)
	f.reply("/meta", 200, document(f.URL+"/mcp"))
	equal(t, "by challenge", must(client.DiscoverResource(t.Context(), f.URL+"/mcp")).Scope, "[b]")
	equal(t, "the server's header", f.only("/meta").header.Get("X-Gateway"), "")

	for _, other := range []string{"https://bank.example", f.URL, f.URL + "/mcp2"} {
		f.reply("/meta", 200, document(other))
		_, err := client.DiscoverResource(t.Context(), f.URL+"/mcp")
		wantCheck(t, err, flows.CheckResource, other)
	}
}

func TestRegister(t *testing.T) {
	f := newFake(t)
	f.reply("/register", 201, `{"client_id":"new","client_secret":"s","token_endpoint_auth_method":"client_secret_post"}`)
	got := must(f.client().Register(t.Context(), flows.RegistrationRequest{
		Name: "tool", RedirectURIs: []string{flows.DefaultRedirectURI}, AuthMethod: flows.AuthNone, Metadata: `{"client_name":"other"}`, InitialAccessToken: "iat",
	}))
	equal(t, "result", []any{got.ID, got.Secret, got.AuthMethod}, "[new s client_secret_post]")
	sent := f.only("/register")
	equal(t, "request", sent.header.Get("Authorization")+sent.body,
		`Bearer iat{"application_type":"native","client_name":"other","redirect_uris":["http://127.0.0.1:8252/callback"],"token_endpoint_auth_method":"none"}`)

	f.reply("/register", 400, `{"error":"invalid_redirect_uri"}`)
	_, err := f.client().Register(t.Context(), flows.RegistrationRequest{})
	_ = wantError[*flows.Error](t, err, "refused the registration request (invalid_redirect_uri)")
}

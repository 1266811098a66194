package mockas_test

import (
	"crypto/sha256"
	"encoding/base64"
	"html"
	"net/http"
	"net/http/cookiejar"
	"net/http/httptest"
	"net/url"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/oauthctl/oauthctl/mockas"
)

func TestUntrustedRedirectGetsAnErrorPage(t *testing.T) {
	f := start(t, withClients(mockas.Client{ID: "web", RedirectURIs: []string{"https://app.example/cb", "http://127.0.0.1:9/cb"}}))
	for _, uri := range []string{
		"https://app.example/cb/", "https://app.example/cb?x=1", "https://app.example:444/cb", "https://APP.example/cb",
		"https://app.example.other.example/cb", "http://127.0.0.1:9/other", "http://localhost:9/cb", "http://127.0.0.1:9@other.example/cb",
	} {
		f.get(f.authURL("web", params{"redirect_uri": uri})).errorPage("is not registered")
	}
	f.get(f.authURL("cli", params{"redirect_uri": "https://app.example/cb"})).errorPage("only loopback URIs")
	f.get(f.authURL("cli", params{"redirect_uri": "http://127.0.0.1.other.example/"})).errorPage("only loopback URIs")
	f.get(f.authURL("cli", params{"redirect_uri": callback + "#x"})).errorPage("has a fragment")
	f.get(f.authURL("cli", params{"redirect_uri": "/callback"})).errorPage("not an absolute URI")
	f.get(f.authURL("web", params{"redirect_uri": ""})).errorPage("redirect_uri is missing")
	f.get(f.authURL("nobody")).errorPage("there is no client")
	f.get(f.authURL("")).errorPage("client_id is missing")
	f.get(f.authURL("cli") + "&state=again").errorPage("state is given 2 times")
	f.get(f.authURL("cli", params{"state": strings.Repeat("x", 40<<10)})).errorPage("limit of 32 KiB")
}

func TestAcceptedRedirects(t *testing.T) {
	f := start(t, withClients(
		mockas.Client{ID: "web", RedirectURIs: []string{"https://app.example/cb?tenant=a", "http://[::1]/cb", "com.example.app:/cb"}},
		mockas.Client{ID: "sole", Secret: "sole-secret", RedirectURIs: []string{"https://app.example/cb"}},
	))
	for _, uri := range []string{"http://[::1]:5555/cb", "com.example.app:/cb"} {
		equal(t, uri, f.authorize("web", params{"redirect_uri": uri}).Has("code"), true)
	}
	f.denied(f.authorize("web", params{"redirect_uri": "com.example.app:/cb", "response_mode": "form_post"}), "invalid_request", "needs an http or https")
	response := f.authorize("web", params{"redirect_uri": "https://app.example/cb?tenant=a"})
	equal(t, "registered query", response.Get("tenant"), "a")
	equal(t, "state", response.Get("state"), "s1")
	equal(t, "iss", response.Get("iss"), f.Issuer())
	f.redeem("sole", f.authorize("sole", params{"redirect_uri": ""}), params{"redirect_uri": ""}).is(200)
}

func TestAuthorizationRefusals(t *testing.T) {
	f := start(t, mockas.Config{})
	for _, c := range []struct {
		client       string
		change       params
		code, reason string
	}{
		{"cli", params{"response_type": ""}, "invalid_request", "response_type is missing"},
		{"cli", params{"response_type": "ticket"}, "unsupported_response_type", "ticket"},
		{"cli", params{"response_type": "token"}, "unauthorized_client", "implicit"},
		{"mobile", params{"response_type": "code token"}, "unauthorized_client", "hybrid"},
		{"service", nil, "unauthorized_client", "code"},
		{"cli", params{"code_challenge": "", "code_challenge_method": ""}, "invalid_request", "must use PKCE"},
		{"writer", params{"code_challenge": ""}, "invalid_request", "with no code_challenge"},
		{"cli", params{"code_challenge_method": "S512"}, "invalid_request", "expected S256 or plain"},
		{"cli", params{"code_challenge": challenge + "="}, "invalid_request", "no padding"},
		{"cli", params{"code_challenge": "short", "code_challenge_method": "plain"}, "invalid_request", "it has 5 characters"},
		{"cli", params{"scope": "read:materials"}, "invalid_scope", "may not ask for read:materials"},
		{"cli", params{"scope": `a"b`}, "invalid_scope", "not a valid scope"},
		{"cli", params{"resource": "https://other.example"}, "invalid_target", "no API is known"},
		{"cli", params{"resource": "documents"}, "invalid_target", "not an absolute URI"},
		{"cli", params{"audience": "materials", "scope": "openid"}, "invalid_target", "needs one of the scopes read:materials"},
		{"cli", params{"response_mode": "pigeon"}, "invalid_request", "response_mode"},
		{"spa", params{"response_type": "token", "response_mode": "query"}, "invalid_request", "cannot be answered in the query"},
		{"spa", params{"response_type": "id_token", "scope": "openid"}, "invalid_request", "needs a nonce"},
		{"spa", params{"response_type": "id_token", "nonce": "n"}, "invalid_scope", "needs the scope openid"},
		{"cli", params{"prompt": "none login"}, "invalid_request", "cannot be combined"},
		{"cli", params{"prompt": "please"}, "invalid_request", "please"},
		{"cli", params{"prompt": "none"}, "login_required", "nobody is signed in"},
		{"cli", params{"max_age": "-1"}, "invalid_request", "max_age"},
		{"cli", params{"claims": "[]"}, "invalid_request", "claims is not a JSON object"},
		{"cli", params{"id_token_hint": "x"}, "invalid_request", "id_token_hint is not a signed JWT"},
	} {
		response := f.authorize(c.client, c.change)
		f.denied(response, c.code, c.reason)
		equal(t, "state with "+c.reason, response.Get("state"), "s1")
	}
}

func TestImplicitAndHybrid(t *testing.T) {
	f := start(t, mockas.Config{})
	half := func(s string) string {
		sum := sha256.Sum256([]byte(s))
		return base64.RawURLEncoding.EncodeToString(sum[:16])
	}
	for _, responseType := range []string{"token", "id_token", "token id_token", "code token", "code id_token", "id_token code token"} {
		for _, mode := range []string{"", "fragment", "form_post", "web_message"} {
			response := f.authorize("spa", params{"response_type": responseType, "response_mode": mode, "scope": "openid read:documents", "nonce": "n1"})
			asked := " " + responseType + " "
			for word, name := range map[string]string{"code": "code", "token": "access_token", "id_token": "id_token"} {
				equal(t, responseType+" in "+mode+" gives "+name, response.Has(name), strings.Contains(asked, " "+word+" "))
			}
			equal(t, "refresh token", response.Has("refresh_token"), false)
			var claims object
			if response.Has("id_token") {
				claims = f.verified(response.Get("id_token"))
				equal(t, "nonce", claims["nonce"], "n1")
			}
			if response.Has("access_token") {
				f.call("api/documents", response.Get("access_token")).is(200)
			}
			for claim, name := range map[string]string{"at_hash": "access_token", "c_hash": "code"} {
				if claims != nil && response.Has(name) {
					equal[any](t, claim, claims[claim], half(response.Get(name)))
				}
			}
			if response.Has("code") {
				f.redeem("spa", response).is(200)
			}
		}
	}
}

func TestResponseModesOnTheWire(t *testing.T) {
	f := start(t, mockas.Config{AutoLogin: "bob"})
	contains(t, "default for tokens", f.get(f.authURL("spa", params{"response_type": "token"})).is(302).header.Get("Location"), callback+"#access_token=")
	contains(t, "default for a code", f.get(f.authURL("spa")).is(302).header.Get("Location"), callback+"?code=")
	f.post("authorize", authParams("spa")).is(303)
	contains(t, "target of the message", f.get(f.authURL("spa", params{"response_mode": "web_message"})).body, `data-origin="http://127.0.0.1:8252"`)

	for _, mode := range []string{"query", "form_post"} {
		got := make(chan string, 1)
		app := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { got <- r.Method + " " + r.FormValue("state") }))
		_, err := mockas.SignIn(t.Context(), f.authURL("spa", params{"response_mode": mode, "redirect_uri": app.URL}), mockas.Visit{})
		f.ok(err)
		equal(t, "what the app got", <-got, map[string]string{"query": "GET s1", "form_post": "POST s1"}[mode])
		app.Close()
	}
}

func TestWhatAClientSentStaysText(t *testing.T) {
	const markup = `"><script>alert(1)</script>`
	cfg := withClients(mockas.Client{ID: "odd", Name: markup})
	f := start(t, cfg)
	auto := start(t, mockas.Config{AutoLogin: "bob"})
	for _, page := range []reply{
		f.get(f.authURL("odd")), f.get(f.authURL(markup)), f.get(f.URL("verification") + "?user_code=" + url.QueryEscape(markup)),
		auto.get(auto.authURL("spa", params{"state": markup, "response_mode": "form_post"})),
		auto.get(auto.authURL("spa", params{"state": markup, "response_mode": "web_message"})),
	} {
		if strings.Contains(page.body, "<script>alert") || !strings.Contains(page.body, "alert(1)") {
			t.Errorf("the markup is live or missing in:\n%s", page.body)
		}
	}
	equal(t, "state after form_post", f.authorize("spa", params{"state": markup, "response_mode": "form_post"}).Get("state"), markup)
	contains(t, "policy", f.get(f.authURL("cli")).header.Get("Content-Security-Policy"), "frame-ancestors 'none'")
	f.clientCredentials("writer", params{"client_id": "a\x1b[2J\r\n\"é"}).refused(401, "invalid_client", "a?x1b[2J?r?n?'?")
}

func TestConsent(t *testing.T) {
	f := start(t, mockas.Config{})
	asked := f.authURL("cli", params{"scope": "openid read:documents write:documents"})
	tokens := f.redeem("cli", f.visit(asked, mockas.Visit{User: "alice", Untick: []string{"write:documents"}}))
	equal(t, "scope", tokens.str("scope"), "openid read:documents")
	equal(t, "sub", f.verified(tokens.str("id_token"))["sub"], "alice")
	f.denied(f.visit(f.authURL("mobile"), mockas.Visit{Untick: []string{"read:documents"}}), "access_denied", "none of the scopes")

	_, err := f.SignIn(t.Context(), asked, mockas.Visit{User: "carol"})
	contains(t, "unknown user", err, `there is no user "carol"`)
	_, err = f.SignIn(t.Context(), f.authURL("nobody"), mockas.Visit{})
	contains(t, "error page", err, "invalid_client: there is no client")
}

func hidden(page reply, name string) string {
	return html.UnescapeString(regexp.MustCompile(`name="` + name + `" value="([^"]*)"`).FindStringSubmatch(page.body)[1])
}

func TestFormsCannotBeCheated(t *testing.T) {
	f := start(t, mockas.Config{})
	handle := params{"handle": hidden(f.get(f.authURL("mobile")), "handle")}
	allow := handle.with(params{"decision": "allow"})
	contains(t, "consent before sign-in", f.post("consent", allow).body, `data-page="signin"`)
	contains(t, "bad claims", f.post("signin", handle.with(params{"user": "bob", "claims": "{"})).is(400).body, "not a JSON object")
	contains(t, "reserved claim", f.post("signin", handle.with(params{"user": "bob", "claims": `{"exp":1}`})).is(400).body, "set by the server")
	f.post("signin", handle.with(params{"user": "bob", "claims": `{"sub":"u-7","role":"admin"}`})).is(200)

	answer := f.do("POST", f.URL("consent"), allow.encode()+"&scope=read:documents&scope=write:documents", params{"Content-Type": "application/x-www-form-urlencoded"})
	claims := f.verified(f.redeem("mobile", must(url.Parse(answer.is(303).header.Get("Location"))).Query()).token())
	equal(t, "scope", claims["scope"], "read:documents")
	equal(t, "edited sub", claims["sub"], "u-7")
	equal(t, "edited claim", claims["role"], "admin")
	f.post("consent", allow).errorPage("finished or has expired")
	equal(t, "the next sign-in's claim", f.verified(f.login("mobile").token())["role"], nil)
}

func (f fixture) withCookies() fixture {
	client := *f.http
	client.Jar = must(cookiejar.New(nil))
	f.http = &client
	return f
}

func TestSession(t *testing.T) {
	f := start(t, mockas.Config{}).withCookies()
	page := func(change params) string {
		return regexp.MustCompile(`data-page="(\w+)"`).FindStringSubmatch(f.get(f.authURL("spa", change)).body)[1]
	}
	silent := params{"prompt": "none", "scope": "openid"}
	f.FreezeClock(true)
	first := f.verified(f.login("spa", params{"scope": "openid"}).str("id_token"))
	f.AdvanceClock(time.Minute)

	equal(t, "auth_time of a silent login", f.verified(f.login("spa", silent).str("id_token"))["auth_time"], first["auth_time"])
	f.denied(f.authorize("spa", silent, params{"scope": "openid email"}), "consent_required", "email")
	f.denied(f.authorize("cli", silent), "consent_required", "cli")
	f.denied(f.authorize("spa", silent, params{"max_age": "30"}), "login_required", "max_age")
	f.denied(f.authorize("spa", silent, params{"login_hint": "alice"}), "login_required", "another user")
	equal(t, "signed in", page(nil), "consent")
	equal(t, "young enough", page(params{"max_age": "120"}), "consent")
	equal(t, "too old", page(params{"max_age": "0"}), "signin")
	equal(t, "prompt=login", page(params{"prompt": "login"}), "signin")

	f.RevokeGrants(mockas.GrantFilter{Subject: "bob", ClientID: "spa"})
	f.denied(f.authorize("spa", silent), "consent_required", "spa")
	equal(t, "after a change of user", f.verified(f.redeem("spa", f.visit(f.authURL("spa"), mockas.Visit{User: "alice"})).token())["sub"], "alice")
}

func TestLoginHint(t *testing.T) {
	for _, cfg := range []mockas.Config{{AutoLogin: "bob"}, {}} {
		f := start(t, cfg)
		for hint, want := range map[string]string{"": "bob", "alice": "alice", "alice@example.com": "alice"} {
			equal[any](t, "hint "+hint, f.verified(f.login("cli", params{"login_hint": hint}).token())["sub"], want)
		}
	}
	f := start(t, mockas.Config{AutoLogin: "bob"})
	f.denied(f.authorize("cli", params{"login_hint": "carol"}), "login_required", "no user 'carol'")
}

func TestLogout(t *testing.T) {
	f := start(t, withClients(mockas.Client{ID: "web", PostLogoutRedirectURIs: []string{"https://app.example/bye"}})).withCookies()
	openID, silent := params{"scope": "openid"}, params{"prompt": "none", "scope": "openid"}
	logout := func(p params) reply { return f.get(f.URL("logout") + "?" + p.encode()) }
	hint := params{"id_token_hint": f.login("spa", openID).str("id_token")}

	logout(hint.with(params{"post_logout_redirect_uri": "https://app.example/bye"})).errorPage("not registered")
	logout(hint.with(params{"client_id": "web"})).errorPage("issued to client spa")
	logout(params{"post_logout_redirect_uri": callback}).errorPage("needs the id_token_hint or client_id")
	logout(params{"id_token_hint": unsigned(hint["id_token_hint"])}).errorPage("has alg")
	f.login("spa", silent)

	f.AdvanceClock(2 * time.Hour) // An expired hint is still a hint.
	equal(t, "redirect", logout(hint.with(params{"post_logout_redirect_uri": callback, "state": "x y"})).is(302).header.Get("Location"), callback+"?state=x+y")
	f.denied(f.authorize("spa", silent), "login_required", "nobody")

	// With no hint the user is asked first.
	f.login("spa", openID)
	request := params{"client_id": "web", "post_logout_redirect_uri": "https://app.example/bye"}
	confirmation := hidden(logout(request.with(params{"confirmation": "guess"})).is(200), "confirmation")
	f.login("spa", silent)
	equal(t, "redirect", f.post("logout", request.with(params{"confirmation": confirmation})).is(303).header.Get("Location"), "https://app.example/bye")
	f.denied(f.authorize("spa", silent), "login_required", "nobody")
}

func TestClaimsAndACR(t *testing.T) {
	f := start(t, mockas.Config{ACRValues: []string{"silver", "gold"}})
	tokens := f.login("cli", params{"scope": "openid", "acr_values": "platinum gold", "claims": `{"id_token":{"email":null},"userinfo":{"name":{"essential":true}}}`})
	id, info := f.verified(tokens.str("id_token")), f.call("userinfo", tokens.token()).json
	equal(t, "acr", id["acr"], "gold")
	equal(t, "acr of the access token", f.verified(tokens.token())["acr"], "gold")
	equal(t, "email in the ID token", id["email"], "bob@example.com")
	equal(t, "name in the ID token", id["name"], nil)
	equal(t, "name in userinfo", info["name"], "Bob")
	equal(t, "email in userinfo", info["email"], nil)

	f.denied(f.authorize("cli", params{"claims": `{"id_token":{"acr":{"essential":true,"values":["platinum"]}}}`}), "unmet_authentication_requirements", "platinum")
	_, err := f.SignIn(t.Context(), f.authURL("cli", params{"claims": `{"id_token":{"sub":{"value":"alice"}}}`}), mockas.Visit{User: "bob"})
	contains(t, "the wrong user", err, "asked for the user alice")
}

func TestAnyClient(t *testing.T) {
	f := start(t, mockas.Config{AnyClient: true})
	anywhere := params{"redirect_uri": "https://app.example/cb", "scope": "openid made:up", "resource": "https://api.example"}
	public := params{"client_secret": "", "redirect_uri": "https://app.example/cb"}
	claims := f.verified(f.redeem("new", f.authorize("new", anywhere), public).token())
	equal(t, "scope", claims["scope"], "openid made:up")
	equal(t, "aud", claims["aud"], "https://api.example")
	f.clientCredentials("other", params{"scope": "made:up"}).is(200)

	// The rules of the protocol, and of declared clients, still hold.
	f.redeem("new", f.authorize("new", anywhere), public, params{"code_verifier": challenge}).refused(400, "invalid_grant", "does not match")
	noPKCE := f.authorize("new", anywhere, params{"code_challenge": "", "code_challenge_method": ""})
	f.redeem("new", noPKCE, public, params{"code_verifier": ""}).refused(400, "invalid_grant", "must use PKCE")
	f.clientCredentials("other", params{"client_secret": ""}).refused(400, "unauthorized_client", "client-credentials")
	f.clientCredentials("service", params{"client_secret": "x"}).refused(401, "invalid_client", "wrong secret")
	f.denied(f.authorize("mobile", params{"scope": "write:documents"}), "invalid_scope", "write:documents")
	f.get(f.authURL("new", params{"redirect_uri": "javascript:alert(1)"})).errorPage("not allowed")
}

package flows_test

import (
	"encoding/json"
	"errors"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"
	"unicode"

	"github.com/oauthctl/oauthctl/flows"
)

var epoch = time.Unix(1900000000, 0)

// tokenFor returns what the client makes of one reply from the token endpoint.
func tokenFor(status int, body string, quirks flows.Quirks, header ...string) (*flows.Token, error) {
	f := &fake{routes: map[string]http.HandlerFunc{}}
	f.reply("/token", status, body, header...)
	client := &flows.Client{
		Server: flows.Metadata{Endpoints: flows.Endpoints{TokenEndpoint: "https://id.example/token"}}, ID: "app", Secret: "s3cret/value+1",
		HTTPClient: &http.Client{Transport: f}, Now: func() time.Time { return epoch }, Quirks: quirks,
	}
	return client.Custom(background, "any", flows.Request{})
}

var tokenReplies = []struct {
	name, body string
	life       time.Duration // 0 for unknown
	scope      string
}{
	{"quoted lifetime", `{"access_token":"at","expires_in":"1800","expires_on":"1900009999"}`, 30 * time.Minute, "[]"},
	{"fractional lifetime", `{"access_token":"at","expires_in":1800.0}`, 30 * time.Minute, "[]"},
	{"lifetime with exponent", `{"access_token":"at","expires_in":1.8e3}`, 30 * time.Minute, "[]"},
	{"only an absolute end", `{"access_token":"at","expires_on":"1900001800"}`, 30 * time.Minute, "[]"},
	{"end in milliseconds", `{"access_token":"at","expires_at":1900001800000}`, 30 * time.Minute, "[]"},
	{"end as a date", `{"access_token":"at","expires_at":"2030-03-17T18:16:40Z"}`, 30 * time.Minute, "[]"},
	{"expires as a date", `{"access_token":"at","expires":1900001800}`, 30 * time.Minute, "[]"},
	{"no lifetime", `{"access_token":"at","issued_at":"1900000000000"}`, 0, "[]"},
	{"zero lifetime", `{"access_token":"at","expires_in":0}`, 0, "[]"},
	{"nulls", `{"access_token":"at","expires_in":null,"scope":null,"refresh_token":null,"error":null}`, 0, "[]"},
	{"nonsense lifetime", `{"access_token":"at","expires_in":"never"}`, 0, "[]"},
	{"absurd lifetime", `{"access_token":"at","expires_in":9223372036854775807}`, 100 * 365 * 24 * time.Hour, "[]"},
	{"form", "access_token=at&scope=a%2Cb&token_type=bearer&expires=60\n", time.Minute, "[a b]"},
	{"byte-order mark", "\uFEFF {\"access_token\":\"at\"}\r\n", 0, "[]"},
	{"JSONP", `callback( {"access_token":"at"} );`, 0, "[]"},
	{"guarded JSON", ")]}'\n{\"access_token\":\"at\"}", 0, "[]"},
	{"array of one", `[{"access_token":"at"}]`, 0, "[]"},
	{"encoded twice", `"{\"access_token\":\"at\"}"`, 0, "[]"},
	{"nested", `{"ok":true,"scope":"bot","authed_user":{"access_token":"at","token_type":"user","scope":"a,b","expires_in":60}}`, time.Minute, "[a b]"},
	{"envelope", `{"code":0,"msg":"success","data":{"access_token":"at","expires_in":60}}`, time.Minute, "[]"},
	{"errcode of zero", `{"errcode":0,"errmsg":"ok","error":"","access_token":"at"}`, 0, "[]"},
	{"scope array", `{"access_token":"at","scope":["a","b"]}`, 0, "[a b]"},
	{"scope with both dividers", `{"access_token":"at","scope":"a, b  c"}`, 0, "[a b c]"},
	{"negative lifetime", `{"access_token":"at","expires_in":-1}`, 0, "[]"},
	{"a date for a lifetime", `{"access_token":"at","expires_in":1900001800}`, 30 * time.Minute, "[]"},
	{"an error that says ok", `{"access_token":"at","error":{"code":"ok","message":""},"errcode":"0000"}`, 0, "[]"},
	{"unescaped form", "access_token=at&scope=100%;x", 0, "[100%;x]"},
	{"scheme inside the token", `{"access_token":"Bearer at"}`, 0, "[]"},
	{"camelCase", `{"accessToken":"at","expireIn":60}`, time.Minute, "[]"},
}

func TestTokenReplyShapes(t *testing.T) {
	for _, c := range tokenReplies {
		t.Run(c.name, func(t *testing.T) {
			token, err := tokenFor(200, c.body, flows.Quirks{}, "Content-Type", "text/html")
			if err != nil {
				t.Fatal(err)
			}
			equal(t, "token", token.AccessToken, "at")
			equal(t, "scope", token.Scope, c.scope)
			equal(t, "scheme", token.Scheme(), "Bearer")
			if c.life == 0 && !token.Expiry.IsZero() || c.life != 0 && token.Expiry.Sub(epoch) != c.life {
				t.Errorf("expected a life of %s, got the expiry %s", c.life, token.Expiry)
			}
		})
	}
}

func TestTokenKeepsWhatElseCame(t *testing.T) {
	token := must(tokenFor(200, `{"access_token":"at","token_type":"dpop","instance_url":"https://acme.example","refresh_token":"rt","refresh_token_expires_in":"60"}`, flows.Quirks{}))
	equal(t, "scheme", token.Scheme(), "DPoP")
	equal(t, "refresh life", token.RefreshExpiry.Sub(epoch), time.Minute)
	equal(t, "extra field", strings.Contains(string(token.Raw), `"instance_url":"https://acme.example"`), true)
	offline := must(tokenFor(200, `{"access_token":"at","refresh_token":"rt","refresh_expires_in":0}`, flows.Quirks{}))
	equal(t, "zero is unknown", offline.RefreshExpiry.IsZero(), true)
}

func TestJWTLifetimeIsTheLastResort(t *testing.T) {
	jwt := newFake(t).jwt(object{"iat": 1000, "exp": 1600})
	equal(t, "life", must(tokenFor(200, marshal(object{"access_token": jwt}), flows.Quirks{})).Expiry.Sub(epoch), 10*time.Minute)
}

func TestTokenPath(t *testing.T) {
	const both = `{"access_token":"bot","authed_user":{"access_token":"user"}}`
	equal(t, "by default", must(tokenFor(200, both, flows.Quirks{})).AccessToken, "bot")
	user := flows.Quirks{TokenPath: "authed_user"}
	equal(t, "by path", must(tokenFor(200, both, user)).AccessToken, "user")
	equal(t, "on refresh", must(tokenFor(200, `{"access_token":"user"}`, user)).AccessToken, "user")
	_, err := tokenFor(200, `{"access_token":"bot","authed_user":{"id":"U1"}}`, user)
	_ = wantError[*flows.Error](t, err, "no access_token")
	_, err = tokenFor(200, `{"a":{"access_token":"1"},"b":{"access_token":"2"}}`, flows.Quirks{})
	_ = wantError[*flows.ConfigError](t, err, "under a and b")
}

var errorReplies = []struct {
	status               int
	body, standard, text string
	kind                 string
}{
	{200, `{"error":"bad_verification_code","error_description":"code not accepted"}`, "invalid_grant", "bad_verification_code: code not accepted", "refused"},
	{200, `error=incorrect_client_credentials&error_description=no+good`, "invalid_client", "no good", "refused"},
	{200, `{"ok":false,"error":"bad_redirect_uri"}`, "redirect_uri_mismatch", "bad_redirect_uri", "refused"},
	{200, `{"error":"invalid_scope","access_token":"at"}`, "invalid_scope", "invalid_scope", "refused"},
	{200, `{"success":false,"message":"no such app"}`, "", "no such app", "refused"},
	{200, `{"status":"error","message":"locked out"}`, "", "locked out", "refused"},
	{200, `{"errors":[{"message":"not allowed"}]}`, "", "not allowed", "refused"},
	{400, `{"error":{"message":"code spent","type":"OAuthException","code":100}}`, "oauthexception", "OAuthException 100: code spent", "refused"},
	{400, `{"errors":[{"errorType":"x","code":"invalid_grant","message":"spent"}]}`, "invalid_grant", "spent", "refused"},
	{400, `{"errors":["first","second"]}`, "", "first; second", "refused"},
	{400, `{"status":400,"message":"bad client"}`, "", "HTTP 400: bad client", "refused"},
	{400, `{"status":400,"message":"authorization_pending"}`, "authorization_pending", "authorization_pending", "refused"},
	{401, `{"error":"Bad credentials given"}`, "", "Bad credentials given", "refused"},
	{400, `{"errorCode":"E0000011","errorSummary":"Invalid token provided"}`, "e0000011", "Invalid token provided", "refused"},
	{200, `{"errcode":40029,"errmsg":"bad code"}`, "invalid_grant", "40029: bad code", "refused"},
	{200, `callback( {"error":100019,"error_description":"no"} );`, "100019", "100019: no", "refused"},
	{200, `{"code":20073,"msg":"used"}`, "invalid_grant", "20073: used", "refused"},
	{400, `{"code":20073,"error":"invalid_grant"}`, "invalid_grant", "invalid_grant 20073", "refused"},
	{400, `{"code":"InvalidAuthentication","message":"bad secret","requestid":"r-1"}`, "invalidauthentication", "bad secret; correlation ID r-1", "refused"},
	{401, `{"error":"invalid_client","error_description":"AADSTS7000218: text\r\nTrace ID: t-1","error_codes":[7000218],"correlation_id":"x-1"}`,
		"invalid_client", "(invalid_client: AADSTS7000218: text Trace ID: t-1; correlation ID x-1)", "refused"},
	{400, `{"error":"x\u001b[2J","error_description":"\u009b31m\u202e"}`, "x [2j", "(x [2J: 31m)", "refused"},
	{200, `{"error":429,"message":"too fast"}`, "temporarily_unavailable", "too fast", "temporary"},
	{400, `{"code":20050}`, "temporarily_unavailable", "20050", "temporary"},
	{429, `<html><style>p{}</style><p>wait &amp; see</p></html>`, "", `HTTP 429: an HTML page that says "wait & see"`, "temporary"},
	{503, ``, "", "HTTP 503: an empty body", "temporary"},
	{200, `<!doctype html><title>Sign in to Wi-Fi</title>`, "", "Sign in to Wi-Fi", "unusable"},
	{200, `{"access_token":""}`, "", "no access_token", "unusable"},
	{200, `{"access_token":{"a":1}}`, "", "no access_token", "unusable"},
	{200, `{"access_token":"a\r\nX-Evil: 1"}`, "", "line break or control character", "unusable"},
	{200, `{"access_token":"a\u001b[2J"}`, "", "line break or control character", "unusable"},
	{200, `{"access_token":"` + strings.Repeat("a", 256<<10+1) + `"}`, "", "limit of 256 KiB", "unusable"},
	{200, strings.Repeat(" ", 1<<20+1), "", "limit of 1 MiB", "unusable"},
}

func TestErrorReplyShapes(t *testing.T) {
	for _, c := range errorReplies {
		t.Run(c.text, func(t *testing.T) {
			_, err := tokenFor(c.status, c.body, flows.Quirks{})
			e := wantError[*flows.Error](t, err, c.text)
			equal(t, "standard code", e.StandardCode(), c.standard)
			equal(t, "refused", e.Refused(), c.kind == "refused")
			equal(t, "temporary", e.Temporary(), c.kind == "temporary")
		})
	}
}

func TestErrorsHoldNoSecret(t *testing.T) {
	for _, body := range []string{
		`{"error":"invalid_client","error_description":"wrong secret s3cret/value+1"}`,
		`{"error":"invalid_client","error_description":"got s3cret%2Fvalue%2B1"}`,
		`you sent Basic YXBwOnMzY3JldCUyRnZhbHVlJTJCMQ==`,
		`{"refresh_token":"s3cret-of-another","note":"cut sho`,
		`{"data":{"refreshToken":"s3cret-of-another"}}`,
		`<html><input name="access_token" value="s3cret-of-another">s3cret/value+1</html>`,
		`<OAuth><access_token>s3cret-of-another</access_token></OAuth>`,
	} {
		_, err := tokenFor(400, body, flows.Quirks{})
		if text := wantError[*flows.Error](t, err, "[masked:").Error(); strings.Contains(text, "s3cret") || strings.Contains(text, "YXBw") {
			t.Errorf("a secret is in %q", text)
		}
	}
}

func TestUnreadableSuccessIsNotQuoted(t *testing.T) {
	for _, body := range []string{`{"token":{"value":"s3cret"}}`, `{"refresh_token":["s3cret"]}`, "s3cret", "access_token: s3cret"} {
		_, err := tokenFor(200, body, flows.Quirks{})
		if text := wantError[*flows.Error](t, err, "no access_token").Error(); strings.Contains(text, "s3cret") {
			t.Errorf("a secret is in %q", text)
		}
	}
	equal(t, "a plus in a form", must(tokenFor(200, "access_token=ab+c%2F==", flows.Quirks{})).AccessToken, "ab+c/==")
}

func TestDeadRefreshTokenInOtherWords(t *testing.T) {
	f := newFake(t)
	for body, want := range map[string]string{
		`{"error":"invalid_request","error_description":"Refresh token is invalid or has already been claimed"}`: "invalid_grant",
		`{"status":400,"message":"Invalid refresh token"}`:                                                       "invalid_grant",
		`{"error":"token_expired"}`: "invalid_grant",
		`{"error":"invalid_request","error_description":"scope is repeated"}`: "invalid_request",
	} {
		f.reply("/token", 400, body)
		_, err := f.client().Refresh(t.Context(), &flows.Token{RefreshToken: "rt"}, flows.Request{})
		equal(t, body, wantError[*flows.Error](t, err, "refused").StandardCode(), want)
	}

	f.reply("/token", 200, `{"access_token":"at-2","refresh_token":"rt-2","authed_user":{"id":"U1"}}`)
	client := f.client()
	client.Quirks.TokenPath = "authed_user"
	equal(t, "beside an empty token path", must(client.Refresh(t.Context(), &flows.Token{RefreshToken: "rt"}, flows.Request{})).RefreshToken, "rt-2")
}

func TestRefresh(t *testing.T) {
	f := newFake(t)
	old := &flows.Token{RefreshToken: "rt-1", Subject: "bob"}
	request := flows.Request{Scope: []string{"a"}, Resource: []string{"urn:x", "urn:y"}, Audience: "api"}
	for _, absent := range []string{``, `,"refresh_token":null`, `,"refresh_token":""`} {
		f.reply("/token", 200, `{"access_token":"at-2"`+absent+`}`)
		equal(t, "kept refresh token", must(f.client().Refresh(t.Context(), old, request)).RefreshToken, "rt-1")
	}
	equal(t, "form", f.got("/token")[0].form.Encode(), "audience=api&client_id=app&grant_type=refresh_token&refresh_token=rt-1&resource=urn%3Ax&resource=urn%3Ay&scope=a")

	// The successor survives a reply that fails a check; nothing else of it does.
	f.reply("/token", 200, marshal(object{"access_token": "at-3", "refresh_token": "rt-2", "id_token": f.jwt(object{"sub": "alice"})}))
	token, err := f.client().Refresh(t.Context(), old, request)
	wantCheck(t, err, flows.CheckSubject, `about "bob", got "alice"`)
	equal(t, "rescued", token.RefreshToken+token.AccessToken, "rt-2")
}

func TestExtraParametersReplaceAndRemove(t *testing.T) {
	f := newFake(t)
	client := f.client()
	client.Quirks = flows.Quirks{JSONBody: true, ScopeSeparator: ","}
	must(client.Custom(t.Context(), "account_credentials", flows.Request{
		Scope: []string{"a", "b"}, Audience: "gone", TokenParams: url.Values{"audience": {""}, "account_id": {"1"}},
	}))
	equal(t, "body", f.only("/token").body, `{"account_id":"1","client_id":"app","grant_type":"account_credentials","scope":"a,b"}`)
}

func FuzzTokenReply(f *testing.F) {
	for _, c := range tokenReplies {
		f.Add(uint16(0), c.body)
	}
	for _, c := range errorReplies {
		if len(c.body) < 1000 {
			f.Add(uint16(c.status-200), c.body)
		}
	}
	f.Fuzz(func(t *testing.T, status uint16, body string) {
		token, err := tokenFor(200+int(status%400), body, flows.Quirks{})
		unprintable := func(r rune) bool { return !unicode.IsGraphic(r) }
		if err != nil {
			_, answered := errors.AsType[*flows.Error](err)
			_, ambiguous := errors.AsType[*flows.ConfigError](err)
			if token != nil || !answered && !ambiguous || strings.ContainsFunc(err.Error(), unprintable) || strings.Contains(err.Error(), "s3cret/value+1") {
				t.Fatalf("got %v and %T %q", token, err, err)
			}
			return
		}
		if token.AccessToken == "" || strings.ContainsFunc(token.AccessToken+token.RefreshToken+token.Type, unprintable) || !json.Valid(token.Raw) || status%400 >= 100 {
			t.Fatalf("accepted %+v", token)
		}
	})
}

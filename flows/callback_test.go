package flows_test

import (
	"encoding/json"
	"net/url"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"

	"github.com/oauthctl/oauthctl/flows"
)

func begin(t *testing.T, client *flows.Client, r flows.AuthorizationRequest) (*flows.Authorization, url.Values) {
	t.Helper()
	r.RedirectURI = "http://127.0.0.1:1/cb"
	a, err := client.Begin(t.Context(), r)
	if err != nil {
		t.Fatal(err)
	}
	return a, must(url.Parse(a.URL)).Query()
}

var openID = flows.AuthorizationRequest{Request: flows.Request{Scope: []string{"openid", "email"}}}

func TestAuthorizationURL(t *testing.T) {
	f := newFake(t)
	f.metadata["authorization_endpoint"] = f.URL + "/authorize?p=policy"
	r := openID
	r.Resource, r.Audience, r.MaxAge = []string{"urn:a", "urn:b"}, "api", new(time.Duration(0))
	a, query := begin(t, f.client(), r)
	equal(t, "space as %20", strings.Contains(a.URL, "scope=openid%20email"), true)
	equal(t, "state", regexp.MustCompile(`^[A-Za-z0-9]{22,}$`).MatchString(query.Get("state")), true)
	equal(t, "challenge", query.Get("code_challenge")+query.Get("code_challenge_method"), must(flows.PKCES256.Challenge(a.Verifier))+"S256")
	equal(t, "the rest", []any{query.Get("p"), query["resource"], query.Get("audience"), query.Get("max_age"), query.Get("nonce")}, []any{"policy", "[urn:a urn:b]", "api", 0, a.Nonce})

	again, query := begin(t, f.client(), flows.AuthorizationRequest{PKCE: flows.PKCENone})
	equal(t, "state repeats, nonce, challenge", []any{again.State == a.State, query.Has("nonce"), query.Has("code_challenge")}, "[false false false]")

	for want, r := range map[string]flows.AuthorizationRequest{
		"put tokens in logs":   {ResponseType: "token", ResponseMode: "query"},
		"is not made of":       {ResponseType: "code magic"},
		"must be a JSON array": {Request: flows.Request{AuthorizationDetails: "{}"}},
		"cannot be left out":   {Params: url.Values{"state": {""}}},
	} {
		r.RedirectURI = "http://127.0.0.1/"
		_, err := f.client().Begin(t.Context(), r)
		_ = wantError[*flows.ConfigError](t, err, want)
	}
}

func TestCodeIsRedeemedAsItWasAsked(t *testing.T) {
	f := newFake(t)
	client := f.client()
	a, _ := begin(t, client, flows.AuthorizationRequest{Request: flows.Request{Resource: []string{"urn:a"}, Audience: "api"}})
	var stored flows.Authorization
	must(0, json.Unmarshal([]byte(marshal(a)), &stored))
	must(client.Finish(t.Context(), &stored, url.Values{"state": {a.State}, "code": {"c-1"}}))
	equal(t, "form", f.only("/token").body,
		"audience=api&client_id=app&code=c-1&code_verifier="+a.Verifier+"&grant_type=authorization_code&redirect_uri=http%3A%2F%2F127.0.0.1%3A1%2Fcb&resource=urn%3Aa")
}

func TestResponseRefusedBeforeTheCodeIsSpent(t *testing.T) {
	f := newFake(t)
	f.metadata["authorization_response_iss_parameter_supported"] = true
	client := f.client()
	a, _ := begin(t, client, openID)
	for _, c := range []struct {
		query string
		check flows.Check
		text  string
	}{
		{"code=c&state=old&iss=ISS", flows.CheckState, "another login"},
		{"code=c&iss=ISS", flows.CheckState, "no state"},
		{"error=redirect_mismatch", flows.CheckState, "redirect_mismatch"},
		{"state=STATE&iss=ISS", flows.CheckState, "no code"},
		{"code=c&state=STATE", flows.CheckIssuer, "no iss"},
		{"code=c&state=STATE&id_token=x", flows.CheckIssuer, "no iss"},
		{"code=c&state=STATE&iss=ISS/", flows.CheckIssuer, "expected"},
		{"error=access_denied&state=STATE&iss=https://evil.example", flows.CheckIssuer, "evil.example"},
		{"code=c&code=d&state=STATE&iss=ISS", flows.CheckFormat, "more than one code"},
	} {
		_, err := client.Finish(t.Context(), a, must(url.ParseQuery(strings.NewReplacer("STATE", a.State, "ISS", f.URL).Replace(c.query))))
		wantCheck(t, err, c.check, c.text)
	}
	_, err := client.Finish(t.Context(), a, url.Values{"state": {a.State}, "iss": {f.URL}, "error": {"access_denied"}, "error_description": {"no\x1b[2J"}})
	equal(t, "refused", wantError[*flows.Error](t, err, "(access_denied: no [2J)").Refused(), true)
	equal(t, "token requests", len(f.got("/token")), 0)
}

func TestIssWithoutAnIssuerIsOnlyNoted(t *testing.T) {
	f := newFake(t)
	client := f.client()
	client.Server = flows.Metadata{Endpoints: flows.Endpoints{AuthorizationEndpoint: f.URL + "/authorize", TokenEndpoint: f.URL + "/token"}}
	a, _ := begin(t, client, openID)
	f.reply("/token", 200, marshal(object{"access_token": "at", "id_token": f.jwt(object{"nonce": a.Nonce})}))
	must(client.Finish(t.Context(), a, url.Values{"state": {a.State}, "code": {"c"}, "iss": {"https://github.com/login/oauth"}}))
	f.wantWarning("not checked because no issuer is set")
	f.wantWarning("signature and issuer of the ID token were not checked")
}

func TestIDTokenChecks(t *testing.T) {
	f := newFake(t)
	hourAgo := time.Now().Add(-time.Hour).Unix()
	for _, c := range []struct {
		claims  object
		lenient bool
		check   flows.Check
	}{
		{object{}, false, ""},
		{object{"nonce": nil}, true, ""},
		{object{"nonce": nil}, false, flows.CheckNonce},
		{object{"nonce": "other"}, true, flows.CheckNonce},
		{object{"iss": "https://evil.example"}, false, flows.CheckIssuer},
		{object{"aud": "other"}, false, flows.CheckAudience},
		{object{"aud": []string{"app", "other"}, "azp": "other"}, false, flows.CheckAudience},
		{object{"exp": hourAgo}, false, flows.CheckTime},
		{object{"exp": nil}, false, flows.CheckFormat},
		{object{"sub": nil}, false, flows.CheckSubject},
		{object{"at_hash": "wrong"}, false, flows.CheckHash},
		{object{"auth_time": hourAgo}, false, flows.CheckTime},
		{object{"auth_time": nil}, false, flows.CheckFormat},
	} {
		client := f.client()
		client.Quirks.SkipMissingNonce = c.lenient
		r := openID
		r.MaxAge = new(time.Minute)
		a, _ := begin(t, client, r)
		claims := object{"nonce": a.Nonce, "auth_time": time.Now().Unix()}
		for name, value := range c.claims {
			claims[name] = value
		}
		// The access token is never verified, whatever it looks like.
		f.reply("/token", 200, marshal(object{"access_token": "eyJhbGciOiJub25lIn0.e30.", "id_token": f.jwt(claims)}))
		token, err := client.Finish(t.Context(), a, url.Values{"state": {a.State}, "code": {"c"}})
		if c.check != "" {
			wantCheck(t, err, c.check, "")
			equal(t, "token with an error", token == nil, true)
		} else if err != nil || token.Subject != "bob" {
			t.Errorf("%v: got %v, %v", c.claims, token, err)
		}
	}
}

// The values and hashes of OpenID Connect Core appendix A.6.
func TestFrontChannelHashes(t *testing.T) {
	const code, codeHash = "Qcb0Orv1zh30vL1MPRsbm-diHiMwcLyZvn1arpZv-Jxf_11jnpEX3Tgfvk", "LDktKdoQak3Pk0cnXxCltA"
	const access, accessHash = "jHkWEdUXMU1BwAsC4vtUsZwnNvTIxEl0z9K3vx5KF0Y", "77QmUPtjPfzWtF2AnpK9RQ"
	for want, hashes := range map[string][2]any{
		"": {codeHash, accessHash}, "no c_hash": {nil, accessHash}, "no at_hash": {codeHash, nil},
		"c_hash to be": {accessHash, accessHash}, "at_hash to be": {codeHash, codeHash},
	} {
		f := newFake(t)
		client := f.client()
		a, query := begin(t, client, flows.AuthorizationRequest{ResponseType: "code id_token token"})
		equal(t, "scope", query.Get("scope"), "openid")
		id := f.jwt(object{"nonce": a.Nonce, "c_hash": hashes[0], "at_hash": hashes[1]})
		token, err := client.Finish(t.Context(), a, url.Values{"state": {a.State}, "code": {code}, "access_token": {access}, "id_token": {id}})
		if want != "" {
			wantCheck(t, err, flows.CheckHash, want)
			equal(t, "token requests", len(f.got("/token")), 0)
		} else if err != nil || token.AccessToken != "at-1" || token.IDToken != id {
			t.Errorf("got %v, %v", token, err)
		}
	}
}

func TestImplicitYieldsNoRefreshToken(t *testing.T) {
	client := newFake(t).client()
	a, _ := begin(t, client, flows.AuthorizationRequest{ResponseType: "token"})
	token := must(client.Finish(t.Context(), a, url.Values{"state": {a.State}, "access_token": {"at"}, "refresh_token": {"rt-1"}}))
	equal(t, "tokens", []any{token.AccessToken, token.RefreshToken, strings.Contains(string(token.Raw), "rt-1")}, "[at  false]")
}

func encrypt(key *flows.Key, text string) string {
	recipient := jose.Recipient{Algorithm: jose.ECDH_ES, Key: jwkOf(key).Public()}
	return must(must(must(jose.NewEncrypter(jose.A128GCM, recipient, nil)).Encrypt([]byte(text))).CompactSerialize())
}

func TestSignedResponse(t *testing.T) {
	f := newFake(t)
	client := f.client()
	client.DecryptionKey = generate(t, "ECDH-ES")
	a, _ := begin(t, client, flows.AuthorizationRequest{ResponseMode: "jwt"})
	good := object{"state": a.State, "code": "c-1"}
	for check, params := range map[flows.Check]url.Values{
		flows.CheckSignature: {"state": {a.State}, "code": {"plain"}},
		flows.CheckAudience:  {"response": {f.jwt(object{"state": a.State, "code": "c", "aud": "other"})}},
		flows.CheckTime:      {"response": {f.jwt(object{"state": a.State, "code": "c", "exp": 1})}},
		flows.CheckState:     {"response": {f.jwt(object{"state": "old", "code": "c"})}, "state": {a.State}},
	} {
		_, err := client.Finish(t.Context(), a, params)
		wantCheck(t, err, check, "")
	}
	_, err := client.Finish(t.Context(), a, url.Values{"response": {newFake(t).jwt(good)}})
	wantCheck(t, err, flows.CheckSignature, "published keys")

	id := f.jwt(nil)
	f.reply("/token", 200, marshal(object{"access_token": "at", "id_token": encrypt(client.DecryptionKey, id)}))
	token := must(client.Finish(t.Context(), a, url.Values{"response": {encrypt(client.DecryptionKey, f.jwt(good))}}))
	equal(t, "code and decrypted ID token", f.only("/token").form.Get("code")+token.IDToken, "c-1"+id)
}

func TestPushedRequestObject(t *testing.T) {
	f := newFake(t)
	serverKey := generate(t, "ECDH-ES")
	f.reply("/jwks", 200, string(must(flows.PublicJWKS(f.key, serverKey))))
	f.metadata["require_pushed_authorization_requests"] = true
	f.reply("/par", 201, `{"request_uri":"urn:example:1","expires_in":60}`)
	client := f.client()
	client.Key, client.DPoPKey = generate(t, "ES256"), generate(t, "ES256")
	a, query := begin(t, client, flows.AuthorizationRequest{
		Request: flows.Request{AuthorizationDetails: `[{"type": "payment"}]`}, Encrypt: true, MaxAge: new(time.Minute),
	})
	equal(t, "in the browser", query.Encode(), "client_id=app&request_uri=urn%3Aexample%3A1")

	jwe := must(jose.ParseEncryptedCompact(f.only("/par").form.Get("request"), []jose.KeyAlgorithm{jose.ECDH_ES}, []jose.ContentEncryption{jose.A256GCM}))
	header, claims := open(t, string(must(jwe.Decrypt(jwkOf(serverKey)))), jwkOf(client.Key).Public())
	equal(t, "type", header.ExtraHeaders["typ"], "oauth-authz-req+jwt")
	equal(t, "claims", marshal([]any{claims["aud"], claims["state"], claims["max_age"], claims["authorization_details"], claims["dpop_jkt"], claims["sub"]}),
		marshal([]any{f.URL, a.State, 60, []object{{"type": "payment"}}, client.DPoPKey.Thumbprint(), nil}))
}

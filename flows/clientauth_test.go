package flows_test

import (
	"context"
	"encoding/base64"
	"strings"
	"testing"

	"github.com/oauthctl/oauthctl/flows"
)

func TestSecretPlacement(t *testing.T) {
	basic := func(s string) string { return "Basic " + base64.StdEncoding.EncodeToString([]byte(s)) }
	for name, c := range map[string]struct {
		secret       string
		method       flows.AuthMethod
		offered      []string
		raw          bool
		header, body string
	}{
		"Basic by default": {secret: "p+q/r= é", header: basic("app:p%2Bq%2Fr%3D+%C3%A9")},
		"raw Basic":        {secret: "p+q/r=", raw: true, header: basic("app:p+q/r=")},
		"Basic, no secret": {method: flows.AuthSecretBasic, header: basic("app:")},
		"post by metadata": {secret: "s", offered: []string{"private_key_jwt", "client_secret_post"}, body: "client_id=app&client_secret=s&"},
		"Basic of both":    {secret: "s", offered: []string{"client_secret_post", "client_secret_basic"}, header: basic("app:s")},
		"flag over all":    {secret: "s", method: flows.AuthSecretPost, offered: []string{"client_secret_basic"}, body: "client_id=app&client_secret=s&"},
		"public":           {offered: []string{"client_secret_basic"}, body: "client_id=app&"},
		"none with secret": {secret: "s", method: flows.AuthNone, body: "client_id=app&"},
	} {
		f := newFake(t)
		f.metadata["token_endpoint_auth_methods_supported"] = c.offered
		f.reply("/token", 400, `{"error":"invalid_client"}`)
		client := f.client()
		client.Secret, client.AuthMethod, client.Quirks.RawBasic = c.secret, c.method, c.raw
		_, err := client.ClientCredentials(t.Context(), flows.Request{})
		_ = wantError[*flows.Error](t, err, "invalid_client")
		sent := f.only("/token") // and no second try by another method
		equal(t, name, sent.header.Get("Authorization")+"|"+sent.body, c.header+"|"+c.body+"grant_type=client_credentials")
		equal(t, "Accept", sent.header.Get("Accept"), "application/json")
	}
}

// The example of RFC 6749 §2.3.1.
func TestBasicVector(t *testing.T) {
	f := newFake(t)
	client := f.client()
	client.ID, client.Secret = "s6BhdRkqt3", "7Fjfp0ZBr1KtDRbnfVdmIw"
	must(client.ClientCredentials(t.Context(), flows.Request{}))
	equal(t, "header", f.only("/token").header.Get("Authorization"), "Basic czZCaGRSa3F0Mzo3RmpmcDBaQnIxS3REUmJuZlZkbUl3")
}

func TestPrivateKeyJWT(t *testing.T) {
	for audience, want := range map[string]string{"": "", flows.AudienceTokenEndpoint: "/token"} {
		f := newFake(t)
		client := f.client()
		client.Key, client.AssertionAudience = generate(t, "EdDSA"), audience
		must(client.ClientCredentials(t.Context(), flows.Request{}))
		must(client.ClientCredentials(t.Context(), flows.Request{}))
		sent := f.got("/token")
		header, claims := open(t, sent[0].form.Get("client_assertion"), jwkOf(client.Key).Public())
		_, second := open(t, sent[1].form.Get("client_assertion"), jwkOf(client.Key).Public())
		equal(t, "type", sent[0].form.Get("client_assertion_type"), "urn:ietf:params:oauth:client-assertion-type:jwt-bearer")
		equal(t, "claims", []any{claims["iss"], claims["sub"], claims["aud"], header.KeyID}, []any{"app", "app", f.URL + want, client.Key.Thumbprint()})
		equal(t, "jti repeats", claims["jti"] == second["jti"], false)
	}
}

func TestClientSecretJWT(t *testing.T) {
	f := newFake(t)
	client := f.client()
	client.AuthMethod, client.Secret = flows.AuthSecretJWT, "short"
	_, err := client.ClientCredentials(t.Context(), flows.Request{})
	_ = wantError[*flows.ConfigError](t, err, "at least 32 bytes")

	client.Secret = strings.Repeat("s", 32)
	must(client.ClientCredentials(t.Context(), flows.Request{}))
	_, claims := open(t, f.only("/token").form.Get("client_assertion"), []byte(client.Secret))
	equal(t, "subject, secret sent", []any{claims["sub"], strings.Contains(f.only("/token").body, client.Secret)}, "[app false]")
}

func TestOutsideAssertion(t *testing.T) {
	f := newFake(t)
	client := f.client()
	client.Assertion = func(context.Context) (string, error) { return "from.the.cluster", nil }
	must(client.ClientCredentials(t.Context(), flows.Request{}))
	equal(t, "assertion", f.only("/token").form.Get("client_assertion"), "from.the.cluster")
}

func TestJWTBearer(t *testing.T) {
	f := newFake(t)
	client := f.client()
	_, err := client.JWTBearer(t.Context(), flows.JWTBearerRequest{})
	_ = wantError[*flows.ConfigError](t, err, "neither an assertion nor a key")

	client.ID, client.Key = "", generate(t, "ES256")
	must(client.JWTBearer(t.Context(), flows.JWTBearerRequest{Issuer: "robot", Subject: "bob", Claims: `{"scope":"a"}`}))
	sent := f.only("/token").form
	_, claims := open(t, sent.Get("assertion"), jwkOf(client.Key).Public())
	equal(t, "claims", []any{claims["iss"], claims["sub"], claims["scope"], sent.Has("client_assertion")}, "[robot bob a false]")
}

// The request of RFC 8693 §2.3.
func TestTokenExchangeVector(t *testing.T) {
	f := newFake(t)
	client := f.client()
	client.ID, client.Secret = "rs08", "long-secure-random-secret"
	must(client.TokenExchange(t.Context(), flows.ExchangeRequest{
		Request: flows.Request{Resource: []string{"https://backend.example.com/api"}}, SubjectToken: "accVkjcJyb4BWCxGsndESCJQbdFMogUC5PbRDqceLTC",
	}))
	sent := f.only("/token")
	equal(t, "header", sent.header.Get("Authorization"), "Basic cnMwODpsb25nLXNlY3VyZS1yYW5kb20tc2VjcmV0")
	equal(t, "body", sent.body, "grant_type=urn%3Aietf%3Aparams%3Aoauth%3Agrant-type%3Atoken-exchange&resource=https%3A%2F%2Fbackend.example.com%2Fapi"+
		"&subject_token=accVkjcJyb4BWCxGsndESCJQbdFMogUC5PbRDqceLTC&subject_token_type=urn%3Aietf%3Aparams%3Aoauth%3Atoken-type%3Aaccess_token")
}

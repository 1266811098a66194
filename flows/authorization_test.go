package flows_test

import (
	"crypto/sha256"
	"encoding/base64"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/oauthctl/oauthctl/flows"
)

func TestEveryLoginHasSecretsOfItsOwn(t *testing.T) {
	client, seen := newFake(t).client(), map[string]string{}
	for range 3 {
		a, _ := begin(t, client, openID)
		for name, value := range map[string]string{"state": a.State, "nonce": a.Nonce, "verifier": a.Verifier} {
			// No alphabet that fits in a URL holds 128 bits in fewer characters.
			if len(value) < 22 {
				t.Errorf("the %s %q is short enough to guess", name, value)
			}
			if other, repeated := seen[value]; repeated {
				t.Errorf("the %s %q was already used as a %s", name, value, other)
			}
			seen[value] = name
		}
	}
}

func TestVerifierDoesNotFollowFromTheURL(t *testing.T) {
	a, query := begin(t, newFake(t).client(), openID)
	for name := range query {
		sum := sha256.Sum256([]byte(query.Get(name)))
		if a.Verifier == query.Get(name) || a.Verifier == segment(string(sum[:])) {
			t.Errorf("the verifier follows from %s, which the browser sees", name)
		}
	}
}

func TestEveryByteOfAVerifierVaries(t *testing.T) {
	random := func() []byte { return must(base64.RawURLEncoding.DecodeString(flows.NewVerifier())) }
	first := random()
	var varies [32]bool
	for range 16 {
		for i, b := range random() {
			varies[i] = varies[i] || b != first[i]
		}
	}
	for i, ok := range varies {
		if !ok {
			t.Errorf("byte %d is always %d", i, first[i])
		}
	}
}

func TestHybridHasPKCEAndStaysOutOfTheQuery(t *testing.T) {
	client := newFake(t).client()
	for _, responseType := range []string{"code id_token", "code token"} {
		r := flows.AuthorizationRequest{ResponseType: responseType, RedirectURI: "http://127.0.0.1:1/cb"}
		a, query := begin(t, client, r)
		challenge, err := flows.PKCES256.Challenge(a.Verifier)
		equal(t, "challenge", []any{query.Get("code_challenge_method"), query.Get("code_challenge"), err}, []any{"S256", challenge, nil})

		r.ResponseMode = "query"
		_, err = client.Begin(t.Context(), r)
		_ = wantError[*flows.ConfigError](t, err, "put tokens in logs")
	}
}

func TestServerIsHeldToOverridingParams(t *testing.T) {
	f := newFake(t)
	client := f.client()
	finish := func(name, value string) error {
		a, _ := begin(t, client, flows.AuthorizationRequest{Params: url.Values{name: {value}}})
		_, err := client.Finish(t.Context(), a, url.Values{"state": {a.State}, "code": {"c"}})
		return err
	}
	wantCheck(t, finish("response_type", "code id_token"), flows.CheckFormat, "no id_token")
	wantCheck(t, finish("response_mode", "jwt"), flows.CheckSignature, "got a plain one")
	equal(t, "error", finish("redirect_uri", "http://127.0.0.1:2/other"), nil)
	equal(t, "redirect URI", f.only("/token").form.Get("redirect_uri"), "http://127.0.0.1:2/other")
}

func TestNoLoginBeginsOverPlainHTTP(t *testing.T) {
	for _, endpoint := range []string{"authorization_endpoint", "token_endpoint"} {
		f := newFake(t)
		f.metadata[endpoint] = "http://id.example/plain"
		_, err := f.client().Begin(t.Context(), flows.AuthorizationRequest{RedirectURI: "http://127.0.0.1:1/cb"})
		equal(t, endpoint, wantError[*flows.ConfigError](t, err, "http://id.example/plain is plain HTTP").Field, "insecure")
	}
}

func TestSignedRequestNamesTheIssuer(t *testing.T) {
	f := newFake(t)
	client := f.client()
	client.Secret, client.AssertionAudience = strings.Repeat("s", 32), flows.AudienceTokenEndpoint
	a, query := begin(t, client, flows.AuthorizationRequest{Sign: true})
	if !query.Has("request") || query.Has("state") {
		t.Fatalf("expected a request object in place of the parameters, got %v", query)
	}
	_, claims := open(t, query.Get("request"), []byte(client.Secret))
	equal(t, "audience and state", []any{claims["aud"], claims["state"]}, []any{f.URL, a.State})
}

func TestRequestIsPushedThoughTheServerDoesNotInsist(t *testing.T) {
	for _, byRequest := range []bool{true, false} {
		f := newFake(t)
		f.reply("/par", 201, `{"request_uri":"urn:example:1"}`)
		client := f.client()
		client.Server.RequiresPAR, client.DPoPKey = !byRequest, generate(t, "ES256")
		_, query := begin(t, client, flows.AuthorizationRequest{Push: byRequest})
		equal(t, "in the browser", query.Encode(), "client_id=app&request_uri=urn%3Aexample%3A1")
		equal(t, "has a proof", f.only("/par").header.Get("DPoP") != "", true)
	}
}

func TestRequestIsNotEncryptedForASigningKey(t *testing.T) {
	f := newFake(t)
	key := jwkOf(f.key).Public()
	key.Algorithm = ""
	f.reply("/jwks", 200, marshal(object{"keys": []any{key}}))
	client := f.client()
	client.Key = generate(t, "ES256")
	_, err := client.Begin(t.Context(), flows.AuthorizationRequest{RedirectURI: "http://127.0.0.1:1/cb", Encrypt: true})
	_ = wantError[*flows.ConfigError](t, err, "publishes no RSA-OAEP or ECDH-ES key")
}

func TestEveryDeviceLoginHasItsOwnVerifier(t *testing.T) {
	inBubble(t, func(t *testing.T, f *fake, client *flows.Client) {
		f.reply("/device", 200, `{"device_code":"d","user_code":"u","verification_uri":"https://id.example/d"}`)
		client.Quirks.DevicePKCE = true
		for range 2 {
			must(client.Device(t.Context(), flows.DeviceRequest{Show: func(flows.DeviceCode) {}}))
		}
		polls := f.got("/token")
		equal(t, "verifier repeats", polls[0].form.Get("code_verifier") == polls[1].form.Get("code_verifier"), false)
	})
}

func TestParamsBringTheirChecksWithThem(t *testing.T) {
	r := flows.AuthorizationRequest{RedirectURI: "http://127.0.0.1:1/cb", Params: url.Values{"scope": {"a openid"}, "max_age": {"60"}}}
	a, query := begin(t, newFake(t).client(), r)
	if a.Nonce == "" || query.Get("nonce") != a.Nonce || a.Request.MaxAge == nil || *a.Request.MaxAge != time.Minute {
		t.Errorf("got the nonce %q, and max_age %v", a.Nonce, a.Request.MaxAge)
	}
}

func TestAnEmptyErrorDoesNotExcuseAnUnsignedResponse(t *testing.T) {
	client := newFake(t).client()
	a, _ := begin(t, client, flows.AuthorizationRequest{RedirectURI: "http://127.0.0.1:1/cb", ResponseMode: "jwt"})
	_, err := client.Finish(t.Context(), a, url.Values{"state": {a.State}, "code": {"c"}, "error": {""}})
	wantCheck(t, err, flows.CheckSignature, "got a plain one")
}

package flows_test

import (
	"crypto/rand"
	"crypto/rsa"
	"strings"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"

	"github.com/oauthctl/oauthctl/flows"
)

func TestTimesAtTheirLimits(t *testing.T) {
	f := newFake(t)
	for _, c := range []struct {
		leeway    time.Duration
		claim     string
		good, bad int64 // seconds from now
		text      string
	}{
		{0, "exp", 1, 0, "expired"},
		{0, "nbf", 60, 61, "its nbf is"},
		{0, "iat", 60, 61, "its iat is"},
		{-1, "nbf", 0, 1, "its nbf is"},
	} {
		client := f.client()
		client.Leeway, client.Now = c.leeway, func() time.Time { return epoch }
		verify := func(offset int64) error {
			claims := object{"iat": nil, "exp": nil}
			claims[c.claim] = epoch.Unix() + offset
			_, err := client.Verify(t.Context(), f.jwt(claims), flows.VerifyOptions{})
			return err
		}
		equal(t, c.claim, verify(c.good), nil)
		wantCheck(t, verify(c.bad), flows.CheckTime, c.text)
	}
}

func TestGivenKeysReplaceTheServers(t *testing.T) {
	f := newFake(t)
	_, err := f.client().Verify(t.Context(), f.jwt(nil), flows.VerifyOptions{KeySet: must(flows.PublicJWKS(generate(t, "ES256")))})
	wantCheck(t, err, flows.CheckSignature, "the published keys are")
	_, err = f.client().Verify(t.Context(), f.jwt(nil), flows.VerifyOptions{KeySet: []byte("not keys")})
	_ = wantError[*flows.ConfigError](t, err, "neither a JWK Set nor a JWK")
	equal(t, "fetches", len(f.got("/jwks")), 0)
}

func TestKeysInARefusalAreNotUsed(t *testing.T) {
	f := newFake(t)
	f.reply("/jwks", 404, string(must(flows.PublicJWKS(f.key))))
	_, err := f.client().Verify(t.Context(), f.jwt(nil), flows.VerifyOptions{})
	equal(t, "endpoint", wantError[*flows.Error](t, err, "HTTP 404").Endpoint, "JWKS")
}

func TestKeyCountsOnlyForItsAlgorithmAndSize(t *testing.T) {
	short := must(rsa.GenerateKey(rand.Reader, 2040))
	token := sign(jose.SigningKey{Algorithm: jose.RS256, Key: short}, object{})
	for _, c := range []struct {
		key  jose.JSONWebKey
		text string
	}{
		{jose.JSONWebKey{Key: short.Public()}, "fewer than 2048 bits"},
		{jose.JSONWebKey{Key: short.Public(), Algorithm: "PS256"}, "the published keys are"},
		{jose.JSONWebKey{Key: jwkOf(generate(t, "ES256")).Public().Key}, "the published keys are"},
	} {
		_, err := (&flows.Client{}).Verify(t.Context(), token, flows.VerifyOptions{KeySet: []byte(marshal(c.key))})
		wantCheck(t, err, flows.CheckSignature, c.text)
	}
}

func TestRSA15IsNeverDecrypted(t *testing.T) {
	client := &flows.Client{DecryptionKey: generate(t, "ECDH-ES")}
	token := segment(`{"alg":"RSA1_5","enc":"A128GCM"}`) + ".AA.AA.AA.AA"
	_, err := client.Verify(t.Context(), token, flows.VerifyOptions{})
	wantCheck(t, err, flows.CheckFormat, "not encrypted with RSA-OAEP or ECDH-ES")
}

func TestAssertionIsShortLivedAndNeedsALongSecret(t *testing.T) {
	f := newFake(t)
	client := f.client()
	client.AuthMethod, client.Secret, client.Now = flows.AuthSecretJWT, strings.Repeat("s", 31), func() time.Time { return epoch }
	_, err := client.ClientCredentials(t.Context(), flows.Request{})
	_ = wantError[*flows.ConfigError](t, err, "at least 32 bytes, but it has 31")

	client.Secret += "s"
	must(client.ClientCredentials(t.Context(), flows.Request{}))
	_, claims := open(t, f.only("/token").form.Get("client_assertion"), []byte(client.Secret))
	equal(t, "expiry", claims["exp"], float64(epoch.Add(5*time.Minute).Unix()))
}

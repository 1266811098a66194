package flows_test

import (
	"context"
	"crypto"
	"crypto/ecdsa"
	"crypto/hmac"
	"crypto/rand"
	"crypto/rsa"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/base64"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/oauthctl/oauthctl/flows"
)

// padded signs claims with header and payload in ordinary base64, as some servers do.
func padded(algorithm string, claims object, sign func(input []byte) []byte) string {
	encode := base64.StdEncoding.EncodeToString
	input := encode([]byte(`{"alg":"`+algorithm+`","x":"?>?"} `)) + "." + encode([]byte(marshal(claims)+" "))
	return input + "." + encode(sign([]byte(input)))
}

func TestOrdinaryBase64IsVerifiedAsItWasSigned(t *testing.T) {
	ecKey, rsaKey := generate(t, "ES256"), generate(t, "RS256")
	for algorithm, c := range map[string]struct {
		key  *flows.Key
		sign func(digest []byte) []byte
	}{
		"ES256": {ecKey, func(digest []byte) []byte {
			r, s, _ := ecdsa.Sign(rand.Reader, jwkOf(ecKey).Key.(*ecdsa.PrivateKey), digest)
			return append(r.FillBytes(make([]byte, 32)), s.FillBytes(make([]byte, 32))...)
		}},
		"RS256": {rsaKey, func(digest []byte) []byte {
			return must(rsa.SignPKCS1v15(nil, jwkOf(rsaKey).Key.(*rsa.PrivateKey), crypto.SHA256, digest))
		}},
	} {
		token := padded(algorithm, object{"sub": "bob"}, func(input []byte) []byte { sum := sha256.Sum256(input); return c.sign(sum[:]) })
		options, client := flows.VerifyOptions{KeySet: must(flows.PublicJWKS(c.key))}, &flows.Client{}
		claims, err := client.Verify(t.Context(), token, options)
		equal(t, algorithm, []any{string(claims), err}, []any{`{"sub":"bob"}`, nil})

		parts := strings.Split(token, ".")
		parts[1] = base64.StdEncoding.EncodeToString([]byte(`{"sub":"eve"}`))
		_, err = client.Verify(t.Context(), strings.Join(parts, "."), options)
		wantCheck(t, err, flows.CheckSignature, "does not match")
	}
}

func TestAShortSecretVerifiesWithAWarning(t *testing.T) {
	const secret = "0123456789abcdef0123456789abcdef"
	for _, signedWith := range []string{secret, secret + "x"} {
		f := newFake(t)
		client := f.client()
		client.Secret = secret
		claims := object{"iss": f.URL, "aud": []string{client.ID, "other"}, "sub": "bob", "exp": 9e9}
		input := segment(`{"alg":"HS512"}`) + "." + segment(marshal(claims))
		mac := hmac.New(sha512.New, []byte(signedWith))
		mac.Write([]byte(input))
		f.reply("/token", http.StatusOK, marshal(object{"access_token": "a", "id_token": input + "." + segment(string(mac.Sum(nil)))}))
		token, err := client.Password(t.Context(), "bob", "bob", flows.Request{})
		if signedWith != secret {
			wantCheck(t, err, flows.CheckSignature, "does not match the client secret")
			continue
		}
		if err != nil {
			t.Fatal(err)
		}
		equal(t, "subject", token.Subject, "bob")
		for _, warning := range []string{"short for HS512", "also for other", "no iat"} {
			f.wantWarning(warning)
		}
	}
}

func TestWebMessagePageIsOnlyForWhoHasItsAddress(t *testing.T) {
	f := newFake(t)
	f.reply("/token", http.StatusOK, `{"access_token":"at"}`)
	request := flows.BrowserRequest{AuthorizationRequest: flows.AuthorizationRequest{ResponseMode: "web_message", RedirectURI: "http://127.0.0.1:0/cb"}}
	done := make(chan struct{})
	request.Open = func(address string) {
		defer close(done)
		redirect, _, _ := strings.Cut(address, "?")
		_, stranger := visit(redirect+"?start=guess", nil)
		_, page := visit(address, nil)
		equal(t, "a stranger sees the state", strings.Contains(stranger, "state="), false)
		equal(t, "the origin to hear from", strings.Contains(page, `data-origin="`+f.URL+`"`), true)
		_, rest, _ := strings.Cut(page, "state=")
		visit(redirect, url.Values{"code": {"c"}, "state": {rest[:min(26, len(rest))]}})
	}
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	token, err := f.client().Code(ctx, request)
	if <-done; err != nil || token.AccessToken != "at" {
		t.Errorf("got %v", err)
	}
}

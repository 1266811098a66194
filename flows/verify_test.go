package flows_test

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/rsa"
	"encoding/base64"
	"strings"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"

	"github.com/oauthctl/oauthctl/flows"
)

func segment(text string) string { return base64.RawURLEncoding.EncodeToString([]byte(text)) }

func TestVerifyRefusals(t *testing.T) {
	f, attacker := newFake(t), newFake(t)
	good := f.jwt(nil)
	parts := strings.Split(good, ".")
	now := time.Now()
	claims := object{"iss": f.URL, "aud": "app"}
	forged := jwkOf(attacker.key)
	forged.KeyID = f.key.Thumbprint()
	withAddress := must(jose.NewSigner(jose.SigningKey{Algorithm: jose.ES256, Key: jwkOf(attacker.key)},
		(&jose.SignerOptions{EmbedJWK: true}).WithHeader("jku", attacker.URL+"/jwks")))

	for _, c := range []struct {
		token string
		check flows.Check
		text  string
	}{
		{segment(`{"alg":"none"}`) + "." + parts[1] + ".", flows.CheckSignature, "not signed"},
		{segment(`{"alg":"NoNe"}`) + "." + parts[1] + ".", flows.CheckSignature, "not signed"},
		{sign(jose.SigningKey{Algorithm: jose.HS256, Key: must(flows.PublicJWKS(f.key))}, claims), flows.CheckSignature, "no public key can verify"},
		{parts[0] + "." + segment(marshal(claims)) + "." + parts[2], flows.CheckSignature, "does not match"},
		{sign(jose.SigningKey{Algorithm: jose.ES256, Key: forged}, claims), flows.CheckSignature, "does not match"},
		{must(must(withAddress.Sign([]byte(marshal(claims)))).CompactSerialize()), flows.CheckSignature, "does not match"},
		{attacker.jwt(claims), flows.CheckSignature, `the published keys are ["` + f.key.Thumbprint()},
		{f.jwt(object{"aud": []string{"x", "y"}}), flows.CheckAudience, `got ["x" "y"]`},
		{f.jwt(object{"aud": "x app"}), flows.CheckAudience, `got ["x app"]`},
		{f.jwt(object{"exp": now.Add(-2 * time.Second).Unix()}), flows.CheckTime, "expired"},
		{f.jwt(object{"exp": 0}), flows.CheckTime, "expired"},
		{f.jwt(object{"nbf": now.Add(400 * time.Second).Unix()}), flows.CheckTime, "not valid yet"},
		{f.jwt(object{"exp": "soon"}), flows.CheckFormat, "no valid exp"},
		{"opaque", flows.CheckFormat, "not a signed JWT"},
		{good + strings.Repeat("A", 256<<10), flows.CheckFormat, "256 KiB"},
	} {
		client := f.client()
		client.Secret = string(must(flows.PublicJWKS(f.key)))
		_, err := client.Verify(t.Context(), c.token, flows.VerifyOptions{Audience: "app"})
		wantCheck(t, err, c.check, c.text)
	}
	equal(t, "requests to the token's jku", len(attacker.got("/jwks")), 0)
}

func TestVerifyAcceptsOddButLegalClaims(t *testing.T) {
	f := newFake(t)
	client := f.client()
	client.Leeway = 10 * time.Minute
	token := f.jwt(object{"aud": []string{"x", "app"}, "exp": float64(time.Now().Unix()) - 0.25, "nbf": time.Now().Add(400 * time.Second).Unix(), "email_verified": "true"})
	claims, err := client.Verify(t.Context(), token, flows.VerifyOptions{Audience: "app"})
	equal(t, "claims", []any{strings.Contains(string(claims), `"email_verified":"true"`), err}, "[true <nil>]")
}

func TestVerifyEd25519ByItsOwnName(t *testing.T) {
	key, other := generate(t, "EdDSA"), generate(t, "EdDSA")
	client, options := &flows.Client{}, flows.VerifyOptions{KeySet: must(flows.PublicJWKS(key))}
	signedBy := func(key *flows.Key) string {
		input := segment(`{"alg":"Ed25519"}`) + "." + segment(`{"sub":"bob"}`)
		return input + "." + segment(string(ed25519.Sign(jwkOf(key).Key.(ed25519.PrivateKey), []byte(input))))
	}
	equal(t, "claims", string(must(client.Verify(t.Context(), signedBy(key), options))), `{"sub":"bob"}`)

	_, err := client.Verify(t.Context(), signedBy(other), options)
	wantCheck(t, err, flows.CheckSignature, "does not match")
	_, err = client.Verify(t.Context(), signedBy(key), flows.VerifyOptions{KeySet: must(flows.PublicJWKS(generate(t, "ES256")))})
	wantCheck(t, err, flows.CheckSignature, "the published keys are")
}

func TestKeySet(t *testing.T) {
	f := newFake(t)
	good := marshal(jwkOf(f.key).Public())
	junk := `{"kty":"EC","crv":"secp256k1","kid":"k9"},{"kty":"OKP","crv":"Ed448","x":"AA"},7,{"kty":"oct","k":"AA"}`
	// An unknown key ID is looked for once more; unusable keys spoil nothing.
	f.replies("/jwks", answer{status: 200, body: `{"keys":[` + junk + `]}`}, answer{status: 200, body: `{"keys":[` + junk + "," + good + `]}`})
	client := f.client()
	must(client.Verify(t.Context(), f.jwt(nil), flows.VerifyOptions{}))
	must(client.Verify(t.Context(), f.jwt(nil), flows.VerifyOptions{}))
	equal(t, "fetches", len(f.got("/jwks")), 2)

	_, err := client.Verify(t.Context(), f.jwt(nil), flows.VerifyOptions{KeySet: []byte(strings.Replace(good, `"sig"`, `"enc"`, 1))})
	wantCheck(t, err, flows.CheckSignature, "published keys")

	weak := must(rsa.GenerateKey(rand.Reader, 1024))
	_, err = client.Verify(t.Context(), sign(jose.SigningKey{Algorithm: jose.RS256, Key: weak}, object{}),
		flows.VerifyOptions{KeySet: []byte(marshal(jose.JSONWebKey{Key: weak.Public()}))})
	wantCheck(t, err, flows.CheckSignature, "fewer than 2048 bits")
}

// The token and key of RFC 7515 appendix A.3.
func TestVerifyVector(t *testing.T) {
	const token = "eyJhbGciOiJFUzI1NiJ9.eyJpc3MiOiJqb2UiLA0KICJleHAiOjEzMDA4MTkzODAsDQogImh0dHA6Ly9leGFtcGxlLmNvbS9pc19yb290Ijp0cnVlfQ." +
		"DtEhU3ljbEg8L38VWAfUAqOyKAM6-Xx-F4GawxaepmXFCgfTjDxw5djxLa8ISlSApmWQxfKTUJqPP3-Kg6NU1Q"
	const key = `{"kty":"EC","crv":"P-256","x":"f83OJ3D2xF1Bg8vub9tLe1gHMzV76e8Tus9uPHvRVEU","y":"x_FEzRu9m36HLN_tue659LNpXW6pCyStikYjKIWI5a0"}`
	client := &flows.Client{Server: flows.Metadata{Issuer: "joe"}, Now: func() time.Time { return time.Unix(1300819379, 0) }}
	claims, err := client.Verify(t.Context(), token, flows.VerifyOptions{KeySet: []byte(key)})
	equal(t, "claims", []any{string(claims), err}, `[{"exp":1300819380,"http://example.com/is_root":true,"iss":"joe"} <nil>]`)
}

func FuzzVerify(f *testing.F) {
	key := must(flows.GenerateKey("EdDSA"))
	other := jose.SigningKey{Algorithm: jose.EdDSA, Key: jwkOf(must(flows.GenerateKey("EdDSA"))).Key}
	for _, seed := range []string{
		sign(other, object{"exp": 1}), segment(`{"alg":"none"}`) + "." + segment("{}") + ".", "....", "a.b.c",
		segment(`{"alg":"ECDH-ES","enc":"A128GCM"}`) + "..AA.AA.AA", segment(`{"alg":"EdDSA","crit":["b64"],"b64":false}`) + ".{}.AA",
	} {
		f.Add(seed)
	}
	keys := must(flows.PublicJWKS(key))
	f.Fuzz(func(t *testing.T, token string) {
		// Nothing has been signed with this key, so nothing may pass.
		_, err := (&flows.Client{Key: key}).Verify(t.Context(), token, flows.VerifyOptions{KeySet: keys})
		_ = wantError[*flows.CheckError](t, err, "check failed")
	})
}

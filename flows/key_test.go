package flows_test

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/rand"
	"crypto/rsa"
	"crypto/sha1"
	"crypto/x509"
	"encoding/base64"
	"encoding/hex"
	"encoding/pem"
	"math/big"
	"strings"
	"testing"

	"github.com/oauthctl/oauthctl/flows"
)

func block(kind string, der []byte) string {
	return string(pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}))
}

func TestParseKeyFormats(t *testing.T) {
	rsaKey, ecKey, edKey := generate(t, "RS256"), generate(t, "ES384"), generate(t, "EdDSA")
	pkcs8 := string(must(ecKey.PrivatePEM()))
	set := `{"keys":[{"kty":"odd"},` + string(must(generate(t, "ECDH-ES").PrivateJWK())) + "," + string(must(edKey.PrivateJWK())) + "]}"
	for name, c := range map[string]struct {
		text string
		want *flows.Key
	}{
		"PKCS #1":          {block("RSA PRIVATE KEY", x509.MarshalPKCS1PrivateKey(jwkOf(rsaKey).Key.(*rsa.PrivateKey))), rsaKey},
		"SEC 1":            {block("EC PARAMETERS", []byte{6}) + block("EC PRIVATE KEY", must(x509.MarshalECPrivateKey(jwkOf(ecKey).Key.(*ecdsa.PrivateKey)))), ecKey},
		"PKCS #8":          {string(must(edKey.PrivatePEM())), edKey},
		"escaped newlines": {`"` + strings.ReplaceAll(pkcs8, "\n", `\n`) + `"`, ecKey},
		"indented":         {"Bag Attributes\n  " + strings.ReplaceAll(pkcs8, "\n", "\r\n  "), ecKey},
		"JWK":              {string(must(rsaKey.PrivateJWK())), rsaKey},
		"JWK Set":          {set, edKey},
	} {
		key, err := flows.ParseKey([]byte(c.text), flows.KeyOptions{})
		if err != nil || key.Thumbprint() != c.want.Thumbprint() {
			t.Errorf("%s: got another key, or %v", name, err)
		}
	}
}

func TestParseKeyRefusals(t *testing.T) {
	a, b := generate(t, "ES256"), generate(t, "ES256")
	two := `{"keys":[` + string(must(a.PrivateJWK())) + "," + string(must(b.PrivateJWK())) + "]}"
	equal(t, "picked by ID", must(flows.ParseKey([]byte(two), flows.KeyOptions{ID: b.Thumbprint()})).Thumbprint(), b.Thumbprint())
	for want, c := range map[string]struct {
		text    string
		options flows.KeyOptions
	}{
		"several keys":           {text: two},
		"public key cannot sign": {text: string(must(flows.PublicJWKS(a)))},
		"no private RSA":         {text: `{"kty":"oct","k":"c2VjcmV0"}`},
		"not valid JSON":         {text: `{"d":"secret`},
		"passphrase":             {text: block("ENCRYPTED PRIVATE KEY", []byte("x"))},
		"OPENSSH PRIVATE KEY":    {text: block("OPENSSH PRIVATE KEY", []byte("x"))},
		"found no private key":   {text: "hello"},
		"cannot sign with RS256": {string(must(a.PrivatePEM())), flows.KeyOptions{Algorithm: "RS256"}},
		"not a SHA-1":            {string(must(a.PrivatePEM())), flows.KeyOptions{Thumbprint: "abcd"}},
	} {
		_, err := flows.ParseKey([]byte(c.text), c.options)
		_ = wantError[*flows.ConfigError](t, err, want)
	}
}

func TestCertificateThumbprint(t *testing.T) {
	key := generate(t, "ES256")
	signer, template := jwkOf(key).Key.(crypto.Signer), &x509.Certificate{SerialNumber: big.NewInt(1)}
	der := must(x509.CreateCertificate(rand.Reader, template, template, signer.Public(), signer))
	sum, text := sha1.Sum(der), string(must(key.PrivatePEM()))
	for name, parsed := range map[string]*flows.Key{
		"from the certificate": must(flows.ParseKey([]byte(block("CERTIFICATE", der)+text), flows.KeyOptions{})),
		"as a portal shows it": must(flows.ParseKey([]byte(text), flows.KeyOptions{Thumbprint: strings.ToUpper(hex.EncodeToString(sum[:]))})),
	} {
		f := newFake(t)
		client := f.client()
		client.Key = parsed
		must(client.ClientCredentials(t.Context(), flows.Request{}))
		header, _ := open(t, f.only("/token").form.Get("client_assertion"), signer.Public())
		equal(t, name, header.ExtraHeaders["x5t"], base64.RawURLEncoding.EncodeToString(sum[:]))
	}
}

// The key of RFC 8037 appendix A.1, and its thumbprint from A.3.
func TestThumbprintVector(t *testing.T) {
	key := must(flows.ParseKey([]byte(`{"kty":"OKP","crv":"Ed25519","d":"nWGxne_9WmC6hEr0kuwsxERJxWl7MmkZcDusAxyuf2A","x":"11qYAYKxCrfVS_7TyWQHOg7hcvPapiMlrwIaaPcHURo"}`), flows.KeyOptions{}))
	equal(t, "thumbprint", key.Thumbprint(), "kPrK_qmxVWaYVA9wwBF6Iuo3vVzz7TxHCTwXBygrS4k")
	equal(t, "private part published", strings.Contains(string(must(flows.PublicJWKS(key))), `"d"`), false)
}

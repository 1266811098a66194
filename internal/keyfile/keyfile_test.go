package keyfile

import (
	"bytes"
	"crypto/rsa"
	"crypto/x509"
	"encoding/base64"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"math/big"
	"math/rand/v2"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func sample(name string) []byte { return must(os.ReadFile(filepath.Join("testdata", name))) }

func samples(pattern string) (names []string) {
	for _, path := range must(filepath.Glob(filepath.Join("testdata", pattern))) {
		names = append(names, filepath.Base(path))
	}
	if len(names) == 0 {
		panic("no sample matches " + pattern)
	}
	return names
}

// theKey is read without this package.
func theKey() *rsa.PrivateKey {
	return must(x509.ParsePKCS8PrivateKey(sample("key.der"))).(*rsa.PrivateKey)
}

func wantKey(t *testing.T, name string, data []byte, passphrase string) {
	t.Helper()
	if keys, err := Parse(data, passphrase).PrivateKeys(); err != nil || len(keys) != 1 || !theKey().Equal(keys[0].Key) {
		t.Errorf("%s: got another key, or %v", name, err)
	}
}

func TestEveryFormOfAKey(t *testing.T) {
	for _, name := range samples("key*") {
		wantKey(t, name, sample(name), "")
		wantKey(t, name+" with a needless passphrase", sample(name), "sesame")
		wantKey(t, name+" in base64", []byte(base64.StdEncoding.EncodeToString(sample(name))), "")
	}
	for _, name := range samples("locked*") {
		wantKey(t, name, sample(name), "sesame")
		wantKey(t, name+" in base64", []byte(base64.StdEncoding.EncodeToString(sample(name))), "sesame")
		for passphrase, want := range map[string]error{"": ErrNeedsPassphrase, "open": ErrWrongPassphrase} {
			if _, err := Parse(sample(name), passphrase).PrivateKeys(); !errors.Is(err, want) {
				t.Errorf("%s with %q: got %v", name, passphrase, err)
			}
		}
	}
}

func TestEveryFormOfACertificate(t *testing.T) {
	for _, name := range slices.Concat(samples("cert*"), samples("*.pfx"), samples("locked*.p12")) {
		if certificates, err := Parse(sample(name), "sesame").Certificates(); err != nil || !bytes.Equal(certificates[0].Raw, sample("cert.cer")) {
			t.Errorf("%s: got another certificate, or %v", name, err)
		}
	}
	if certificates, err := Parse(sample("truststore.p12"), "sesame").Certificates(); err != nil || certificates[0].Subject.CommonName != "root" {
		t.Errorf("the trust store: %v", err)
	}
	for _, name := range []string{"public.pem", "cert.cer", "key.pem"} {
		if keys, err := Parse(sample(name), "").PublicKeys(); err != nil || !theKey().PublicKey.Equal(keys[0].Key) {
			t.Errorf("%s: got another public key, or %v", name, err)
		}
	}
}

func inUTF16(text string, order binary.AppendByteOrder) (raw []byte) {
	for _, unit := range utf16.Encode([]rune(text)) {
		raw = order.AppendUint16(raw, unit)
	}
	return raw
}

func TestPEMHoweverItWasMangled(t *testing.T) {
	lines := func(with string) func(string) string {
		return func(pem string) string { return strings.ReplaceAll(pem, "\n", with) }
	}
	for how, mangle := range map[string]func(string) string{
		"CRLF": lines("\r\n"), "CR": lines("\r"), "indented": lines("\n    "), "on one line": lines(" "), "double-spaced": lines("\n\n"),
		"escaped": lines(`\n`), "escaped twice": lines(`\\r\\n`), "PowerShell": lines("`n"), "quoted mail": lines("\n> "), "commented": lines("\n# "),
		"Java source": lines("\\n\" +\n  \""), "continued": lines(" \\\n"), "XML": lines("&#xA;"), "no-break spaces": lines("\u00a0\n"),
		"JSON string":    func(pem string) string { return strings.ReplaceAll(string(must(json.Marshal(pem))), "/", `\/`) },
		"URL-encoded":    url.PathEscape,
		"smart dashes":   func(pem string) string { return strings.ReplaceAll(pem, "-----", "—–") },
		".env":           func(pem string) string { return `KEY="` + pem + `"` },
		"Latin-1 around": func(pem string) string { return "Schl\xfcssel f\xfcr M\xfcller\n" + pem + "Gr\xfc\xdfe\n" },
		"Markdown":       func(pem string) string { return "```\n" + pem + "```" },
		"BOM":            func(pem string) string { return "\uFEFF" + pem },
		"UTF-16LE":       func(pem string) string { return string(inUTF16("\uFEFF"+pem, binary.LittleEndian)) },
		"UTF-16BE, bare": func(pem string) string { return string(inUTF16(pem, binary.BigEndian)) },
		"wrong label":    func(pem string) string { return strings.ReplaceAll(pem, " PRIVATE KEY", " EC PRIVATE KEY") },
	} {
		for _, name := range []string{"key.pem", "key-pkcs1.pem", "locked-traditional.pem", "locked-des3.pem"} {
			wantKey(t, name+", "+how, []byte(mangle(string(sample(name)))), "sesame")
		}
	}
	wantKey(t, "no line breaks", []byte(lines("")(string(sample("key.pem")))), "")
}

func TestAFileThatCannotBeReadIsNamed(t *testing.T) {
	key := string(sample("key.pem"))
	for want, data := range map[string]string{
		"Java keystore":                string(sample("other.jks")),
		"certificate signing request":  string(sample("other.csr")),
		"openssl pkcs8 -topk8":         string(sample("other-pbes1.pem")),
		`only the certificate of "CN=`: string(sample("cert.cer")),
		"only a public key":            string(sample("public.pem")),
		"no END line":                  key[:500],
		"damaged":                      key[:500] + key[564:],
		"cut short":                    string(sample("locked-openssl.pfx")[:900]),
		"saved as text":                strings.ToValidUTF8(string(sample("locked-openssl.pfx")), "\uFFFD"),
		"ssh-keygen":                   "-----BEGIN OPENSSH PRIVATE KEY-----\nAAAA\n-----END OPENSSH PRIVATE KEY-----",
		"web page":                     "<!DOCTYPE html><title>Sign in</title>",
		"it is empty":                  " \n",
		"one short word":               "hunter2",
		"line 2: not valid JSON":       "{\n\"d\": hunter2}",
		"with a secret, not a key":     `{"web":{"client_secret":"hunter2"}}`,
	} {
		_, err := Parse([]byte(data), "sesame").PrivateKeys()
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") || strings.Contains(err.Error(), key[40:60]) {
			t.Errorf("expected %q, got %v", want, err)
		}
	}
}

func TestDamageNeverPanics(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, name := range []string{"locked-aes.der", "locked-legacy.pfx", "cert.p7b", "locked-traditional.pem"} {
		for range 40 {
			data := sample(name)
			data = slices.Delete(data, random.IntN(len(data)/2), len(data)/2+random.IntN(2))
			if keys, err := Parse(data, "sesame").PrivateKeys(); err == nil && !theKey().Equal(keys[0].Key) {
				t.Errorf("%s: damage gave another key", name)
			}
		}
	}
}

func TestPairPutsTheChainInOrder(t *testing.T) {
	jumbled := Parse(slices.Concat(sample("key.pem"), sample("root.pem"), sample("middle.pem"), sample("cert.pem")), "")
	var names []string
	for _, raw := range must(Pair(jumbled, jumbled)).Certificate {
		names = append(names, must(x509.ParseCertificate(raw)).Subject.CommonName)
	}
	if got := strings.Join(names, " "); got != "app middle root" {
		t.Errorf("got %s", got)
	}
	key := Parse(sample("key.der"), "")
	if _, err := Pair(key, Parse(sample("cert.cer"), "")); err != nil {
		t.Errorf("with the files swapped: %v", err)
	}
	if _, err := Pair(Parse(sample("root.pem"), ""), key); err == nil || !strings.Contains(err.Error(), "does not belong") {
		t.Errorf("with another's certificate: %v", err)
	}
}

func TestJWKInOrdinaryBase64(t *testing.T) {
	key := theKey()
	padded := func(n *big.Int) string { return base64.StdEncoding.EncodeToString(append([]byte{0}, n.Bytes()...)) }
	jwk := fmt.Sprintf(`{"kty":"RSA","e":"AQAB","n":%q,"d":%q,"p":%q,"q":%q,"x5t":"?","x5c":["junk"]}`,
		padded(key.N), padded(key.D), padded(key.Primes[0]), padded(key.Primes[1]))
	wantKey(t, "JWK", inUTF16("\uFEFF"+jwk, binary.LittleEndian), "")
	certificateOnly := fmt.Sprintf(`{"keys":[{"kty":"RSA","kid":"k","x5c":[%q]}]}`, base64.StdEncoding.EncodeToString(sample("cert.cer")))
	if keys, err := Parse([]byte(certificateOnly), "").PublicKeys(); err != nil || keys[0].KeyID != "k" || !key.PublicKey.Equal(keys[0].Key) {
		t.Errorf("a key given by its certificate: %v", err)
	}
}

package mockas_test

import (
	"crypto/ecdsa"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/json"
	"encoding/pem"
	"strings"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"

	"github.com/oauthctl/oauthctl/mockas"
)

// nearMisses returns what a careless comparison would take for a lower-case secret.
func nearMisses(secret string) []string {
	return []string{secret[:len(secret)-1], secret[1:], secret + "x", strings.ToUpper(secret)}
}

func TestSecretsMatchExactly(t *testing.T) {
	f := start(t, mockas.Config{RegistrationToken: "let-me-in"})
	for _, secret := range nearMisses("service-secret") {
		f.clientCredentials("service", params{"client_secret": secret}).refused(401, "invalid_client", "wrong secret")
	}
	for _, password := range nearMisses("alice") {
		f.post("token", passwordParams("alice").with(params{"password": password})).refused(400, "invalid_grant", "wrong password")
	}
	for _, token := range nearMisses("let-me-in") {
		f.register(`{"grant_types":["client_credentials"]}`, params{"Authorization": "Bearer " + token}).refused(401, "invalid_token", "initial access token")
	}
}

func TestAnAssertionNeedsAnAudienceAndPlausibleTimes(t *testing.T) {
	key := newKey()
	f := start(t, withClients(mockas.Client{ID: "app", JWKS: jwks(key.Public())}))
	f.FreezeClock(true)
	in := func(d time.Duration) int64 { return f.Now().Add(d).Unix() }
	try := func(change object) reply { return f.post("token", asserted(f.assertion(key, "app", change))) }
	try(object{"exp": in(24 * time.Hour), "iat": in(time.Minute)}).is(200)
	try(object{"aud": nil}).refused(401, "invalid_client", "has aud")
	try(object{"exp": in(25 * time.Hour)}).refused(401, "invalid_client", "more than a day")
	try(object{"exp": in(time.Hour), "iat": in(2 * time.Minute)}).refused(401, "invalid_client", "not valid for another")
}

func TestAKeyForEncryptionVerifiesNothing(t *testing.T) {
	signing, encrypting := newKey(), newKey()
	set := jose.JSONWebKeySet{Keys: []jose.JSONWebKey{{Key: signing.Public(), Use: "sig"}, {Key: encrypting.Public(), Use: "enc"}}}
	f := start(t, withClients(mockas.Client{ID: "app", JWKS: string(must(json.Marshal(set)))}))
	f.post("token", asserted(f.assertion(signing, "app"))).is(200)
	f.post("token", asserted(f.assertion(encrypting, "app"))).refused(401, "invalid_client", "no registered key verifies")
}

// HMAC fills a short key with zeros, so zeros are the key of an empty secret.
func TestAMissingSecretIsNoSigningKey(t *testing.T) {
	f, zeros := start(t, withClients(mockas.Client{ID: "app", Grants: []string{"jwt-bearer"}, JWKS: jwks(newKey().Public()), AuthMethod: "none"})), make([]byte, 64)
	form := bearerParams("app", f.assertion(zeros, "app", object{"sub": "alice"})).with(params{"client_secret": ""})
	f.post("token", form).refused(400, "invalid_grant", "its signer has none")
}

func TestATrustedIssuersAudienceReplacesTheUsualOnes(t *testing.T) {
	const platform = "https://platform.example"
	key := newKey()
	f := start(t, mockas.Config{TrustedIssuers: []mockas.TrustedIssuer{{Issuer: platform, JWKS: jwks(key.Public()), Audience: "sts"}}})
	try := func(audience string) reply {
		return f.post("token", bearerParams("writer", f.assertion(key, platform, object{"sub": "job", "aud": audience})))
	}
	try("sts").is(200)
	try(f.Issuer()).refused(400, "invalid_grant", "expected sts")
	try(f.URL("token")).refused(400, "invalid_grant", "expected sts")
}

// With a final slash the issuer is another one, whose discovery document is in the same place.
func TestATrustedIssuersDiscoveryMustNameIt(t *testing.T) {
	platform := start(t, mockas.Config{})
	other := platform.Issuer() + "/"
	f := start(t, mockas.Config{TrustedIssuers: []mockas.TrustedIssuer{{Issuer: other}}})
	token := must(platform.Mint(mockas.TokenSpec{Subject: "job", Audience: []string{f.Issuer()}, Claims: object{"iss": other}})).AccessToken
	f.post("token", bearerParams("writer", token)).refused(400, "invalid_grant", "does not give a jwks_uri for the issuer")
}

func TestAClientCertificateNeedsItsWholeNameItsPurposeAndTimeLeft(t *testing.T) {
	now, rootKey := time.Now(), newKey()
	certify := func(template, parent *x509.Certificate, key *ecdsa.PrivateKey) *x509.Certificate {
		return must(x509.ParseCertificate(must(x509.CreateCertificate(rand.Reader, template, parent, key.Public(), rootKey))))
	}
	root := &x509.Certificate{
		Subject: pkix.Name{CommonName: "root"}, NotBefore: now.Add(-time.Hour), NotAfter: now.Add(24 * time.Hour),
		IsCA: true, BasicConstraintsValid: true, KeyUsage: x509.KeyUsageCertSign,
	}
	root = certify(root, root, rootKey)
	cfg := withClients(mockas.Client{ID: "pki", TLSSubject: "CN=app"})
	cfg.TLS, cfg.ClientCA = true, string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: root.Raw}))
	f := start(t, cfg)
	alias := f.metadata().json["mtls_endpoint_aliases"].(object)["token_endpoint"].(string)
	try := func(name string, usage x509.ExtKeyUsage) reply {
		key := newKey()
		leaf := certify(&x509.Certificate{
			Subject: pkix.Name{CommonName: name}, NotBefore: root.NotBefore, NotAfter: now.Add(time.Hour), ExtKeyUsage: []x509.ExtKeyUsage{usage},
		}, root, key)
		holder := f.presenting(tls.Certificate{Certificate: [][]byte{leaf.Raw}, PrivateKey: key})
		return holder.post(alias, params{"grant_type": "client_credentials", "client_id": "pki"})
	}
	try("app", x509.ExtKeyUsageClientAuth).is(200)
	try("app2", x509.ExtKeyUsageClientAuth).refused(401, "invalid_client", "is for CN=app2;")
	try("ap", x509.ExtKeyUsageClientAuth).refused(401, "invalid_client", "is for CN=ap;")
	try("app", x509.ExtKeyUsageServerAuth).refused(401, "invalid_client", "incompatible key usage")
	f.AdvanceClock(2 * time.Hour)
	try("app", x509.ExtKeyUsageClientAuth).refused(401, "invalid_client", "has expired")
}

package interop

import (
	"crypto"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/rsa"
	"crypto/sha256"
	"crypto/x509"
	"encoding/base64"
	"encoding/json"
	"encoding/pem"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"

	"github.com/oauthctl/oauthctl/interop/rig"
)

func publicSet(key crypto.Signer, id string) *jose.JSONWebKeySet {
	return &jose.JSONWebKeySet{Keys: []jose.JSONWebKey{{Key: key.Public(), KeyID: id}}}
}

func keyClient(keys *jose.JSONWebKeySet) rig.Client {
	return rig.Client{AuthMethod: "private_key_jwt", JWKS: keys}
}

// keygen has oauthctl make a key, and returns its file and its public set.
func keygen(t *testing.T, alg string) (path string, public *jose.JSONWebKeySet) {
	path = filepath.Join(t.TempDir(), "key.json")
	rig.NewHome(t).Run("keygen", "--alg", alg, path).JSON(&public)
	return path, public
}

func TestProviderClientAuthentication(t *testing.T) {
	t.Parallel()
	provider := rig.StartProvider(t, rig.ProviderOptions{})
	ecKey := rig.NewKey(t)
	rsaKey, err := rsa.GenerateKey(rand.Reader, 2048)
	rig.Must(t, err)
	_, edKey, err := ed25519.GenerateKey(rand.Reader)
	rig.Must(t, err)
	sec1, err := x509.MarshalECPrivateKey(ecKey)
	rig.Must(t, err)
	jwks, err := json.Marshal(jose.JSONWebKeySet{Keys: []jose.JSONWebKey{{Key: rig.NewKey(t), KeyID: "old"}, {Key: ecKey, KeyID: "new"}}})
	rig.Must(t, err)

	withKey := func(key crypto.Signer, id string, file []byte, flags ...string) story {
		return story{client: keyClient(publicSet(key, id)), flags: append(flags, "--key-file", rig.WriteFile(t, "key", file))}
	}
	withSecret := func(method string) story {
		return story{client: rig.Client{AuthMethod: method, Secret: awkwardSecret}, flags: []string{"--auth-method", method}}
	}
	stories := map[string]story{
		"client_secret_basic":        withSecret("client_secret_basic"),
		"client_secret_post":         withSecret("client_secret_post"),
		"client_secret_jwt":          withSecret("client_secret_jwt"),
		"RSA in PKCS 1":              withKey(rsaKey, "", pem.EncodeToMemory(&pem.Block{Type: "RSA PRIVATE KEY", Bytes: x509.MarshalPKCS1PrivateKey(rsaKey)})),
		"RSA in PKCS 8 as PS256":     withKey(rsaKey, "", rig.PKCS8(t, rsaKey), "--key-alg", "PS256"),
		"EC in SEC 1":                withKey(ecKey, "", pem.EncodeToMemory(&pem.Block{Type: "EC PRIVATE KEY", Bytes: sec1})),
		"Ed25519 in PKCS 8":          withKey(edKey, "", rig.PKCS8(t, edKey)),
		"one key of a JWKS":          withKey(ecKey, "new", jwks, "--key-id", "new"),
		"token endpoint as audience": withKey(ecKey, "", rig.PKCS8(t, ecKey), "--assertion-audience", "token-endpoint"),
	}
	for grant, flags := range map[string][]string{"code": {"--par"}, "client-credentials": nil, "device": nil, "ciba": {"--login-hint", "bob"}} {
		path, public := keygen(t, "ES256")
		stories["keygen with "+grant] = story{client: keyClient(public), grant: grant, flags: append(flags, "--key-file", path)}
	}
	tellAll(t, provider, stories)

	runApp(t, provider, "wrong secret is tried once", rig.Client{Secret: awkwardSecret}, func(t *testing.T, a *app) {
		a.client.Secret = "not-the-secret"
		a.grant("client-credentials").Fails(exitRefused, "invalid_client")
		equal(t, "token requests", len(a.requests("token")), 1)
	})
	runApp(t, provider, "wrong key or audience", keyClient(publicSet(ecKey, "")), func(t *testing.T, a *app) {
		a.grant("client-credentials", "--key-file", rig.WriteFile(t, "key", rig.PKCS8(t, rig.NewKey(t)))).Fails(exitRefused, "invalid_client")
		a.grant("client-credentials", "--key-file", rig.WriteFile(t, "key", rig.PKCS8(t, ecKey)),
			"--assertion-audience", "https://other.example").Fails(exitRefused, "invalid_client")
	})
	runApp(t, provider, "projected assertion is read anew", keyClient(publicSet(ecKey, "")), func(t *testing.T, a *app) {
		signer, err := jose.NewSigner(jose.SigningKey{Algorithm: jose.ES256, Key: ecKey}, nil)
		rig.Must(t, err)
		path := filepath.Join(t.TempDir(), "token")
		project := func() {
			assertion, err := jwt.Signed(signer).Claims(jwt.Claims{
				Issuer: a.client.ID, Subject: a.client.ID, Audience: jwt.Audience{provider.Issuer},
				ID: rand.Text(), Expiry: jwt.NewNumericDate(time.Now().Add(time.Hour)),
			}).Serialize()
			rig.Must(t, err)
			rig.Must(t, os.WriteFile(path, []byte(assertion+"\n"), 0o600))
		}
		project()
		a.login("client-credentials", "--client-assertion-file", path).OK()
		// The provider takes each assertion once.
		a.Run("refresh").Fails(exitRefused, "invalid_client")
		project()
		a.active(a.Run("refresh", "-o", "token").OK())
	})
}

func TestProviderMutualTLS(t *testing.T) {
	t.Parallel()
	ca := rig.NewCertificate(t, "test CA", nil)
	provider := rig.StartProvider(t, rig.ProviderOptions{CA: ca})
	caFile := rig.WriteFile(t, "ca.pem", ca.PEM())
	present := func(c *rig.Certificate, flags ...string) []string {
		return append(flags, "--ca-file", caFile,
			"--tls-cert", rig.WriteFile(t, "cert.pem", c.PEM()), "--tls-key", rig.WriteFile(t, "key.pem", rig.PKCS8(t, c.Key)))
	}
	boundTo := func(c *rig.Certificate) func(*testing.T, rig.Introspection) {
		sum := sha256.Sum256(c.X509.Raw)
		return func(t *testing.T, info rig.Introspection) {
			equal(t, "x5t#S256", info.Binding.Certificate, base64.RawURLEncoding.EncodeToString(sum[:]))
		}
	}
	issued, own := rig.NewCertificate(t, "app", ca), rig.NewCertificate(t, "app", nil)
	pki := rig.Client{AuthMethod: "tls_client_auth", SubjectDN: "CN=app", CertificateBound: true}
	selfSigned := rig.Client{AuthMethod: "self_signed_tls_client_auth", CertificateBound: true, JWKS: publicSet(own.Key, "")}
	selfSigned.JWKS.Keys[0].Certificates = []*x509.Certificate{own.X509}

	tellAll(t, provider, map[string]story{
		"PKI":                     {client: pki, flags: present(issued, "--par"), check: boundTo(issued)},
		"PKI, client credentials": {client: pki, grant: "client-credentials", flags: present(issued), check: boundTo(issued)},
		"PKI, device":             {client: pki, grant: "device", flags: present(issued), check: boundTo(issued)},
		"self-signed":             {client: selfSigned, flags: present(own, "--auth-method", "self_signed_tls_client_auth"), check: boundTo(own)},
		"binding only, public":    {client: rig.Client{CertificateBound: true}, flags: present(own), check: boundTo(own)},
		"binding only, secret":    {client: rig.Client{Secret: awkwardSecret, CertificateBound: true}, flags: present(own), check: boundTo(own)},
	})
	runApp(t, provider, "call presents the certificate", pki, func(t *testing.T, a *app) {
		var metadata struct {
			Aliases struct {
				Userinfo string `json:"userinfo_endpoint"`
			} `json:"mtls_endpoint_aliases"`
		}
		a.login("code", present(issued, offline("code", "openid")...)...).OK()
		a.Run("discover", "-o", "json").JSON(&metadata)
		contains(t, a.Run("call", metadata.Aliases.Userinfo).OK(), "bob")
		// The main listener does not ask for a certificate.
		equal(t, "exit code without it", a.Run("call", provider.Issuer+"/me").Code, exitRefused)
	})
	runApp(t, provider, "refusals", pki, func(t *testing.T, a *app) {
		a.grant("client-credentials", present(own)...).Fails(exitRefused, "invalid_client")
		a.grant("client-credentials", present(rig.NewCertificate(t, "other", ca))...).Fails(exitRefused, "invalid_client")
		a.grant("client-credentials").Fails(exitNetwork, "--ca-file")
	})
}

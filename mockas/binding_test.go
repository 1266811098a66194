package mockas_test

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/rand"
	"crypto/sha256"
	"crypto/tls"
	"encoding/base64"
	"encoding/pem"
	"net/http"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"

	"github.com/oauthctl/oauthctl/mockas"
)

func hash(b []byte) string {
	sum := sha256.Sum256(b)
	return base64.RawURLEncoding.EncodeToString(sum[:])
}

func thumbprint(key *ecdsa.PrivateKey) string {
	return base64.RawURLEncoding.EncodeToString(must((&jose.JSONWebKey{Key: key.Public()}).Thumbprint(crypto.SHA256)))
}

// proof returns the DPoP header for a POST to an endpoint.
func (f fixture) proof(key *ecdsa.PrivateKey, endpoint string, changes ...object) params {
	claims := object{"jti": rand.Text(), "htm": "POST", "htu": f.URL(endpoint), "iat": f.Now().Unix()}
	return params{"DPoP": sign(key, (&jose.SignerOptions{EmbedJWK: true}).WithType("dpop+jwt"), append([]object{claims}, changes...)...)}
}

func (f fixture) proven(key *ecdsa.PrivateKey, endpoint, token string, change object) params {
	return f.proof(key, endpoint, object{"htm": "GET", "ath": hash([]byte(token))}, change).with(params{"Authorization": "DPoP " + token})
}

func TestDPoPAtTheTokenEndpoint(t *testing.T) {
	f, key := start(t, withClients(mockas.Client{ID: "strict", Secret: "strict-secret", RequireDPoP: true})), newKey()
	form := as("strict").with(params{"grant_type": "client_credentials"})
	proof := f.proof(key, "token")
	tokens := f.post("token", form, proof)
	equal(t, "token_type", tokens.str("token_type"), "DPoP")
	contains(t, "cnf", f.introspect(tokens.token()).json["cnf"], thumbprint(key))

	f.post("token", form).refused(400, "invalid_dpop_proof", "must send")
	f.post("token", form, proof).refused(400, "invalid_dpop_proof", "already used")
	f.post("token", form, params{"DPoP": unsigned(proof["DPoP"])}).refused(400, "invalid_dpop_proof", "asymmetric")
	f.post("token", form, params{"DPoP": sign(key, &jose.SignerOptions{EmbedJWK: true})}).refused(400, "invalid_dpop_proof", "has typ")
	f.post("token", form, params{"DPoP": sign(key, new(jose.SignerOptions).WithType("dpop+jwt"))}).refused(400, "invalid_dpop_proof", "no public key")
	borrowed := new(jose.SignerOptions).WithType("dpop+jwt").WithHeader("jwk", jose.JSONWebKey{Key: key.Public()})
	f.post("token", form, params{"DPoP": sign(newKey(), borrowed)}).refused(400, "invalid_dpop_proof", "not signed by the key")
	for reason, change := range map[string]object{
		"has htm": {"htm": "GET"}, "has htu": {"htu": f.URL("par")}, "no query": {"htu": f.URL("token") + "?a=b"},
		"jti and iat": {"jti": nil}, "from the server's time": {"iat": f.Now().Add(-6 * time.Minute).Unix()},
	} {
		f.post("token", form, f.proof(key, "token", change)).refused(400, "invalid_dpop_proof", reason)
	}
}

func TestDPoPBindsCodeRefreshTokenAndAccessToken(t *testing.T) {
	f, key, thief := start(t, mockas.Config{}), newKey(), newKey()
	code := codeParams("cli", f.authorize("cli", params{"dpop_jkt": thumbprint(key)}))
	f.post("token", code).refused(400, "invalid_grant", "has no proof")
	f.post("token", code, f.proof(thief, "token")).refused(400, "invalid_grant", "but the proof is from")
	refresh := refreshParams("cli", f.post("token", code, f.proof(key, "token")))
	f.post("token", refresh).refused(400, "invalid_grant", "has no proof")
	f.post("token", refresh, f.proof(thief, "token")).refused(400, "invalid_grant", "but the proof is from")
	token := f.post("token", refresh, f.proof(key, "token")).token()

	const api = "api/documents"
	headers := f.proven(key, api, token, nil)
	f.get(f.URL(api)+"?page=2", headers).is(200)
	replayed := f.get(f.URL(api), headers).refused(401, "invalid_dpop_proof", "already used")
	contains(t, "challenge", replayed.header.Get("WWW-Authenticate"), `DPoP algs="`)
	f.call(api, token).refused(401, "invalid_token", "sent as Bearer")
	f.get(f.URL(api), params{"Authorization": "DPoP " + token}).refused(401, "invalid_dpop_proof", "no DPoP header")
	f.get(f.URL(api), f.proven(thief, api, token, nil)).refused(401, "invalid_token", "but the proof is from")
	f.get(f.URL(api), f.proven(key, api, token, object{"ath": nil})).refused(401, "invalid_dpop_proof", "has ath")
	f.get(f.URL(api), f.proven(key, api, f.login("cli").token(), nil)).refused(401, "invalid_token", "sent as DPoP")

	own := f.post("token", passwordParams("bob"), f.proof(key, "token")).token()
	f.exchange(own).refused(400, "invalid_request", "bound to a key")
}

func TestDPoPNonces(t *testing.T) {
	f, key := start(t, withClients(mockas.Client{ID: "app", Secret: "app-secret", RequireDPoPNonce: true})), newKey()
	code := codeParams("app", f.authorize("app"))
	nonce := object{"nonce": f.post("token", code, f.proof(key, "token")).refused(400, "use_dpop_nonce", "needs the nonce").header.Get("DPoP-Nonce")}
	token := f.post("token", code, f.proof(key, "token", nonce)).token()

	const api = "api/documents"
	asked := f.get(f.URL(api), f.proven(key, api, token, nonce)).refused(401, "use_dpop_nonce", "from another server")
	contains(t, "challenge", asked.header.Get("WWW-Authenticate"), `error="use_dpop_nonce"`)
	nonce = object{"nonce": asked.header.Get("DPoP-Nonce")}
	f.get(f.URL(api), f.proven(key, api, token, nonce)).is(200)
	f.AdvanceClock(11 * time.Minute)
	f.get(f.URL(api), f.proven(key, api, token, nonce)).refused(401, "use_dpop_nonce", "stale")
}

func (f fixture) presenting(cert tls.Certificate) fixture {
	client, transport := *f.http, f.http.Transport.(*http.Transport).Clone()
	transport.TLSClientConfig.Certificates = []tls.Certificate{cert}
	f.t.Cleanup(transport.CloseIdleConnections)
	client.Transport = transport
	f.http = &client
	return f
}

func TestMutualTLS(t *testing.T) {
	corporate, rogue := must(mockas.New(mockas.Config{Alg: "ES256"})), must(mockas.New(mockas.Config{Alg: "ES256"}))
	pinned := must(rogue.ClientCertificate("anyone"))
	cfg := withClients(
		mockas.Client{ID: "pki", TLSSubject: "CN=app"},
		mockas.Client{ID: "self", JWKS: string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: pinned.Leaf.Raw}))},
		mockas.Client{ID: "bound", RequireCertificate: true},
	)
	cfg.TLS, cfg.ClientCA = true, string(must(corporate.CA()))
	f := start(t, cfg)
	alias := f.metadata().json["mtls_endpoint_aliases"].(object)["token_endpoint"].(string)
	ask := func(client string) params { return params{"grant_type": "client_credentials", "client_id": client} }
	own, other := must(f.ClientCertificate("app")), must(f.ClientCertificate("other"))

	token := f.presenting(own).post(alias, ask("pki")).token()
	contains(t, "cnf", f.verified(token)["cnf"], "x5t#S256:"+hash(own.Leaf.Raw))
	f.presenting(own).call("api/materials", token).is(200)
	f.call("api/materials", token).refused(401, "invalid_token", "none was presented")
	f.presenting(other).call("api/materials", token).refused(401, "invalid_token", "another client certificate")

	f.presenting(must(corporate.ClientCertificate("app"))).post(alias, ask("pki")).is(200)
	f.presenting(must(rogue.ClientCertificate("app"))).post(alias, ask("pki")).refused(401, "invalid_client", "not trusted")
	f.presenting(other).post(alias, ask("pki")).refused(401, "invalid_client", "is for CN=other")
	f.presenting(own).post("token", ask("pki")).refused(401, "invalid_client", "mtls_endpoint_aliases")
	f.post(alias, ask("pki")).refused(401, "invalid_client", "no credentials")
	f.presenting(pinned).post(alias, ask("self")).is(200)
	f.presenting(own).post(alias, ask("self")).refused(401, "invalid_client", "not among the keys")

	// RFC 8705 §4: a public client's refresh token is bound too.
	public := params{"client_secret": ""}
	code := codeParams("bound", f.authorize("bound"), public)
	f.post(alias, code).refused(400, "invalid_request", "must present a certificate")
	refresh := refreshParams("bound", f.presenting(own).post(alias, code), public)
	f.presenting(other).post(alias, refresh).refused(400, "invalid_grant", "another client certificate")
	f.presenting(own).post(alias, refresh).is(200)
}

package mockas_test

import (
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"strings"
	"testing"
	"time"

	"github.com/oauthctl/oauthctl/mockas"
)

func (f fixture) assertion(key any, client string, changes ...object) string {
	claims := object{"iss": client, "sub": client, "aud": f.Issuer(), "jti": rand.Text(), "exp": f.Now().Add(time.Minute).Unix()}
	return sign(key, nil, append([]object{claims}, changes...)...)
}

func asserted(assertion string) params {
	return params{
		"grant_type": "client_credentials", "client_assertion": assertion,
		"client_assertion_type": "urn:ietf:params:oauth:client-assertion-type:jwt-bearer",
	}
}

func TestClientAssertions(t *testing.T) {
	key, secret := newKey(), strings.Repeat("s", 32)
	publicPEM := string(pem.EncodeToMemory(&pem.Block{Type: "PUBLIC KEY", Bytes: must(x509.MarshalPKIXPublicKey(key.Public()))}))
	f := start(t, withClients(mockas.Client{ID: "jwk", JWKS: jwks(key.Public())}, mockas.Client{ID: "pem", JWKS: publicPEM}, mockas.Client{ID: "mac", Secret: secret}))
	for client, key := range map[string]any{"jwk": key, "pem": key, "mac": []byte(secret)} {
		good := f.assertion(key, client)
		equal[any](t, "client", f.verified(f.post("token", asserted(good)).token())["client_id"], client)
		f.post("token", asserted(good)).refused(401, "invalid_client", "already used")
		f.post("token", asserted(f.assertion(key, client, object{"aud": []string{"x", f.URL("token")}}))).is(200)
		f.post("token", asserted(unsigned(good))).is(401)
		for reason, change := range map[string]object{
			"has aud":       {"aud": "https://other.example"},
			"expired":       {"exp": f.Now().Unix() - 1},
			"not valid for": {"nbf": f.Now().Unix() + 600},
			"sub and exp":   {"exp": nil},
			"no jti":        {"jti": nil},
			"has iss":       {"iss": "someone"},
			"has sub":       {"sub": "someone"},
		} {
			f.post("token", asserted(f.assertion(key, client, change)).with(params{"client_id": client})).refused(401, "invalid_client", reason)
		}
	}
	f.post("token", asserted(f.assertion(newKey(), "jwk"))).refused(401, "invalid_client", "no registered key verifies")
	f.post("token", asserted(f.assertion([]byte(secret+"x"), "mac"))).refused(401, "invalid_client", "not signed with the client's secret")
	// Algorithm confusion: the public key as an HMAC secret.
	f.post("token", asserted(f.assertion([]byte(publicPEM), "pem"))).refused(401, "invalid_client", "may not use client_secret_jwt")
	f.post("token", asserted("x")).refused(401, "invalid_client", "not a well-formed JWT")
	f.post("token", asserted("x").with(params{"client_assertion_type": "saml"})).refused(401, "invalid_client", "client_assertion_type")
	// HMAC fills a short key with zeros.
	f.post("token", asserted(f.assertion([]byte("service-secret"+strings.Repeat("\x00", 20)), "service"))).is(200)
}

// A second server stands in for the platform that vouches for a workload.
func TestWorkloadFederation(t *testing.T) {
	platform, rogue := start(t, mockas.Config{}), start(t, mockas.Config{})
	const workload = "system:serviceaccount:ci:deploy"
	cfg := withClients(mockas.Client{ID: "deploy", AssertionIssuer: platform.Issuer(), AssertionSubject: workload}, mockas.Client{ID: "keyed", JWKS: jwks(newKey().Public())})
	cfg.TrustedIssuers = []mockas.TrustedIssuer{{Issuer: platform.Issuer(), Audience: "sts"}}
	f := start(t, cfg)
	token := func(from fixture, subject, audience string) string {
		return must(from.Mint(mockas.TokenSpec{Subject: subject, Audience: []string{audience}})).AccessToken
	}
	try := func(client, assertion string) reply {
		return f.post("token", asserted(assertion).with(params{"client_id": client}))
	}
	good := token(platform, workload, "sts")
	try("deploy", good).is(200)
	try("deploy", good).is(200) // A platform's token serves until it expires.
	try("keyed", good).refused(401, "invalid_client", "does not take assertions from")
	try("deploy", token(platform, "system:serviceaccount:ci:other", "sts")).refused(401, "invalid_client", "has sub")
	try("deploy", token(platform, workload, "elsewhere")).refused(401, "invalid_client", "has aud")
	try("deploy", token(rogue, workload, "sts")).refused(401, "invalid_client", "nor a trusted issuer")
	try("deploy", must(rogue.Mint(mockas.TokenSpec{Claims: part(good, 1)})).AccessToken).refused(401, "invalid_client", "no such key")

	must(platform.RotateKeys(mockas.Rotation{}))
	good = token(platform, workload, "sts")
	equal(t, "sub by jwt-bearer", f.verified(f.post("token", bearerParams("writer", good)).token())["sub"], workload)
	equal(t, "sub by exchange", f.verified(f.exchange(good, params{"subject_token_type": tokenType + "jwt"}).token())["sub"], workload)
	f.exchange(token(rogue, workload, "sts")).refused(400, "invalid_request", "not a trusted issuer")
}

func bearerParams(client, assertion string) params {
	return as(client).with(params{"grant_type": "urn:ietf:params:oauth:grant-type:jwt-bearer", "assertion": assertion})
}

func TestJWTBearer(t *testing.T) {
	key := newKey()
	f := start(t, withClients(mockas.Client{ID: "app", Secret: "app-secret", JWKS: jwks(key.Public()), Grants: []string{"jwt-bearer", "refresh"}}))
	try := func(key any, change object) reply {
		return f.post("token", bearerParams("app", f.assertion(key, "app", change)))
	}
	tokens := try(key, object{"sub": "alice"})
	contains(t, "documents", f.call("api/documents", tokens.token()).body, "alice")
	equal(t, "refresh token", tokens.str("refresh_token"), "")
	f.call("api/documents", try(key, nil).token()).is(403)
	try(key, object{"sub": "carol"}).refused(400, "invalid_grant", "neither a user nor the client")
	try(key, object{"aud": "x"}).refused(400, "invalid_grant", "has aud")
	try(newKey(), nil).refused(400, "invalid_grant", "signature")
	f.post("token", bearerParams("app", "")).refused(400, "invalid_request", "assertion is missing")
}

const tokenType = "urn:ietf:params:oauth:token-type:"

func (f fixture) exchange(subjectToken string, changes ...params) reply {
	f.t.Helper()
	form := params{"grant_type": "urn:ietf:params:oauth:grant-type:token-exchange", "subject_token": subjectToken, "subject_token_type": tokenType + "access_token"}
	return f.post("token", form.with(as("writer")).with(changes...))
}

func TestResetEndsIDTokensToo(t *testing.T) {
	f := start(t, mockas.Config{})
	id := f.login("writer", params{"scope": "openid"}).str("id_token")
	asID := params{"subject_token_type": tokenType + "id_token"}
	f.exchange(id, asID).is(200)
	if err := f.Reset(); err != nil {
		t.Fatal(err)
	}
	f.exchange(id, asID).refused(400, "invalid_request", "before the server was reset")
}

func TestTokenExchange(t *testing.T) {
	f := start(t, mockas.Config{})
	bob := f.login("mobile", params{"scope": "openid read:documents"})
	acting := func(client string) params {
		return params{"actor_token": f.clientCredentials(client).token(), "actor_token_type": tokenType + "access_token"}
	}
	plain := f.exchange(bob.token())
	equal(t, "issued type", plain.str("issued_token_type"), tokenType+"access_token")
	equal(t, "scope", plain.str("scope"), "read:documents")
	equal(t, "act with no actor", f.verified(plain.token())["act"], nil)
	f.call("api/materials", f.exchange(bob.token(), params{"audience": "materials"}).token()).is(200)
	equal(t, "a client as subject", f.verified(f.exchange(f.clientCredentials("service").token()).token())["sub"], "service")

	// RFC 8693 §4.1: the newest actor is outermost.
	twice := f.exchange(f.exchange(bob.token(), acting("service")).token(), acting("writer")).token()
	contains(t, "act", f.verified(twice)["act"], "map[act:map[sub:service] sub:writer]")
	equal(t, "sub", f.verified(twice)["sub"], "bob")

	id := f.exchange(bob.token(), params{"requested_token_type": tokenType + "id_token"})
	equal(t, "token_type", id.str("token_type"), "N_A")
	f.exchange(id.token(), params{"subject_token_type": tokenType + "id_token"}).is(200)

	guarded := must(f.Mint(mockas.TokenSpec{Subject: "bob", Claims: object{"may_act": object{"sub": "service"}}})).AccessToken
	f.exchange(guarded, acting("service")).is(200)
	f.exchange(guarded, acting("writer")).refused(400, "invalid_request", "may_act names service")
	f.exchange(bob.token(), params{"scope": "write:documents"}).refused(400, "invalid_scope", "needs the user's consent")
	f.exchange(bob.token(), params{"audience": "x"}).refused(400, "invalid_target", "no API")
	f.exchange(bob.str("id_token"), params{"subject_token_type": tokenType + "id_token"}).refused(400, "invalid_request", "of client mobile")
	f.exchange(bob.token(), params{"subject_token_type": tokenType + "saml2"}).refused(400, "invalid_request", "subject_token_type")
	f.exchange(bob.token(), params{"requested_token_type": tokenType + "saml2"}).refused(400, "invalid_request", "cannot give")
	f.exchange(bob.token(), params{"actor_token": "x"}).refused(400, "invalid_request", "actor_token_type is missing")
	f.exchange(unsigned(bob.token())).refused(400, "invalid_request", "has alg")

	onward := plain
	for tries := 0; onward.status == 200 && tries < 100; tries++ {
		onward = f.exchange(onward.token())
	}
	onward.refused(400, "invalid_request", "exchanged 16 times")

	f.RevokeGrants(mockas.GrantFilter{Subject: "bob", ClientID: "mobile"})
	f.call("api/documents", twice).refused(401, "invalid_token", "withdrew")
	f.exchange(bob.token()).refused(400, "invalid_request", "revoked")
}

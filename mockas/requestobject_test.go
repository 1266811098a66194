package mockas_test

import (
	"crypto/rand"
	"crypto/rsa"
	"encoding/json"
	"net/url"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"

	"github.com/oauthctl/oauthctl/mockas"
)

func (f fixture) byReference(client string, p params) string {
	return f.URL("authorize") + "?" + p.with(params{"client_id": client}).encode()
}

func TestPushedRequests(t *testing.T) {
	f := start(t, withClients(mockas.Client{ID: "app", Secret: "app-secret", RequirePAR: true}))
	form := authParams("app").with(as("app"))
	push := func(headers ...params) params {
		return params{"request_uri": f.post("par", form, headers...).is(201).str("request_uri")}
	}
	pushed := push()
	response := f.visit(f.byReference("app", pushed.with(params{"state": "outside"})), mockas.Visit{})
	equal(t, "state", response.Get("state"), "s1")
	f.redeem("app", response).is(200)

	f.get(f.byReference("app", pushed)).errorPage("already used")
	f.get(f.byReference("cli", push())).errorPage("pushed by client app")
	f.get(f.byReference("app", params{"request_uri": "https://app.example/request"})).errorPage("request_uri_not_supported")
	f.denied(f.authorize("app"), "invalid_request", "must push")
	f.post("par", form.with(params{"client_secret": "x"})).refused(401, "invalid_client", "wrong secret")
	f.post("par", form.with(pushed)).refused(400, "invalid_request", "cannot have a request_uri")
	f.post("par", form.with(params{"redirect_uri": "https://other.example"})).refused(400, "invalid_request", "not registered")
	f.post("par", form.with(params{"scope": "x"})).refused(400, "invalid_scope", "may not ask")

	key := newKey()
	f.post("par", form.with(params{"dpop_jkt": "other"}), f.proof(key, "par")).refused(400, "invalid_dpop_proof", "dpop_jkt is other")
	f.redeem("app", f.visit(f.byReference("app", push(f.proof(key, "par"))), mockas.Visit{})).refused(400, "invalid_grant", "bound to a DPoP key")

	pushed = push()
	f.AdvanceClock(2 * time.Minute)
	f.denied(f.visit(f.byReference("app", pushed), mockas.Visit{}), "invalid_request_uri", "expired")

	f = start(t, mockas.Config{RequirePAR: true})
	equal(t, "metadata", f.metadata().str("require_pushed_authorization_requests"), "true")
	f.denied(f.authorize("cli"), "invalid_request", "must push")
}

func TestRequestObjects(t *testing.T) {
	key := newKey()
	f := start(t, withClients(mockas.Client{ID: "app", Secret: "app-secret", JWKS: jwks(key.Public()), RequireRequestObject: true}))
	claims := object{"iss": "app", "aud": f.Issuer(), "scope": "openid read:materials", "max_age": 60, "resource": []string{f.URL("api/materials")}, "claims": object{"id_token": object{"email": nil}}}
	for name, value := range authParams("app") {
		claims[name] = value
	}
	var set jose.JSONWebKeySet
	f.ok(json.Unmarshal([]byte(f.get(f.URL("jwks")).body), &set))
	encrypt := func(to any, text string) string {
		encrypter := must(jose.NewEncrypter(jose.A256GCM, jose.Recipient{Algorithm: jose.ECDH_ES, Key: to}, nil))
		return must(must(encrypter.Encrypt([]byte(text))).CompactSerialize())
	}
	good := sign(key, nil, claims)
	for _, request := range []string{good, encrypt(set.Keys[1].Key, good)} {
		tokens := f.redeem("app", f.visit(f.byReference("app", params{"request": request, "scope": "read:documents"}), mockas.Visit{}))
		equal(t, "scope", tokens.str("scope"), "openid read:materials")
		equal(t, "claim", f.verified(tokens.str("id_token"))["email"], "bob@example.com")
		f.post("par", as("app").with(params{"request": request})).is(201)
	}
	for reason, request := range map[string]string{
		"has alg":             unsigned(good),
		"no registered key":   sign(newKey(), nil, claims),
		"has client_id":       sign(key, nil, claims, object{"client_id": "cli"}),
		"has iss":             sign(key, nil, claims, object{"iss": "cli"}),
		"has aud":             sign(key, nil, claims, object{"aud": "x"}),
		"expired":             sign(key, nil, claims, object{"exp": 1}),
		"another request":     sign(key, nil, claims, object{"request_uri": "x"}),
		"cannot be decrypted": encrypt(key.Public(), good),
		"not a signed JWT":    encrypt(set.Keys[1].Key, "{}"),
	} {
		f.get(f.byReference("app", params{"request": request})).errorPage(reason)
		f.post("par", as("app").with(params{"request": request})).refused(400, "invalid_request_object", reason)
	}
	f.denied(f.authorize("app"), "invalid_request", "must send a signed request object")
}

func TestJARM(t *testing.T) {
	f := start(t, withClients(mockas.Client{ID: "app", Secret: "app-secret", RequireJARM: true}))
	for _, mode := range []string{"jwt", "query.jwt", "fragment.jwt", "form_post.jwt"} {
		response := f.authorize("app", params{"response_mode": mode})
		equal(t, "parameters", len(response), 1)
		claims := f.verified(response.Get("response"))
		for name, want := range (object{"iss": f.Issuer(), "aud": "app", "state": "s1"}) {
			equal(t, mode+" "+name, claims[name], want)
		}
		f.redeem("app", url.Values{"code": {claims["code"].(string)}}).is(200)
	}
	equal(t, "signed error", f.verified(f.authorize("app", params{"response_mode": "jwt", "scope": "x"}).Get("response"))["error"], "invalid_scope")
	equal(t, "token in the query", f.verified(f.authorize("spa", params{"response_mode": "query.jwt", "response_type": "token"}).Get("response"))["error"], "invalid_request")
	f.denied(f.authorize("app"), "invalid_request", "response_mode=jwt")
}

func TestEncryptedIDTokens(t *testing.T) {
	ec, rsaKey := newKey(), must(rsa.GenerateKey(rand.Reader, 1024))
	f := start(t, withClients(
		mockas.Client{ID: "ec", Secret: "ec-secret", JWKS: jwks(ec.Public()), IDTokenEncryptionAlg: "ECDH-ES"},
		mockas.Client{ID: "rsa", Secret: "rsa-secret", JWKS: jwks(rsaKey.Public()), IDTokenEncryptionAlg: "RSA-OAEP-256", IDTokenEncryptionEnc: "A128GCM"},
	))
	for client, key := range map[string]any{"ec": ec, "rsa": rsaKey} {
		token := f.login(client, params{"scope": "openid"}).str("id_token")
		encrypted := must(jose.ParseEncryptedCompact(token, []jose.KeyAlgorithm{jose.ECDH_ES, jose.RSA_OAEP_256}, []jose.ContentEncryption{jose.A128CBC_HS256, jose.A128GCM}))
		equal(t, "cty", part(token, 0)["cty"], "JWT")
		equal[any](t, "aud", f.verified(string(must(encrypted.Decrypt(key))))["aud"], client)
	}
}

func TestAuthorizationDetails(t *testing.T) {
	f := start(t, withClients(mockas.Client{ID: "bank", Secret: "bank-secret", AuthorizationDetailsTypes: []string{"payment_initiation"}}))
	details := func(actions, amount string) params {
		return params{"authorization_details": `[{"type":"payment_initiation","actions":[` + actions + `],"instructedAmount":{"currency":"EUR","amount":"` + amount + `"}}]`}
	}
	tokens := f.login("bank", details(`"initiate","status"`, "123.50"))
	for _, where := range []object{tokens.json, f.verified(tokens.token()), f.introspect(tokens.token()).json} {
		contains(t, "details", where["authorization_details"], "actions:[initiate status] instructedAmount:map[amount:123.50")
	}
	f.refresh("bank", tokens, details(`"cancel"`, "123.50")).refused(400, "invalid_authorization_details", "beyond")
	f.refresh("bank", tokens, details(`"status"`, "999")).refused(400, "invalid_authorization_details", "beyond")
	f.refresh("bank", tokens, params{"authorization_details": `[{"type":"payment_initiation"}]`}).refused(400, "invalid_authorization_details", "beyond")
	contains(t, "narrowed", f.refresh("bank", tokens, details(`"status"`, "123.50")).json["authorization_details"], "actions:[status]")
	for text, reason := range map[string]string{
		`{}`: "not a JSON array", `[{}]`: "has no type", `[null]`: "has no type", `[{"type":"x"}]`: "may not use the type x",
		`[{"type":"payment_initiation","actions":"all"}]`: "not an array of strings",
	} {
		f.denied(f.authorize("bank", params{"authorization_details": text}), "invalid_authorization_details", reason)
	}
}

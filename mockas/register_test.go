package mockas_test

import (
	"testing"

	"github.com/oauthctl/oauthctl/mockas"
)

func (f fixture) register(body string, headers ...params) reply {
	f.t.Helper()
	return f.do("POST", f.URL("register"), body, params{"Content-Type": "application/json"}.with(headers...))
}

func TestRegistration(t *testing.T) {
	f := start(t, mockas.Config{})
	// The request of RFC 7591 §3.1, shortened.
	web := f.register(`{"redirect_uris":["https://client.example.org/callback"],"client_name":"My Example Client",
		"token_endpoint_auth_method":"client_secret_basic","logo_uri":"https://client.example.org/logo.png","example_extension_parameter":"example_value"}`).is(201)
	equal(t, "defaults", web.str("grant_types")+web.str("response_types")+web.str("client_secret_expires_at"), "[authorization_code][code]0")
	id, uri := web.str("client_id"), params{"redirect_uri": "https://client.example.org/callback"}
	code := codeParams(id, f.authorize(id, uri), uri, params{"client_secret": ""})
	equal(t, "refresh token", f.post("token", code, basic(id, web.str("client_secret"))).is(200).str("refresh_token"), "")
	f.get(f.authURL(id)).errorPage("not registered")

	native := f.register(`{"redirect_uris":["http://127.0.0.1/callback"],"token_endpoint_auth_method":"none","grant_types":["authorization_code","refresh_token"],"scope":"read:documents"}`).is(201)
	id = native.str("client_id")
	equal(t, "secret", native.str("client_secret"), "")
	equal(t, "scope", f.redeem(id, f.authorize(id), params{"client_secret": ""}).str("scope"), "read:documents")

	key := newKey()
	id = f.register(`{"grant_types":["client_credentials"],"token_endpoint_auth_method":"private_key_jwt","dpop_bound_access_tokens":true,"jwks":` + jwks(key.Public()) + `}`).is(201).str("client_id")
	f.post("token", asserted(f.assertion(key, id))).refused(400, "invalid_dpop_proof", "must send")
	f.ok(f.DeleteClient(id))
	f.post("token", asserted(f.assertion(key, id))).refused(401, "invalid_client", "no client")
}

func TestRegistrationRefusals(t *testing.T) {
	f := start(t, mockas.Config{RegistrationToken: "let-me-in"})
	f.register(`{}`).refused(401, "invalid_token", "initial access token")
	bearer := params{"Authorization": "Bearer let-me-in"}
	for body, reason := range map[string]string{
		`{}`: "is missing", `{"redirect_uris":["http://app.example"]}`: "plain HTTP", `{"redirect_uris":["javascript:x"]}`: "not allowed",
	} {
		f.register(body, bearer).refused(400, "invalid_redirect_uri", reason)
	}
	for members, reason := range map[string]string{
		`"grant_types":["magic"]`: "not supported", `"response_types":["token"]`: "needs implicit", `"scope":"admin"`: "admin is unknown",
		`"grant_types":"x"`: "not client metadata", `"jwks_uri":"https://app.example/jwks"`: "does not fetch", `"jwks":` + jwks(newKey()): "private",
		`"token_endpoint_auth_method":"private_key_jwt"`:                           "needs credentials",
		`"token_endpoint_auth_method":"none","grant_types":["client_credentials"]`: "confidential",
	} {
		f.register(`{"redirect_uris":["https://app.example"],`+members+`}`, bearer).refused(400, "invalid_client_metadata", reason)
	}
}

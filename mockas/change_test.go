package mockas_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/oauthctl/oauthctl/mockas"
)

func TestExchangedIDTokenGivesNoMoreThanItsConsent(t *testing.T) {
	f := start(t, mockas.Config{})
	asIDToken := params{"subject_token_type": tokenType + "id_token"}
	id := f.login("writer", params{"scope": "openid read:documents"}).str("id_token")
	f.exchange(id, asIDToken, params{"scope": "write:documents"}).refused(400, "invalid_scope", "consent")
	token := f.exchange(id, asIDToken, params{"scope": "read:documents"}).token()

	laundered := f.exchange(f.login("mobile").token(), params{"requested_token_type": tokenType + "id_token"}).token()
	f.exchange(laundered, asIDToken, params{"scope": "write:documents"}).refused(400, "invalid_scope", "consent")

	f.RevokeGrants(mockas.GrantFilter{Subject: "bob", ClientID: "writer"})
	f.call("api/documents", token).is(401)
	f.exchange(id, asIDToken).refused(400, "invalid_request", "revoked")
}

func TestAFaultIsUsedUpOnlyByItsEffect(t *testing.T) {
	f := start(t, mockas.Config{AutoLogin: "bob"})
	openID := params{"scope": "openid", "nonce": "n1"}
	f.ok(f.AddFault(mockas.Fault{Endpoint: "authorize", Count: 1, Defect: "wrong-nonce"}))
	equal(t, "nonce, by way of the code", f.verified(f.login("cli", openID).str("id_token"))["nonce"], "not-n1")

	f.ok(f.AddFault(mockas.Fault{Endpoint: "token", Count: 1, Defect: "wrong-nonce"}))
	f.clientCredentials("service").is(200)
	f.clientCredentials("nobody").is(401)
	equal(t, "nonce, after other requests", f.verified(f.login("cli", openID).str("id_token"))["nonce"], "not-n1")

	f.ok(f.AddFault(mockas.Fault{Endpoint: "consent", Count: 2, Deny: true}))
	f.denied(f.authorize("cli"), "access_denied", "denied")
	f.post("token", deviceParams("cli", f.post("device", as("cli")))).refused(400, "access_denied", "denied")
}

func TestMisplacedFilterRevokesNothing(t *testing.T) {
	f := start(t, mockas.Config{})
	token := f.login("cli").token()
	for _, c := range [][4]string{
		{"DELETE", "/grants", `{"subject":"alice"}`, "takes no body"},
		{"DELETE", "/grants?subject=alice;client_id=cli", "", "not properly encoded"},
		{"DELETE", "/grants?subject=&client_id=", "", "expected one value"},
		{"DELETE", "/faults?endpoint=token", "", "takes no query"},
		{"POST", "/faults", `{"endpoint":"api","status":500,"count":0}`, "would never fire"},
		{"POST", "/keys/rotate?drop_old=true", "", "takes no query"},
		{"POST", "/clock", `{"set":"9999-12-31T23:59:59Z","advance":"1h"}`, "between the years"},
	} {
		f.control(c[0], c[1], c[2]).refused(400, "invalid_request", c[3])
	}
	f.call("api/documents", token).is(200)
	f.control("POST", "/reset", "{}").is(204)
}

func TestChangesOfTheWorld(t *testing.T) {
	f := start(t, mockas.Config{})
	f.ok(f.PutUser(mockas.User{Name: "bob", Claims: object{"role": "admin"}}))
	tokens := f.login("writer")
	equal(t, "who signs in by default", f.verified(tokens.token())["sub"], "bob")

	f.ok(f.PutClient(mockas.Client{ID: "writer", Secret: "writer-secret", Scopes: []string{"read:materials"}}))
	f.refresh("writer", tokens).refused(400, "invalid_scope", "may not ask for")
	f.ok(f.PutClient(mockas.Client{ID: "api", Secret: "api-secret", Grants: []string{}}))
	f.clientCredentials("api").refused(400, "unauthorized_client", "may not use")
	for body, reason := range map[string]string{`{"claims":{"sub":null}}`: "is empty", `{"claims":{"sub":"bob"}}`: "another user"} {
		f.control("PUT", "/users/carol", body).refused(400, "invalid_request", reason)
	}
}

func TestTokensOfAnEarlierRunCanBeWithdrawn(t *testing.T) {
	cfg := mockas.Config{KeyFile: filepath.Join(t.TempDir(), "keys"), Issuer: "http://mock.test", Alg: "ES256"}
	f := start(t, cfg)
	f.ok(os.Truncate(cfg.KeyFile, 0)) // An empty file is as good as none.
	token := must(mockas.Start(t, cfg).Mint(mockas.TokenSpec{Subject: "bob", ClientID: "cli"})).AccessToken
	for name, withdraw := range map[string]func(fixture){
		"withdrawal": func(f fixture) { f.RevokeGrants(mockas.GrantFilter{Subject: "bob", ClientID: "cli"}) },
		"deletion":   func(f fixture) { f.ok(f.DeleteUser("bob")) },
		"reset":      func(f fixture) { f.ok(f.Reset()) },
	} {
		s := mockas.Start(t, cfg)
		f := fixture{s, t, s.HTTPClient()}
		status := func() int {
			return f.get("http://"+s.Addr().String()+"/api/documents", params{"Authorization": "Bearer " + token}).status
		}
		f.RevokeGrants(mockas.GrantFilter{Subject: "alice"})
		equal(t, "before "+name, status(), 200)
		withdraw(f)
		equal(t, "after "+name, status(), 401)
	}
}

func TestMintedTokenIsWhatWasAskedFor(t *testing.T) {
	f := start(t, mockas.Config{})
	tokens := f.control("POST", "/tokens", `{"subject":"bob","scope":"openid read:documents","audience":["materials"],"claims":{"role":"admin"}}`)
	equal(t, "scope", tokens.str("scope"), "openid read:documents")
	equal(t, "in userinfo", f.call("userinfo", tokens.token()).str("role"), "admin")
	equal(t, "after a refresh", f.verified(f.refresh("cli", tokens).token())["role"], "admin")
}

func TestMoreRefusals(t *testing.T) {
	cfg := withClients(mockas.Client{ID: "shop", RedirectURIs: []string{"https://shop.example/cb"}})
	cfg.AnyClient = true
	f := start(t, cfg)
	f.get(f.authURL("shop", params{"redirect_uri": "https://other.example/cb"})).errorPage("not registered")
	f.get(f.authURL("cli", params{"redirect_uri": "http://127.0.0.1:99999/"})).errorPage("cannot have")
	f.denied(f.authorize("cli", params{"response_type": "code code"}), "unsupported_response_type", "once each")
	f.denied(f.authorize("cli", params{"dpop_jkt": "!!"}), "invalid_request", "base64url")
	f.post("par", authParams("writer", params{"client_id": ""}), basic("writer", "writer-secret")).refused(400, "invalid_request", "client_id")
	f.post(f.URL("token")+"?password=x", passwordParams("bob")).refused(400, "invalid_request", "not in the URL")

	tokens := f.login("writer", params{"scope": "openid read:documents read:materials", "resource": f.URL("documents")})
	f.refresh("writer", tokens, params{"scope": "read:materials"}).refused(400, "invalid_target", "none of the scopes")
	f.post("userinfo", params{"access_token": "x"}, params{"Authorization": "Bearer " + tokens.token()}).refused(400, "invalid_request", "not in the form")
	f.exchange(must(f.Mint(mockas.TokenSpec{Subject: "bob", Defect: "wrong-audience"})).AccessToken).refused(400, "invalid_request", "no API")
}

func TestLogHidesSecretsInOddPlaces(t *testing.T) {
	f := start(t, mockas.Config{})
	f.do("POST", f.URL("token"), `{"client_secret":"hunter2=="}`, params{"Content-Type": "application/x-www-form-urlencoded"})
	f.authorize("cli", params{"code_challenge": verifier, "code_challenge_method": "plain"})
	log := f.control("GET", "/requests", "").body
	equal(t, "a secret is logged", strings.Contains(log, "hunter2") || strings.Contains(log, verifier), false)

	defer func() { contains(t, "panic", recover(), `did you mean "token"`) }()
	f.Requests(mockas.RequestFilter{Endpoint: "tokn"})
}

func TestLargeGrantsMakeRoomSooner(t *testing.T) {
	f := start(t, mockas.Config{})
	large := params{"authorization_details": `[{"type":"x","a":"` + strings.Repeat("a", 30<<10) + `"}]`}
	first := f.post("token", passwordParams("bob").with(large))
	var last reply
	for range 40 {
		last = f.post("token", passwordParams("bob").with(large))
	}
	f.refresh("writer", first).refused(400, "invalid_grant", "unknown")
	f.refresh("writer", last).is(200)
}

func TestJSONIsTheWireFormat(t *testing.T) {
	cfg, path := mockas.DefaultConfig(), filepath.Join(t.TempDir(), "world.json")
	cfg.AccessTokenTTL = 5 * time.Second
	if err := os.WriteFile(path, must(json.Marshal(cfg)), 0o600); err != nil {
		t.Fatal(err)
	}
	f := start(t, must(mockas.LoadConfig(path)))
	equal(t, "lifetime", f.clientCredentials("service").str("expires_in"), "5")
	equal(t, "minted lifetime", f.control("POST", "/tokens", string(must(json.Marshal(mockas.TokenSpec{TTL: time.Minute})))).str("expires_in"), "60")

	fault := mockas.Fault{Endpoint: "jwks", Delay: 2 * time.Second}
	f.control("POST", "/faults", string(must(json.Marshal(fault)))).is(201)
	var listed []mockas.Fault
	f.ok(json.Unmarshal([]byte(f.control("GET", "/faults", "").body), &listed))
	equal(t, "fault", listed[0], fault)
}

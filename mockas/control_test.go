package mockas_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/oauthctl/oauthctl/mockas"
)

func TestFaults(t *testing.T) {
	f := start(t, mockas.Config{})
	f.control("POST", "/faults", `{"endpoint":"token","client_id":"service","count":2,"status":503,"error":"temporarily_unavailable","retry_after":"3s"}`).is(201)
	f.clientCredentials("writer").is(200)
	equal(t, "Retry-After", f.clientCredentials("service").refused(503, "temporarily_unavailable", "injected").header.Get("Retry-After"), "3")
	contains(t, "faults left", f.control("GET", "/faults", "").body, `"count":1`)
	f.post("token", params{"grant_type": "client_credentials"}, basic("service", "service-secret")).is(503)
	token := f.clientCredentials("service").token()
	equal(t, "faults left", f.control("GET", "/faults", "").body, "[]\n")

	once := func(fault mockas.Fault) { fault.Count = 1; f.ok(f.AddFault(fault)) }
	once(mockas.Fault{Endpoint: "api", ClientID: "service", Error: "invalid_token"})
	contains(t, "challenge", f.call("api/materials", token).is(401).header.Get("WWW-Authenticate"), `error="invalid_token"`)
	for _, name := range []string{"api/materials", "/api/materials", "materials"} {
		once(mockas.Fault{Endpoint: name, Status: 429})
		f.call("api/documents", token).is(401)
		f.call("api/materials", token).is(429)
	}
	once(mockas.Fault{Endpoint: "revocation", Status: 500})
	f.post("revoke", nil).is(500)
	once(mockas.Fault{Endpoint: "jwks", Malformed: true})
	equal(t, "valid JSON", json.Valid([]byte(f.get(f.URL("jwks")).is(200).body)), false)
	once(mockas.Fault{Endpoint: "discovery", Status: 502, Body: "<html>Bad gateway</html>"})
	contains(t, "type", f.metadata().is(502).header.Get("Content-Type"), "text/html")
	once(mockas.Fault{Endpoint: "authorize", Error: "server_error"})
	f.denied(f.authorize("cli"), "server_error", "injected")
	for _, endpoint := range []string{"authorize", "consent"} {
		once(mockas.Fault{Endpoint: endpoint, ClientID: "cli", Deny: true})
		f.denied(f.authorize("cli"), "access_denied", "denied")
	}
	once(mockas.Fault{Endpoint: "device", Deny: true})
	f.post("token", deviceParams("cli", f.post("device", as("cli")))).refused(400, "access_denied", "denied")

	once(mockas.Fault{Endpoint: "token", Drop: true})
	if resp, err := f.http.PostForm(f.URL("token"), nil); err == nil {
		resp.Body.Close()
		t.Errorf("a dropped connection gave status %d", resp.StatusCode)
	}

	f.ok(f.AddFault(mockas.Fault{Endpoint: "*", Status: 500}))
	f.metadata().is(500)
	f.clientCredentials("service").is(500)
	f.control("DELETE", "/faults", "").is(204)
	f.metadata().is(200)
}

func TestDelay(t *testing.T) {
	f := start(t, mockas.Config{})
	f.ok(f.AddFault(mockas.Fault{Endpoint: "token", Count: 1, Delay: 30 * time.Millisecond}))
	before := time.Now()
	f.clientCredentials("service").is(200)
	equal(t, "delayed", time.Since(before) >= 30*time.Millisecond, true)

	// Close does not wait out a delay.
	f.ok(f.AddFault(mockas.Fault{Endpoint: "token", Count: 1, Delay: 10 * time.Minute}))
	failed := make(chan error)
	go func() {
		resp, err := f.http.PostForm(f.URL("token"), nil)
		if err == nil {
			resp.Body.Close()
		}
		failed <- err
	}()
	for len(f.Faults()) > 0 {
		time.Sleep(time.Millisecond)
	}
	f.ok(f.Close())
	equal(t, "the held request failed", <-failed != nil, true)
}

// A spy is a test that only takes notes.
type spy struct {
	cleanup func()
	errors  []string
}

func (*spy) Helper()            {}
func (s *spy) Cleanup(f func()) { s.cleanup = f }
func (s *spy) Errorf(format string, args ...any) {
	s.errors = append(s.errors, fmt.Sprintf(format, args...))
}
func (s *spy) Fatalf(format string, args ...any) { panic(fmt.Sprintf(format, args...)) }

func TestAnUnfiredFaultFailsTheTest(t *testing.T) {
	inner := new(spy)
	s := mockas.Start(inner, mockas.Config{Alg: "ES256"})
	f := fixture{s, t, s.HTTPClient()}
	f.ok(s.AddFault(mockas.Fault{Endpoint: "jwks", Count: 2, Status: 500}))
	f.ok(s.AddFault(mockas.Fault{Endpoint: "revoke", Status: 500}))
	f.ok(s.AddFault(mockas.Fault{Endpoint: "token", Count: 1, Status: 500}))
	f.get(f.URL("jwks")).is(500)
	inner.cleanup()
	equal(t, "failures", len(inner.errors), 1)
	contains(t, "failure", inner.errors, "token endpoint never fired")
}

func TestDefects(t *testing.T) {
	f := start(t, mockas.Config{})
	opaque := start(t, mockas.Config{OpaqueTokens: true})
	for defect, reason := range map[string]string{
		"expired": "expired", "not-yet-valid": "not valid for", "wrong-issuer": "has iss", "wrong-audience": "not for",
		"bad-signature": "bad signature", "unknown-key": "does not publish", "alg-none": "has alg 'none'",
	} {
		minted := f.control("POST", "/tokens", `{"subject":"bob","scope":"read:documents","defect":"`+defect+`"}`)
		f.call("api/documents", minted.token()).refused(401, "invalid_token", reason)
		f.ok(f.AddFault(mockas.Fault{Endpoint: "token", Count: 1, Defect: defect}))
		f.call("api/documents", f.login("cli").token()).refused(401, "invalid_token", reason)
		f.ok(f.AddFault(mockas.Fault{Endpoint: "authorize", Count: 1, Defect: defect}))
		f.call("api/documents", f.authorize("spa", params{"response_type": "token"}).Get("access_token")).refused(401, "invalid_token", reason)
		opaque.call("api/documents", must(opaque.Mint(mockas.TokenSpec{Subject: "bob", Defect: defect})).AccessToken).is(401)
	}
	f.ok(f.AddFault(mockas.Fault{Endpoint: "token", Count: 1, Defect: "wrong-nonce"}))
	equal(t, "nonce", f.verified(f.login("cli", params{"scope": "openid", "nonce": "n1"}).str("id_token"))["nonce"], "not-n1")
}

func TestMint(t *testing.T) {
	f := start(t, mockas.Config{})
	tokens := f.control("POST", "/tokens", `{"subject":"guest","scope":"openid read:documents","ttl":"90s","claims":{"role":"admin","n":12345678901234567890,"auth_time":null}}`)
	claims := f.verified(tokens.token())
	equal(t, "expires_in", tokens.str("expires_in"), "90")
	equal(t, "role", f.verified(tokens.str("id_token"))["role"], "admin")
	equal(t, "removed claim", claims["auth_time"], nil)
	contains(t, "long number", f.introspect(tokens.token()).body, "12345678901234567890")
	contains(t, "documents", f.call("api/documents", f.refresh("cli", tokens).token()).body, "guest")
	f.call("api/materials", f.control("POST", "/tokens", `{"scope":"read:materials"}`).token()).is(200)
	equal(t, "aud", f.verified(f.control("POST", "/tokens", `{"audience":"my-api"}`).token())["aud"], "my-api")
}

func TestClockRulesIssuingAndValidation(t *testing.T) {
	f := start(t, mockas.Config{})
	equal(t, "now", f.control("POST", "/clock", `{"set":"2030-01-02T15:04:05Z","freeze":true}`).str("now"), "2030-01-02T15:04:05Z")
	tokens := f.clientCredentials("service")
	equal(t, "iat", f.verified(tokens.token())["iat"], 1893596645.0)
	equal(t, "Date", tokens.header.Get("Date"), "Wed, 02 Jan 2030 15:04:05 GMT")
	f.control("POST", "/clock", `{"advance":3599}`)
	f.call("api/materials", tokens.token()).is(200)
	f.control("POST", "/clock", `{"advance":"1s"}`)
	f.call("api/materials", tokens.token()).is(401)
	equal(t, "now", f.control("POST", "/clock", `{"advance":"-1d"}`).str("now"), "2030-01-01T16:04:05Z")
}

func TestKeyRotation(t *testing.T) {
	f := start(t, mockas.Config{})
	old := f.clientCredentials("service").token()
	kid := f.control("POST", "/keys/rotate", "").is(200).str("kid")
	equal[any](t, "kid", part(f.clientCredentials("service").token(), 0)["kid"], kid)
	equal(t, "the old token's sub", f.verified(old)["sub"], "service")
	f.control("POST", "/keys/rotate", `{"drop_old":true}`).is(200)
	f.call("api/materials", old).refused(401, "invalid_token", "does not publish")
	equal(t, "a private part is published", strings.Contains(f.get(f.URL("jwks")).body, `"d"`), false)
}

func TestEditingAndResettingTheWorld(t *testing.T) {
	f := start(t, mockas.Config{})
	keys := f.get(f.URL("jwks")).body
	f.control("PUT", "/clients/app", `{"secret":"app-secret","grants":["password","refresh_token","client_credentials"]}`).is(204)
	f.control("PUT", "/users/carol", `{"claims":{"role":"user"}}`).is(204)
	tokens := f.post("token", passwordParams("carol").with(as("app")))
	f.control("PUT", "/users/carol", `{"claims":{"role":"admin"}}`).is(204)
	tokens = f.refresh("app", tokens)
	equal(t, "role after a refresh", f.verified(tokens.token())["role"], "admin")
	f.control("DELETE", "/users/carol", "").is(204)
	f.refresh("app", tokens).refused(400, "invalid_grant", "revoked")

	own, survivor := f.clientCredentials("app").token(), f.clientCredentials("service").token()
	f.control("DELETE", "/clients/app", "").is(204)
	f.call("api/materials", own).is(401)
	f.call("api/materials", survivor).is(200)

	f.control("DELETE", "/clients/service", "").is(204)
	bob, writer := f.login("cli"), f.clientCredentials("writer").token()
	must(f.RotateKeys(mockas.Rotation{}))
	f.AdvanceClock(time.Minute)
	f.ok(f.AddFault(mockas.Fault{Endpoint: "*", Status: 500}))
	f.control("POST", "/reset", "").is(204)
	equal(t, "requests", len(f.Requests(mockas.RequestFilter{})), 0)
	equal(t, "keys", f.get(f.URL("jwks")).body, keys)
	equal(t, "the clock is ahead", time.Until(f.Now()) > time.Second, false)
	f.call("api/materials", f.clientCredentials("service").token()).is(200)
	f.call("api/materials", writer).refused(401, "invalid_token", "reset")
	f.refresh("cli", bob).refused(400, "invalid_grant", "unknown")
}

func TestControlMistakes(t *testing.T) {
	f := start(t, mockas.Config{})
	for _, c := range []struct{ method, path, body, reason string }{
		{"POST", "/faults", `{"endpoint":"tokn","status":500}`, `did you mean "token"`},
		{"POST", "/faults", `{"endpoint":"token","staus":500}`, `did you mean "status"`},
		{"POST", "/faults", `{"endpoint":"token"}`, "no effect"},
		{"POST", "/faults", `{"endpoint":"token","status":99}`, "between 200 and 599"},
		{"POST", "/faults", `{"endpoint":"token","delay":"soon"}`, "delay: expected a duration"},
		{"POST", "/faults", `{"endpoint":"jwks","deny":true}`, "not at jwks"},
		{"POST", "/faults", `{"endpoint":`, "not valid JSON"},
		{"POST", "/clock", `{}`, "expected advance, set or freeze"},
		{"POST", "/tokens", `{"defect":"expird"}`, `did you mean "expired"`},
		{"POST", "/tokens", `{"defect":"wrong-nonce"}`, "needs an ID token"},
		{"PUT", "/users/a", `{"name":"b"}`, "the path says"},
		{"PUT", "/clients/a", `{"grants":["client-credentials"]}`, "confidential"},
		{"PUT", "/clients/a", `{"jwks_file":"keys.json"}`, "unknown key"},
		{"DELETE", "/grants?user=bob", "", `"user" is unknown`},
		{"GET", "/requests?endpoint=tokens", "", `did you mean "token"`},
	} {
		f.control(c.method, c.path, c.body).refused(400, "invalid_request", c.reason)
	}
	f.control("DELETE", "/users/carol", "").refused(404, "not_found", "carol")
	f.control("POST", "/approvals", `{"user_code":"BBBB-BBBB","subject":"bob"}`).refused(404, "not_found", "waits")
	f.control("GET", "/reset", "").refused(405, "invalid_request", "takes POST")
	f.control("GET", "/nothing", "").is(404)
}

func TestRequestLog(t *testing.T) {
	f := start(t, mockas.Config{})
	response := f.authorize("writer", params{"scope": "openid read:documents"})
	tokens := f.redeem("writer", response)
	f.call("api/documents", tokens.token())
	f.refresh("writer", tokens, params{"scope": "admin"})
	f.post("token", passwordParams("bob").with(params{"password": "hunter2", "padding": strings.Repeat("x", 500<<10)}))

	requests := f.Requests(mockas.RequestFilter{ClientID: "writer"})
	var story []string
	for _, r := range requests[:6] {
		story = append(story, r.Endpoint+":"+r.Outcome)
		equal(t, "flow of "+r.Endpoint, r.Flow, requests[0].Flow)
	}
	equal(t, "requests", strings.Join(story, " "), "authorize:ok signin:ok consent:ok token:ok api/documents:ok token:refused")
	contains(t, "reason", requests[5].Reason, "admin was not in the original grant")
	contains(t, "decoded token", string(requests[3].Tokens[0].Claims), `"sub":"bob"`)
	equal(t, "fingerprint", requests[5].Params.Get("refresh_token"), requests[3].Tokens[2].Fingerprint)
	equal(t, "API calls", len(f.Requests(mockas.RequestFilter{Endpoint: "api"})), 1)

	log := f.control("GET", "/requests", "").body
	for _, secret := range []string{"writer-secret", "hunter2", verifier, response.Get("code"), tokens.str("refresh_token"), strings.Split(tokens.token(), ".")[2]} {
		equal(t, "the log holds "+secret, strings.Contains(log, secret), false)
	}
	equal(t, "the log is small", len(log) < 20<<10, true)
	equal(t, "filtered", f.control("GET", "/requests?endpoint=token&client_id=cli", "").body, "[]\n")

	for range 1100 {
		f.ServeHTTP(httptest.NewRecorder(), httptest.NewRequest(http.MethodGet, "/nothing", nil))
	}
	requests = f.Requests(mockas.RequestFilter{})
	equal(t, "kept", len(requests), 1000)
	equal(t, "oldest and newest", [2]int64{requests[0].ID, requests[999].ID}, [2]int64{108, 1107})
}

func TestControlsAreGuarded(t *testing.T) {
	f := start(t, mockas.Config{})
	for _, path := range []string{"/_mock/", "/_mock/requests"} {
		target := f.Issuer() + path
		f.get(target, params{"Origin": f.Issuer(), "Sec-Fetch-Site": "same-origin"}).is(200)
		f.get(target, params{"Host": "localhost"}).is(200)
		f.get(target, params{"Origin": "https://other.example"}).refused(403, "forbidden", "other sites")
		f.get(target, params{"Origin": "null"}).refused(403, "forbidden", "other sites")
		f.get(target, params{"Sec-Fetch-Site": "same-site"}).refused(403, "forbidden", "other sites")
		f.get(target, params{"Host": "rebound.example"}).refused(403, "forbidden", "Host")
	}
	f.get(f.Issuer()+"/_mock/health", params{"Host": "mock:6749"}).is(200)

	// httptest.NewRequest comes from an address that is not loopback.
	remote := httptest.NewRecorder()
	f.ServeHTTP(remote, httptest.NewRequest(http.MethodPost, f.Issuer()+"/_mock/reset", nil))
	contains(t, "a caller off loopback", remote.Body, "control token")

	f = start(t, mockas.Config{ControlToken: "t0ken"})
	target := f.Issuer() + "/_mock/requests"
	f.get(target).is(401)
	f.get(target, params{"Authorization": "Bearer wrong"}).is(401)
	f.get(target, params{"Authorization": "Bearer t0ken", "Host": "mock:6749"}).is(200)
	f.get(target, basic("", "t0ken")).is(200)
	f.get(target, basic("", "t0ken"), params{"Sec-Fetch-Site": "cross-site"}).is(403)
	f.control("GET", "/health", "").is(200)
}

package mockas_test

import (
	"encoding/base64"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/oauthctl/oauthctl/mockas"
)

func TestCodeGrant(t *testing.T) {
	for _, alg := range []string{"RS256", "PS256", "ES256", "EdDSA"} {
		f := start(t, mockas.Config{Alg: alg, AccessTokenTTL: 5 * time.Minute})
		tokens := f.login("cli", params{"scope": "openid email read:documents", "nonce": "n1"})
		equal(t, "Cache-Control", tokens.header.Get("Cache-Control"), "no-store")
		equal(t, "token_type", tokens.str("token_type"), "Bearer")
		equal(t, "expires_in", tokens.str("expires_in"), "300")

		header, access, id := part(tokens.token(), 0), f.verified(tokens.token()), f.verified(tokens.str("id_token"))
		equal[any](t, "alg", header["alg"], alg)
		equal(t, "typ", header["typ"], "at+jwt")
		for name, want := range (object{"iss": f.Issuer(), "sub": "bob", "aud": f.URL("api/documents"), "client_id": "cli", "email": nil}) {
			equal(t, "access token's "+name, access[name], want)
		}
		equal(t, "lifetime", access["exp"].(float64)-access["iat"].(float64), 300)
		for name, want := range (object{"iss": f.Issuer(), "sub": "bob", "aud": "cli", "nonce": "n1", "email": "bob@example.com", "name": nil}) {
			equal(t, "ID token's "+name, id[name], want)
		}
		f.call("api/documents", tokens.token()).is(200)
	}
}

func TestCodeRefusals(t *testing.T) {
	f := start(t, mockas.Config{})
	response := f.authorize("cli")
	for reason, change := range map[string]params{
		"does not match":           {"code_verifier": strings.Repeat("a", 43)},
		"(method S256)":            {"code_verifier": challenge}, // no falling back to plain
		"code_verifier is missing": {"code_verifier": ""},
		"it has 42 characters":     {"code_verifier": verifier[1:]},
		"it has 129 characters":    {"code_verifier": strings.Repeat("a", 129)},
		"redirect_uri is missing":  {"redirect_uri": ""},
		"but the authorization":    {"redirect_uri": "http://127.0.0.1:1/callback"},
		"issued to client cli":     {"client_id": "mobile"},
		"unknown":                  {"code": "made-up"},
	} {
		f.redeem("cli", response, change).refused(400, "invalid_grant", reason)
	}
	f.redeem("cli", response, params{"code": ""}).refused(400, "invalid_request", "code is missing")
	f.AdvanceClock(61 * time.Second)
	f.redeem("cli", response).refused(400, "invalid_grant", "expired")

	noPKCE := f.authorize("writer", params{"code_challenge": "", "code_challenge_method": ""})
	f.redeem("writer", noPKCE).refused(400, "invalid_grant", "had no code_challenge")
	f.redeem("writer", noPKCE, params{"code_verifier": ""}).is(200)
	f.login("cli", params{"code_challenge": verifier, "code_challenge_method": ""})
}

func TestCodeReplayRevokesWhatItGave(t *testing.T) {
	f := start(t, mockas.Config{})
	response, other := f.authorize("cli"), f.login("cli")
	tokens := f.redeem("cli", response).is(200)
	f.redeem("cli", response).refused(400, "invalid_grant", "already used")
	f.call("api/documents", tokens.token()).refused(401, "invalid_token", "code was used twice")
	f.refresh("cli", tokens).refused(400, "invalid_grant", "code was used twice")
	f.call("api/documents", other.token()).is(200)
}

func TestParallelRedemptionsHaveOneWinner(t *testing.T) {
	f := start(t, mockas.Config{AutoLogin: "bob"})
	for name, form := range map[string]params{
		"code":          codeParams("cli", f.authorize("cli")),
		"refresh token": refreshParams("cli", f.login("cli")),
		"device code":   deviceParams("cli", f.post("device", as("cli"))),
	} {
		var won, refused atomic.Int32
		var wg sync.WaitGroup
		gate := make(chan struct{})
		for range 100 {
			wg.Go(func() {
				<-gate
				if r := f.post("token", form); r.status == 200 {
					won.Add(1)
				} else if r.str("error") == "invalid_grant" {
					refused.Add(1)
				}
			})
		}
		close(gate)
		wg.Wait()
		equal(t, name+": successes", won.Load(), 1)
		equal(t, name+": refusals", refused.Load(), 99)
	}
}

func TestRefresh(t *testing.T) {
	f := start(t, mockas.Config{})
	first := f.login("cli", params{"scope": "openid read:documents", "nonce": "n1"})
	f.refresh("cli", first, params{"scope": "write:documents"}).refused(400, "invalid_scope", "not in the original grant")
	f.refresh("mobile", first).refused(400, "invalid_grant", "issued to client cli")
	f.refresh("cli", first, params{"refresh_token": "made-up"}).refused(400, "invalid_grant", "unknown")

	narrow := f.refresh("cli", first, params{"scope": "read:documents"})
	equal(t, "narrowed scope", narrow.str("scope"), "read:documents")
	whole := f.refresh("cli", narrow)
	equal(t, "the next refresh's scope", whole.str("scope"), "openid read:documents")
	equal(t, "nonce on refresh", f.verified(whole.str("id_token"))["nonce"], nil)

	f.refresh("cli", first).refused(400, "invalid_grant", "already used")
	f.refresh("cli", whole).refused(400, "invalid_grant", "used twice")
	f.call("api/documents", whole.token()).refused(401, "invalid_token", "revoked")

	old := f.login("cli")
	f.AdvanceClock(31 * 24 * time.Hour)
	f.refresh("cli", old).refused(400, "invalid_grant", "expired")
}

func TestRotationSettings(t *testing.T) {
	f := start(t, mockas.Config{RotationGrace: 10 * time.Second})
	tokens := f.login("cli")
	next := f.refresh("cli", tokens).is(200)
	f.refresh("cli", tokens).is(200)
	f.AdvanceClock(11 * time.Second)
	f.refresh("cli", tokens).refused(400, "invalid_grant", "already used")
	f.refresh("cli", next).refused(400, "invalid_grant", "revoked")

	f = start(t, mockas.Config{SkipRotation: true})
	tokens = f.login("cli")
	equal(t, "new refresh token", f.refresh("cli", tokens).is(200).str("refresh_token"), "")
	f.refresh("cli", tokens).is(200)
}

func TestResourcesTravelThroughRefresh(t *testing.T) {
	f := start(t, mockas.Config{})
	documents, materials := f.URL("api/documents"), f.URL("api/materials")
	both := params{"scope": "read:documents read:materials"}
	tokens := f.redeem("writer", f.authorize("writer", both), params{"resource": documents})
	equal(t, "scope for documents", tokens.str("scope"), "read:documents")
	f.call("api/materials", tokens.token()).is(401)
	f.refresh("writer", tokens, params{"audience": "materials", "scope": "read:documents"}).refused(400, "invalid_target", "none of the scopes")
	tokens = f.refresh("writer", tokens, params{"audience": "materials"})
	equal[any](t, "aud", f.verified(tokens.token())["aud"], materials)
	contains(t, "aud with no resource", f.verified(f.refresh("writer", tokens).token())["aud"], documents+" "+materials)

	one := f.login("writer", both, params{"resource": documents})
	f.refresh("writer", one, params{"resource": materials}).refused(400, "invalid_target", "not in the original grant")
}

func basic(id, secret string) params {
	return params{"Authorization": "Basic " + base64.StdEncoding.EncodeToString([]byte(id+":"+secret))}
}

func TestClientCredentials(t *testing.T) {
	f := start(t, mockas.Config{})
	tokens := f.clientCredentials("service")
	equal(t, "scope", tokens.str("scope"), "read:materials")
	equal(t, "refresh token", tokens.str("refresh_token"), "")
	equal(t, "sub", f.verified(tokens.token())["sub"], "service")
	f.clientCredentials("service", params{"scope": "read:documents"}).refused(400, "invalid_scope", "may not ask")
	f.clientCredentials("service", params{"scope": "openid"}).refused(400, "invalid_scope", "needs a user")
	f.clientCredentials("service", params{"resource": f.URL("api/documents")}).refused(400, "invalid_target", "needs one of the scopes")
	f.clientCredentials("cli").refused(400, "unauthorized_client", "may not use")
}

func TestClientSecrets(t *testing.T) {
	f := start(t, withClients(mockas.Client{ID: "a b", Secret: "p+q/r="}, mockas.Client{ID: "pinned", Secret: "pinned-secret", AuthMethod: "client_secret_basic"}))
	grant := params{"grant_type": "client_credentials"}
	f.post("token", grant, basic("a+b", "p%2Bq%2Fr%3D")).is(200)
	f.post("token", grant, basic("pinned", "pinned-secret")).is(200)
	wrong := f.post("token", grant, basic("service", "hunter2")).refused(401, "invalid_client", "wrong secret")
	contains(t, "challenge", wrong.header.Get("WWW-Authenticate"), "Basic ")
	equal(t, "the secret is echoed", strings.Contains(wrong.body, "hunter2"), false)

	f.post("token", grant, basic("a b", "p+q/r=")).refused(401, "invalid_client", "was not form-encoded")
	f.post("token", grant, basic("service", "%zz")).refused(401, "invalid_client", "not form-encoded")
	f.post("token", grant, params{"Authorization": "Bearer x"}).refused(401, "invalid_client", "not Basic")
	f.post("token", grant).refused(401, "invalid_client", "names no client")
	f.post("token", grant.with(as("service")), basic("service", "service-secret")).refused(400, "invalid_request", "both")
	f.post("token", grant.with(as("cli")), basic("service", "service-secret")).refused(401, "invalid_client", "in the body but")
	f.clientCredentials("service", params{"client_secret": "service-secret\n"}).refused(401, "invalid_client", "white space or quotes")
	f.clientCredentials("service", params{"client_secret": ""}).refused(401, "invalid_client", "sent no credentials")
	f.clientCredentials("nobody").refused(401, "invalid_client", "no client 'nobody'")
	f.clientCredentials("pinned").refused(401, "invalid_client", "may not use client_secret_post")
	f.clientCredentials("cli", params{"client_secret": "x"}).refused(401, "invalid_client", "is public")
}

func TestMalformedTokenRequests(t *testing.T) {
	f := start(t, mockas.Config{})
	form := params{"Content-Type": "application/x-www-form-urlencoded; charset=UTF-8"}
	f.get(f.URL("token")).refused(405, "invalid_request", "takes POST")
	f.do("POST", f.URL("token"), "{}", params{"Content-Type": "application/json"}).refused(400, "invalid_request", "expected Content-Type")
	f.do("POST", f.URL("token")+"?grant_type=client_credentials", "", form).refused(400, "invalid_request", "not in the URL")
	f.do("POST", f.URL("token"), "scope=a&scope=b", form).refused(400, "invalid_request", "given 2 times")
	f.do("POST", f.URL("token"), "a=%", form).refused(400, "invalid_request", "form-encoded")
	f.do("POST", f.URL("token"), strings.Repeat("a=1&", 500), form).refused(400, "invalid_request", "more than 200 parameters")
	f.do("POST", f.URL("token"), strings.Repeat("a", 1<<20+1), form).refused(413, "invalid_request", "limit of 1024 KiB")
	f.post("token", as("service")).refused(400, "invalid_request", "grant_type is missing")
	f.clientCredentials("service", params{"scope": strings.Repeat("a ", 5000)}).refused(400, "invalid_scope", "more than 200 scopes")
	for _, grantType := range []string{"implicit", "code", "magic"} {
		f.clientCredentials("writer", params{"grant_type": grantType}).refused(400, "unsupported_grant_type", "authorization_code")
	}
}

func passwordParams(user string) params {
	return as("writer").with(params{"grant_type": "password", "username": user, "password": user})
}

func TestPassword(t *testing.T) {
	f := start(t, mockas.Config{})
	tokens := f.post("token", passwordParams("alice"))
	contains(t, "documents", f.call("api/documents", f.refresh("writer", tokens).token()).body, "alice")
	f.post("token", passwordParams("alice").with(params{"password": "bob"})).refused(400, "invalid_grant", "wrong password")
	f.post("token", passwordParams("carol")).refused(400, "invalid_grant", "no user")
	f.post("token", passwordParams("bob").with(params{"password": ""})).refused(400, "invalid_request", "password is missing")
	f.post("token", passwordParams("bob").with(as("service"))).refused(400, "unauthorized_client", "password")
}

func TestCustomClaimsReachEverythingWhateverTheGrant(t *testing.T) {
	cfg := withClients(mockas.Client{ID: "job", Secret: "job-secret", Claims: object{"tier": "gold"}})
	cfg.AutoLogin, cfg.Users = "carol", []mockas.User{{Name: "carol", Claims: object{"sub": "u-1", "groups": []string{"a", "b"}}}}
	f := start(t, cfg)
	openID := params{"scope": "openid"}
	code := f.login("writer", openID)
	for name, tokens := range map[string]reply{
		"code": code, "refresh": f.refresh("writer", code),
		"password": f.post("token", passwordParams("carol").with(openID)),
		"device":   f.post("token", deviceParams("writer", f.post("device", as("writer").with(openID)))),
		"ciba":     f.post("token", cibaParams(f.post("ciba", as("writer").with(openID, params{"login_hint": "carol"})))),
	} {
		for _, claims := range []object{f.verified(tokens.token()), f.verified(tokens.str("id_token")), f.call("userinfo", tokens.token()).json} {
			contains(t, name, claims["groups"], "[a b]")
			equal(t, name+": sub", claims["sub"], "u-1")
		}
	}
	equal(t, "a client's claim", f.verified(f.clientCredentials("job").token())["tier"], "gold")
}

func TestIntrospectionAndRevocation(t *testing.T) {
	for _, opaque := range []bool{false, true} {
		f := start(t, mockas.Config{OpaqueTokens: opaque})
		revoke := func(client, token string) reply { return f.post("revoke", as(client).with(params{"token": token})) }
		tokens, own := f.login("cli"), f.clientCredentials("service").token()
		equal(t, "is a JWT", strings.Contains(own, "."), !opaque)
		for _, token := range []string{tokens.token(), tokens.str("refresh_token")} {
			answer := f.introspect(token)
			equal(t, "introspection", answer.str("active")+answer.str("sub")+answer.str("client_id"), "truebobcli")
			equal(t, "seen by another public client", f.post("introspect", as("spa").with(params{"token": token})).str("active"), "false")
			revoke("mobile", token).refused(400, "unauthorized_client", "issued to client cli")
		}
		f.post("introspect", params{"token": own}).refused(401, "invalid_client", "names no client")
		f.post("revoke", as("cli")).refused(400, "invalid_request", "token is missing")
		equal(t, "made-up token", f.introspect("made-up").body, `{"active":false}`+"\n")
		revoke("cli", "made-up").is(200)

		// An access token goes alone; a refresh token takes its grant with it.
		revoke("cli", tokens.token()).is(200)
		f.call("api/documents", tokens.token()).refused(401, "invalid_token", "revoked by the client")
		next := f.refresh("cli", tokens)
		equal(t, "rotated token", f.introspect(tokens.str("refresh_token")).str("active"), "false")
		revoke("cli", next.str("refresh_token")).is(200)
		equal(t, "access token of the grant", f.introspect(next.token()).str("active"), "false")
		f.refresh("cli", next).refused(400, "invalid_grant", "revoked")

		equal(t, "a client's own token", f.introspect(own).str("active"), "true")
		revoke("service", own).is(200)
		equal(t, "after revocation", f.introspect(own).str("active"), "false")
	}
}

func TestBearerChallenges(t *testing.T) {
	f := start(t, mockas.Config{})
	api := f.URL("api/documents")
	tokens := f.login("cli", params{"scope": "openid read:documents"})
	metadata := f.Issuer() + "/.well-known/oauth-protected-resource/api/documents"
	equal(t, "challenge", f.get(api).is(401).header.Get("WWW-Authenticate"), `Bearer realm="documents", scope="read:documents", resource_metadata="`+metadata+`"`)
	described := f.get(metadata)
	equal(t, "resource", described.str("resource"), api)
	equal(t, "servers", described.str("authorization_servers"), "["+f.Issuer()+"]")
	equal(t, "scopes", described.str("scopes_supported"), "[read:documents write:documents]")

	f.call("api/documents", tokens.str("id_token")).refused(401, "invalid_token", "is it the ID token?")
	f.call("api/documents", tokens.str("refresh_token")).refused(401, "invalid_token", "not an access token")
	f.call("api/documents", start(t, mockas.Config{}).login("cli").token()).refused(401, "invalid_token", "does not publish")
	f.get(api+"?access_token="+tokens.token()).refused(400, "invalid_request", "not in the URL")
	f.call("userinfo", f.login("cli").token()).refused(403, "insufficient_scope", "openid")
	f.do("POST", f.URL("api/materials"), "{}").is(405)

	bearer := params{"Authorization": "bearer " + f.login("cli").token(), "Content-Type": "application/x-www-form-urlencoded"}
	equal(t, "a form as an item", f.do("POST", api, "title=Notes", bearer).is(201).str("title"), "Notes")
	f.do("POST", api, `{"title":`, bearer).refused(400, "invalid_request", "neither")

	f.AdvanceClock(time.Hour)
	contains(t, "challenge", f.call("api/documents", tokens.token()).is(401).header.Get("WWW-Authenticate"), `error="invalid_token", error_description="the access token expired`)
}

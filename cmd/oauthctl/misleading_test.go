package main

import (
	"encoding/json"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/oauthctl/oauthctl/mockas"
)

func TestAnAPICannotWaiveTheIssuerCheck(t *testing.T) {
	const described = "/.well-known/oauth-protected-resource/api/documents"
	server := scripted(t, lenient(),
		rewrites(described, func(r *http.Request, members map[string]json.RawMessage) {
			members["authorization_servers"] = must(json.Marshal([]string{"http://" + r.Host + openIDPath}))
		}),
		rewrites(openIDPath, func(_ *http.Request, members map[string]json.RawMessage) {
			members["issuer"] = jsonText("http://127.0.0.1:1/someone-else")
		}))
	newUser(t).start(words("login --resource ISSUER/api/documents --client-id cli", server)...).exits(6).says("--metadata-url")
}

func TestAHintLeavesOutTheCommandThatExecRuns(t *testing.T) {
	u, server := newUser(t), scripted(t, lenient(), answers(http.StatusUnauthorized, `{"error":"invalid_client"}`, isRefresh))
	u.run(words("login ISSUER --client-id cli", server)...)
	if got := u.start("exec", "--scope", "z", "--", "mysql", "-phunter2").exits(3).says("-- COMMAND").stderr.String(); strings.Contains(got, "hunter2") {
		t.Errorf("got %s", got)
	}
}

func TestAWarningsCommandKeepsTheFlags(t *testing.T) {
	server := scripted(t, lenient(), rewrites("/token", func(_ *http.Request, members map[string]json.RawMessage) { delete(members, "refresh_token") }))
	newUser(t).start(words("login ISSUER --client-id cli -p work --scope offline_access", server)...).exits(0).says("-p work --scope offline_access --prompt consent")
}

func TestADeadLoginIsDeadWhateverItsWords(t *testing.T) {
	u := newUser(t)
	server := scripted(t, lenient(), answers(http.StatusBadRequest, `{"error":"invalid_grant","error_description":"Revoked after too many requests"}`, isRefresh))
	u.run(words("login ISSUER --client-id cli", server)...)
	u.start("refresh").exits(4)
}

func TestAForgottenClientInOtherWords(t *testing.T) {
	for code, description := range map[string]string{
		"invalid_request": "Client ID dyn1 not found", "unauthorized_client": "Client is not registered",
		"invalid_grant": "Client does not exist", "not_found": "no such client",
	} {
		t.Run(code, func(t *testing.T) {
			u, server := newUser(t), scripted(t, lenient(), answers(http.StatusBadRequest, `{"error":"`+code+`","error_description":"`+description+`"}`, isRefresh))
			u.run(words("login ISSUER --register", server)...)
			u.start("refresh").exits(4).says("login --register")
		})
	}
}

func TestABareDenialOfTheProbeRegistersNoOtherClient(t *testing.T) {
	u := newUser(t)
	server := scripted(t, lenient(), answers(http.StatusUnauthorized, "", func(r *http.Request) bool { return r.Form.Get("code") == "oauthctl-probe" }))
	u.run(words("login ISSUER --register", server)...)
	u.run("login")
	if got := registrations(server); got != 1 {
		t.Errorf("got %d registrations, want 1", got)
	}
}

func TestAHintThatNamesEndpointsLeavesAWholeLogin(t *testing.T) {
	var broken atomic.Bool
	server := scripted(t, mockas.Config{AutoLogin: "bob"}, redirects(func(_ *http.Request, response url.Values) {
		if broken.Load() {
			response.Del("iss")
		}
	}))
	u := newUser(t)
	u.run(append(words("login ISSUER --client-id writer --client-secret-file", server), u.write("secret", "writer-secret"))...)
	u.run(words("login ISSUER --client-id writer --client-secret writer-secret -p kept", server)...)
	broken.Store(true)
	u.paste(u.start("login").exits(6), "--client-secret-file").exits(0)
	u.start("login", "-p", "kept").exits(6).says("set OAUTHCTL_CLIENT_SECRET first")

	renamed := scripted(t, lenient())
	must(0, renamed.AddFault(mockas.Fault{Endpoint: "token", Defect: "wrong-issuer"}))
	u.start(words("login ISSUER --client-id cli --scope openid -p renamed", renamed)...).exits(6).says("--revocation-endpoint")
	u.start(words("grant code ISSUER --client-id cli --scope openid", renamed)...).exits(6).says("--jwks-uri")
}

func TestAnotherAuthMethodIsProposedForGood(t *testing.T) {
	u := newUser(t)
	server := scripted(t, mockas.Config{AutoLogin: "bob"}, answers(http.StatusUnauthorized, `{"error":"invalid_client"}`, func(r *http.Request) bool {
		return isRefresh(r) && r.Header.Get("Authorization") != ""
	}))
	u.run(words("login ISSUER --client-id writer --client-secret writer-secret", server)...)
	u.paste(u.start("refresh").exits(3), "login --auth-method client_secret_post").exits(0)
	u.run("refresh")
}

func TestADeadLoginFromElsewhereAsksForItsToken(t *testing.T) {
	u, server := newUser(t), startServer(t, mockas.Config{})
	tokens := must(server.Mint(mockas.TokenSpec{Subject: "bob", ClientID: "cli"}))
	u.run(append(words("login ISSUER --client-id cli --grant refresh --refresh-token-file", server), u.write("token", tokens.RefreshToken))...)
	server.RevokeGrants(mockas.GrantFilter{})
	u.start("refresh").exits(4).says("login --refresh-token-file FILE")
}

func TestASecretMayLookLikeJSON(t *testing.T) {
	const secret = `{"a":"b"}`
	u, server := newUser(t), startServer(t, mockas.Config{Clients: []mockas.Client{{ID: "job", Secret: secret}}})
	u.run("grant", "client-credentials", server.Issuer(), "--client-id", "job", "--client-secret-file", u.write("secret", secret))
	u.start("grant", "client-credentials", server.Issuer(), "--client-id", "job", "--client-secret", `{"a":"c"}`).exits(3).says("JSON object")
}

func TestAClientThatRegistersForAnAPIAsksToStay(t *testing.T) {
	config := lenient()
	config.Quirks = []string{"offline-access-needed"}
	u := newUser(t)
	u.run(words("login --resource ISSUER/api/documents --register", startServer(t, config))...)
	u.run("refresh")
}

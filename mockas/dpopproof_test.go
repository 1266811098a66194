package mockas_test

import (
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/oauthctl/oauthctl/mockas"
)

func TestAProofIsForOneURLOneTimeAndOneToken(t *testing.T) {
	const api = "api/documents"
	f, key := start(t, mockas.Config{}), newKey()
	bound := func() string { return f.post("token", passwordParams("bob"), f.proof(key, "token")).token() }
	token := bound()
	try := func(change object) reply { return f.get(f.URL(api), f.proven(key, api, token, change)) }
	for _, htu := range []any{nil, f.Issuer(), f.URL(api) + "/1"} {
		try(object{"htu": htu}).refused(401, "invalid_dpop_proof", "has htu")
	}
	try(object{"iat": f.Now().Add(time.Hour).Unix()}).refused(401, "invalid_dpop_proof", "from the server's time")
	try(object{"ath": hash([]byte(bound()))}).refused(401, "invalid_dpop_proof", "has ath")

	// Signing it anew does not make it another proof.
	try(object{"jti": "once"}).is(200)
	try(object{"jti": "once", "iat": f.Now().Unix() - 1}).refused(401, "invalid_dpop_proof", "already used")
}

func TestARequestHasOneProofAtMost(t *testing.T) {
	f, key := start(t, mockas.Config{}), newKey()
	const api = "api/documents"
	token := f.post("token", passwordParams("bob"), f.proof(key, "token")).token()
	request, answer := httptest.NewRequest(http.MethodGet, f.URL(api), nil), httptest.NewRecorder()
	request.Header.Set("Authorization", "DPoP "+token)
	for range 2 {
		request.Header.Add("DPoP", f.proven(key, api, token, nil)["DPoP"])
	}
	f.ServeHTTP(answer, request)
	equal(t, "status", answer.Code, 401)
	contains(t, "refusal", answer.Header().Get("WWW-Authenticate"), `error="invalid_dpop_proof", error_description="the request has 2 DPoP headers"`)
}

func TestAClientThatNeedsBoundTokensGetsNoneFromTheBrowser(t *testing.T) {
	grants := []string{"implicit", "hybrid"}
	f := start(t, withClients(mockas.Client{ID: "dpop", Grants: grants, RequireDPoP: true}, mockas.Client{ID: "mtls", Grants: grants, RequireCertificate: true}))
	for _, client := range []string{"dpop", "mtls"} {
		for _, responseType := range []string{"token", "code token"} {
			f.denied(f.authorize(client, params{"response_type": responseType}), "unauthorized_client", "needs bound tokens")
		}
	}
}

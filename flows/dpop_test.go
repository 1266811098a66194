package flows_test

import (
	"testing"
	"time"

	"github.com/oauthctl/oauthctl/flows"
)

func proofClaims(t *testing.T, client *flows.Client, method, address string) object {
	t.Helper()
	_, claims := open(t, must(client.DPoPProof(flows.ProofRequest{Method: method, URL: address})), jwkOf(client.DPoPKey).Public())
	return claims
}

func TestProofIsForOneRequest(t *testing.T) {
	client := &flows.Client{DPoPKey: generate(t, "ES256"), Now: func() time.Time { return epoch }}
	first, second := proofClaims(t, client, "get", "https://api.example/"), proofClaims(t, client, "get", "https://api.example/")
	equal(t, "jti repeats", first["jti"] == second["jti"], false)
	equal(t, "method and time", []any{first["htm"], first["iat"]}, []any{"GET", float64(epoch.Unix())})
}

func TestDPoPNonceStaysAtItsOrigin(t *testing.T) {
	f := newFake(t)
	f.reply("/token", 200, `{"access_token":"at","token_type":"DPoP"}`, "DPoP-Nonce", "n-1")
	client := f.client()
	client.DPoPKey = generate(t, "ES256")
	must(client.ClientCredentials(t.Context(), flows.Request{}))
	equal(t, "at home", proofClaims(t, client, "GET", f.URL+"/api")["nonce"], "n-1")
	equal(t, "elsewhere", proofClaims(t, client, "GET", "https://api.example/")["nonce"], nil)
}

func TestUnboundTokenIsAWarning(t *testing.T) {
	f := newFake(t)
	client := f.client()
	client.DPoPKey = generate(t, "ES256")
	must(client.ClientCredentials(t.Context(), flows.Request{}))
	f.wantWarning("ignored DPoP")
}

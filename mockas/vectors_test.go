package mockas_test

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"

	"github.com/oauthctl/oauthctl/mockas"
)

// These are the specifications' own examples. Those of RFC 7636, RFC 9449 and
// OpenID Connect are in harness_test.go, internal/dpop and idtoken_test.go.

func exampleServer(client mockas.Client) *mockas.Server {
	client.ID = "s6BhdRkqt3"
	return must(mockas.New(mockas.Config{Issuer: "https://server.example.com", Alg: "ES256", AutoLogin: "bob", Clients: []mockas.Client{client}}))
}

func tokenClaims(t *testing.T, s *mockas.Server, r *http.Request) object {
	t.Helper()
	r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	w := httptest.NewRecorder()
	s.ServeHTTP(w, r)
	var tokens mockas.Tokens
	if err := json.Unmarshal(w.Body.Bytes(), &tokens); err != nil || tokens.AccessToken == "" {
		t.Fatalf("got %d: %s", w.Code, w.Body)
	}
	return part(tokens.AccessToken, 1)
}

// RFC 6749 §4.4.2.
func TestClientCredentialsOfRFC6749(t *testing.T) {
	r := httptest.NewRequest(http.MethodPost, "/token", strings.NewReader("grant_type=client_credentials"))
	r.Header.Set("Authorization", "Basic czZCaGRSa3F0MzpnWDFmQmF0M2JW")
	equal(t, "client", tokenClaims(t, exampleServer(mockas.Client{Secret: "gX1fBat3bV"}), r)["client_id"], "s6BhdRkqt3")
}

// RFC 8705 appendix A: a certificate, its key as a JWK, and its thumbprint.
func TestCertificateOfRFC8705(t *testing.T) {
	block, _ := pem.Decode([]byte(`-----BEGIN CERTIFICATE-----
MIIBBjCBrAIBAjAKBggqhkjOPQQDAjAPMQ0wCwYDVQQDDARtdGxzMB4XDTE4MTAx
ODEyMzcwOVoXDTIyMDUwMjEyMzcwOVowDzENMAsGA1UEAwwEbXRsczBZMBMGByqG
SM49AgEGCCqGSM49AwEHA0IABNcnyxwqV6hY8QnhxxzFQ03C7HKW9OylMbnQZjjJ
/Au08/coZwxS7LfA4vOLS9WuneIXhbGGWvsDSb0tH6IxLm8wCgYIKoZIzj0EAwID
SQAwRgIhAP0RC1E+vwJD/D1AGHGzuri+hlV/PpQEKTWUVeORWz83AiEA5x2eXZOV
bUlJSGQgjwD5vaUaKlLR50Q2DmFfQj1L+SY=
-----END CERTIFICATE-----`))
	s := exampleServer(mockas.Client{JWKS: `{"kty":"EC","crv":"P-256","x":"1yfLHCpXqFjxCeHHHMVDTcLscpb07KUxudBmOMn8C7Q","y":"8_coZwxS7LfA4vOLS9WuneIXhbGGWvsDSb0tH6IxLm8"}`})
	r := httptest.NewRequest(http.MethodPost, "/mtls/token", strings.NewReader("grant_type=client_credentials&client_id=s6BhdRkqt3"))
	r.TLS = &tls.ConnectionState{PeerCertificates: []*x509.Certificate{must(x509.ParseCertificate(block.Bytes))}}
	contains(t, "cnf", tokenClaims(t, s, r)["cnf"], "x5t#S256:A4DtL2JmUMhAsvJj5tKyn64SqzmuXbMrJa0n761y5v0")
}

// RFC 9101 §4.
func TestRequestObjectOfRFC9101(t *testing.T) {
	const request = "eyJhbGciOiJSUzI1NiIsImtpZCI6ImsyYmRjIn0.ewogICAgImlzcyI6ICJzNkJoZFJrcXQzIiwKICAgICJhdWQiOiAiaHR0cHM6Ly9zZXJ2ZXIuZXhhbXBsZS5jb20iLAogICAgInJlc3BvbnNlX3R5cGUiOiAiY29kZSBpZF90b2tlbiIsCiAgICAiY2xpZW50X2lkIjogInM2QmhkUmtxdDMiLAogICAgInJlZGlyZWN0X3VyaSI6ICJodHRwczovL2NsaWVudC5leGFtcGxlLm9yZy9jYiIsCiAgICAic2NvcGUiOiAib3BlbmlkIiwKICAgICJzdGF0ZSI6ICJhZjBpZmpzbGRraiIsCiAgICAibm9uY2UiOiAibi0wUzZfV3pBMk1qIiwKICAgICJtYXhfYWdlIjogODY0MDAKfQ" +
		".Nsxa_18VUElVaPjqW_ToI1yrEJ67BgKb5xsuZRVqzGkfKrOIX7BCx0biSxYGmjK9KJPctH1OC0iQJwXu5YVY-vnW0_PLJb1C2HG-ztVzcnKZC2gE4i0vgQcpkUOCpW3SEYXnyWnKzuKzqSb1wAZALo5f89B_p6QA6j6JwBSRvdVsDPdulW8lKxGTbH82czCaQ50rLAg3EYLYaCb4ik4I1zGXE4fvim9FIMs8OCMmzwIB5S-ujFfzwFjoyuPEV4hJnoVUmXR_W9typPf846lGwA8h9G9oNTIuX8Ft2jfpnZdFmLg3_wr3Wa5q3a-lfbgF3S9H_8nN3j1i7tLR_5Nz-g"
	const modulus = "x5RbkAZkmpRxia65qRQ1wwSMSxQUnS7gcpVTV_cdHmfmG2ltd2yabEO9XadD8pJNZubINPpmgHh3J1aD9WRwS05ucmFq3CfFsluLt13_7oX5yDRSKX7poXmT_5ko8k4NJZPMAO8fPToDTH7kHYbONSE2FYa5GZ60CUsFhSonI-dcMDJ0Ary9lxIw5k2z4TAdARVWcS7sD07VhlMMshrwsPHBQgTatlkxyIHXbYdtak8fqvNAwr7OlVEvM_Ipf5OfmdB8Sd-wjzaBsyP4VhJKoi_qdgSzpC694XZeYPq45Sw-q51iFUlcOlTCI7z6jltUtnR6ySn6XDGFnzH5Fe5ypw"
	s := exampleServer(mockas.Client{
		Grants: []string{"hybrid"}, RedirectURIs: []string{"https://client.example.org/cb"},
		JWKS: `{"kty":"RSA","kid":"k2bdc","e":"AQAB","n":"` + modulus + `"}`,
	})
	w := httptest.NewRecorder()
	s.ServeHTTP(w, httptest.NewRequest(http.MethodGet, "/authorize?client_id=s6BhdRkqt3&request="+request, nil))
	target, fragment, _ := strings.Cut(w.Header().Get("Location"), "#")
	response := must(url.ParseQuery(fragment))
	equal(t, "target", target, "https://client.example.org/cb")
	equal(t, "state", response.Get("state"), "af0ifjsldkj")
	equal(t, "nonce", part(response.Get("id_token"), 1)["nonce"], "n-0S6_WzA2Mj")
}

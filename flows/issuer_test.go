package flows_test

import (
	"net/http"
	"net/url"
	"testing"

	"github.com/oauthctl/oauthctl/flows"
)

func TestMetadataOfALookalikeIssuerIsRefused(t *testing.T) {
	const entra, tenant = "https://login.microsoftonline.com/", "11111111-2222-3333-4444-555555555555"
	for _, c := range []struct{ asked, named string }{
		{"https://id.example", "https://id.example.evil.example"},
		{"https://id.example", "https://id.example/tenant"},
		{entra + "common/v2.0", entra + "evil.example/v2.0"},
		{entra + "common/v2.0", entra + tenant + "/other"},
	} {
		f := newFake(t)
		f.reply(must(url.Parse(c.asked)).Path+"/.well-known/openid-configuration", 200, marshal(object{"issuer": c.named}))
		client := &flows.Client{Server: flows.Metadata{Issuer: c.asked}, HTTPClient: &http.Client{Transport: f}}
		_, err := client.Discover(t.Context())
		wantCheck(t, err, flows.CheckIssuer, `got "`+c.named+`"`)
	}
}

func TestIssuerWithAQueryIsRefused(t *testing.T) {
	_, err := (&flows.Client{Server: flows.Metadata{Issuer: newFake(t).URL + "?tenant=a"}}).Discover(t.Context())
	_ = wantError[*flows.ConfigError](t, err, "an issuer has no query")
}

func TestProviderSpellingsAdmitNoOtherIssuer(t *testing.T) {
	f := newFake(t)
	for issuer, claims := range map[string]object{
		"https://id.example":                                {"iss": "accounts.google.com"},
		"https://accounts.google.com":                       {"iss": "https://evil.example"},
		"https://login.microsoftonline.com/{tenantid}/v2.0": {"iss": "https://login.microsoftonline.com/common/v2.0", "tid": "common"},
	} {
		client := &flows.Client{Server: flows.Metadata{Issuer: issuer}, HTTPClient: &http.Client{Transport: f}}
		_, err := client.Verify(t.Context(), f.jwt(claims), flows.VerifyOptions{KeySet: must(flows.PublicJWKS(f.key))})
		wantCheck(t, err, flows.CheckIssuer, `to come from "`+issuer+`"`)
	}
}

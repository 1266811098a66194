package flows_test

import (
	"net/http"
	"testing"

	"github.com/oauthctl/oauthctl/flows"
)

func TestDiscoveryPlaces(t *testing.T) {
	for _, path := range []string{
		"/t1/.well-known/openid-configuration", "/.well-known/oauth-authorization-server/t1",
		"/t1/.well-known/oauth-authorization-server", "/.well-known/openid-configuration/t1",
	} {
		f := newFake(t)
		f.reply("/t1/.well-known/openid-configuration", 200, "<html>an app that answers every path</html>")
		f.reply(path, 200, marshal(object{"issuer": f.URL + "/t1", "token_endpoint": "https://id.example/t", "grant_types_supported": "a b"}))
		server, err := (&flows.Client{Server: flows.Metadata{Issuer: f.URL + "/t1"}}).Discover(t.Context())
		equal(t, path, []any{server.TokenEndpoint, server.GrantTypes, err}, "[https://id.example/t [a b] <nil>]")
	}
}

func TestDiscoveryNeverFallsBackToTheRoot(t *testing.T) {
	f := newFake(t)
	_, err := (&flows.Client{Server: flows.Metadata{Issuer: f.URL + "/t1"}}).Discover(t.Context())
	_ = wantError[*flows.ConfigError](t, err, f.URL+"/t1/.well-known/openid-configuration gave HTTP 404\n  "+f.URL+"/.well-known/oauth-authorization-server/t1 gave HTTP 404")
	equal(t, "requests to the root", len(f.got("/.well-known/openid-configuration")), 0)
}

func TestDiscoveryGoesOnAfterA500(t *testing.T) {
	inBubble(t, func(t *testing.T, f *fake, client *flows.Client) {
		f.reply("/.well-known/openid-configuration", 500, "")
		_, err := client.Discover(t.Context())
		equal(t, "temporary", wantError[*flows.Error](t, err, "HTTP 500").Temporary(), true)
		f.reply("/.well-known/oauth-authorization-server", 200, marshal(f.metadata))
		equal(t, "issuer", must(client.Discover(t.Context())).Issuer, f.URL)
	})
}

func TestDiscoveredIssuer(t *testing.T) {
	const entra, tenant = "https://login.microsoftonline.com/", "11111111-2222-3333-4444-555555555555"
	for _, c := range []struct {
		asked, path, named string
		ok                 bool
	}{
		{"https://id.example", "", "https://id.example/", true},
		{"https://id.example/", "", "https://id.example", true},
		{"https://id.example", "", "https://ID.example", false},
		{"https://id.example", "", "https://id.example//", false},
		{"https://id.example", "", "https://evil.example", false},
		{entra + "common/v2.0", "/common/v2.0", entra + "{tenantid}/v2.0", true},
		{entra + "acme.example/v2.0", "/acme.example/v2.0", entra + tenant + "/v2.0", true},
		{entra + tenant + "/v2.0", "/" + tenant + "/v2.0", entra + "{tenantid}/v2.0", false},
		{"https://id.example/common/v2.0", "/common/v2.0", "https://id.example/{tenantid}/v2.0", false},
	} {
		f := newFake(t)
		f.reply(c.path+"/.well-known/openid-configuration", 200, marshal(object{"issuer": c.named}))
		client := f.client()
		client.Server.Issuer, client.HTTPClient = c.asked, &http.Client{Transport: f}
		if server, err := client.Discover(t.Context()); c.ok {
			equal(t, c.asked, []any{server.Issuer, err}, []any{c.named, nil})
		} else {
			wantCheck(t, err, flows.CheckIssuer, `"`+c.asked+`", got "`+c.named+`"`)
		}
	}
}

func TestIssuerSpellingsInTokens(t *testing.T) {
	const template, tenant = "https://login.microsoftonline.com/{tenantid}/v2.0", "11111111-2222-3333-4444-555555555555"
	const filled = "https://login.microsoftonline.com/" + tenant + "/v2.0"
	f := newFake(t)
	for _, c := range []struct {
		issuer string
		claims object
		ok     bool
	}{
		{"https://accounts.google.com", object{"iss": "accounts.google.com"}, true},
		{"https://id.example", object{"iss": "id.example"}, false},
		{"https://id.example/", object{"iss": "https://id.example"}, false},
		{"https://id.example", object{"iss": nil, "ISS": "https://id.example"}, false},
		{template, object{"iss": filled, "tid": tenant}, true},
		{template, object{"iss": filled, "tid": "99999999-2222-3333-4444-555555555555"}, false},
		{template, object{"iss": filled}, false},
	} {
		client := &flows.Client{Server: flows.Metadata{Issuer: c.issuer, Endpoints: flows.Endpoints{JWKSURI: f.URL + "/jwks"}}}
		if _, err := client.Verify(t.Context(), f.jwt(c.claims), flows.VerifyOptions{}); !c.ok {
			wantCheck(t, err, flows.CheckIssuer, "expected")
		} else if err != nil {
			t.Error(err)
		}
	}
}

func TestDiscoveryOnlyWhenNeeded(t *testing.T) {
	f := newFake(t)
	f.reply("/own", 200, `{"access_token":"at"}`)
	f.reply("/revoke", 200, "")
	client := f.client()
	client.Server.TokenEndpoint = f.URL + "/own"
	must(client.ClientCredentials(t.Context(), flows.Request{}))
	equal(t, "discoveries", len(f.got("/.well-known/openid-configuration")), 0)

	must(0, client.Revoke(t.Context(), "at", ""))
	must(client.ClientCredentials(t.Context(), flows.Request{}))
	f.only("/.well-known/openid-configuration")
	equal(t, "requests to the override", len(f.got("/own")), 2)

	delete(f.metadata, "userinfo_endpoint")
	_, err := f.client().Userinfo(t.Context(), &flows.Token{})
	_ = wantError[*flows.ConfigError](t, err, "publishes no userinfo_endpoint")
}

func TestMutualTLSAliases(t *testing.T) {
	f := newFake(t)
	f.metadata["mtls_endpoint_aliases"] = object{"token_endpoint": "https://mtls.example/token"}
	equal(t, "without a certificate", must(f.client().Discover(t.Context())).TokenEndpoint, f.URL+"/token")
	client := f.client()
	client.MutualTLS = true
	server := must(client.Discover(t.Context()))
	equal(t, "with one", server.TokenEndpoint+" "+server.RevocationEndpoint, "https://mtls.example/token "+f.URL+"/revoke")
}

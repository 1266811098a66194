package mockas_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/oauthctl/oauthctl/mockas"
)

func TestEntraRoutesAndClaims(t *testing.T) {
	f := start(t, mockas.Config{Provider: "entra", Tenant: "contoso", AutoLogin: "bob"})
	base := strings.TrimSuffix(f.Issuer(), "/contoso/v2.0")
	equal(t, "token endpoint", f.get(base+"/common/v2.0/.well-known/openid-configuration").str("token_endpoint"), base+"/contoso/oauth2/v2.0/token")
	f.get(base + "/organizations/discovery/v2.0/keys").is(200)
	equal(t, "instance", f.get(base+"/common/discovery/instance").str("tenant_discovery_endpoint"), f.URL("discovery"))

	tokens := f.login("writer", params{"scope": "openid offline_access api://documents/.default"})
	claims := part(tokens.token(), 1)
	equal(t, "typ", part(tokens.token(), 0)["typ"], "JWT")
	equal(t, "claims", fmt.Sprintln(claims["tid"], claims["ver"], claims["azp"], claims["scp"]), "contoso 2.0 writer read:documents write:documents\n")
	f.call("documents", tokens.token()).is(200)
	f.get(base+"/oidc/userinfo", params{"Authorization": "Bearer " + tokens.token()}).is(200)
	for range 2 {
		renewed := f.refresh("writer", tokens, params{"scope": "materials/.default"})
		equal(t, "scope", renewed.str("scope"), "materials/.default materials/read:materials")
		f.call("materials", renewed.token()).is(200)
	}

	minted := must(f.Mint(mockas.TokenSpec{ClientID: "service"})).AccessToken
	equal(t, "roles", fmt.Sprint(part(minted, 1)["roles"]), "[read:materials]")
	f.call("materials", minted).is(200)
}

func TestEntraRefusals(t *testing.T) {
	f := start(t, mockas.Config{Provider: "entra", AutoLogin: "bob"})
	scope := params{"scope": "offline_access api://documents/read:documents"}
	f.clientCredentials("service").refused(400, "invalid_request", "AADSTS90014:")
	f.clientCredentials("service", params{"scope": "api://documents/.default"}).refused(400, "invalid_grant", "AADSTS501051:")
	f.denied(f.authorize("cli", params{"scope": "api://nothing/read"}), "invalid_resource", "AADSTS500011:")
	f.denied(f.authorize("writer", params{"scope": "api://documents/read:materials"}), "invalid_scope", "AADSTS70011:")
	f.get(f.authURL("cli", params{"redirect_uri": "https://app.example/"})).errorPage("AADSTS50011:")

	tokens, code := f.login("cli", scope), f.authorize("cli", scope)
	refusal := f.refresh("cli", tokens, params{"scope": "api://materials/read:materials"}).refused(400, "invalid_grant", "AADSTS65001:")
	equal(t, "details", refusal.str("suberror")+refusal.str("error_codes"), "consent_required[65001]")
	f.control("POST", "/clock", fmt.Sprintf(`{"advance":%q}`, 2*time.Hour)).is(200)
	f.redeem("cli", code).refused(400, "invalid_grant", "AADSTS70008:")
	f.post("token", as("writer").with(scope, params{
		"grant_type": "urn:ietf:params:oauth:grant-type:jwt-bearer", "requested_token_use": "on_behalf_of", "assertion": tokens.token(),
	})).refused(400, "invalid_grant", "AADSTS500133:")

	f.control("POST", "/faults", `{"endpoint":"token","error":"interaction_required","error_description":"AADSTS50076: use a second factor"}`)
	equal(t, "a fault's codes", f.refresh("cli", tokens).str("error_codes"), "[50076]")
}

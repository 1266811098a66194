package mockas_test

import (
	"net/url"
	"strings"
	"testing"

	"github.com/oauthctl/oauthctl/mockas"
)

func TestGitHubStandIn(t *testing.T) {
	f := start(t, mockas.Config{Provider: "github"})
	base, wantsJSON := strings.TrimSuffix(f.Issuer(), "/login/oauth"), params{"Accept": "application/json"}
	equal(t, "token", f.URL("token"), base+"/login/oauth/access_token")

	response := f.authorize("writer", params{"scope": "user:email,read:documents", "response_type": ""})
	equal(t, "iss", response.Get("iss"), base+"/login/oauth")
	redeem := func(changes params) reply { return f.post("token", codeParams("writer", response, changes), wantsJSON) }
	redeem(params{"client_secret": "wrong"}).refused(200, "incorrect_client_credentials", "wrong secret")
	redeem(params{"code": "wrong"}).refused(200, "bad_verification_code", "unknown")
	redeem(params{"redirect_uri": callback + "2"}).refused(200, "redirect_uri_mismatch", "redirect_uri")

	form := must(url.ParseQuery(f.redeem("writer", response, params{"grant_type": "", "redirect_uri": ""}).is(200).body))
	for name, want := range (params{"scope": "user:email,read:documents", "token_type": "bearer", "refresh_token": "", "expires_in": ""}) {
		equal(t, name, form.Get(name), want)
	}
	access := form.Get("access_token")
	user := f.get(base+"/api/v3/user", params{"Authorization": "token " + access}).is(200)
	equal(t, "login", user.str("login"), "bob")
	contains(t, "id", user.body, `"id":`+part(access, 1)["sub"].(string)+",")
	contains(t, "emails", f.call("emails", access).is(200).body, `[{"email":"bob@example.com","primary":true,"verified":true`)
	f.call("documents", access).is(200)
	f.call("user", "wrong").is(401)
	f.call("user", must(f.Mint(mockas.TokenSpec{Subject: "bob", ClientID: "cli"})).AccessToken).is(200)

	own := f.post("token", as("service").with(params{"grant_type": "client_credentials"}), wantsJSON).token()
	f.call("materials", own).is(200)
	f.call("user", own).is(403)

	renewable := f.post("token", codeParams("cli", f.authorize("cli", params{"scope": "repo offline_access"})), wantsJSON)
	f.call("emails", renewable.token()).refused(404, "not_found", "user:email")
	equal(t, "expires_in", f.post("token", refreshParams("cli", renewable), wantsJSON).str("expires_in"), "3600")
	f.post("token", refreshParams("cli", renewable), wantsJSON).refused(200, "bad_refresh_token", "already used")

	device := f.post(base+"/login/device/code", params{"client_id": "writer"}, wantsJSON)
	equal(t, "page", device.str("verification_uri"), base+"/login/device")
	poll := params{"client_id": "writer", "grant_type": "urn:ietf:params:oauth:grant-type:device_code", "device_code": device.str("device_code")}
	f.post("token", poll, wantsJSON).refused(200, "authorization_pending", "")
	f.post("device", as("mobile"), wantsJSON).refused(200, "device_flow_disabled", "")
	f.post("token", params{"client_id": "writer", "code": "any"}, wantsJSON).refused(200, "incorrect_client_credentials", "no credentials")

	f.control("POST", "/faults", `{"endpoint":"token","status":503}`)
	redeem(nil).is(503)
}

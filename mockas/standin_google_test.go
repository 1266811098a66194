package mockas_test

import (
	"testing"

	"github.com/oauthctl/oauthctl/mockas"
)

func TestGoogleStandIn(t *testing.T) {
	const longEmail = "https://www.googleapis.com/auth/userinfo.email"
	f := start(t, mockas.Config{Provider: "google"})
	base := f.Issuer()
	equal(t, "authorize", f.URL("authorize"), base+"/o/oauth2/v2/auth")
	equal(t, "revoke", f.metadata().str("revocation_endpoint"), base+"/revoke")

	online := f.login("cli", params{"scope": "email"})
	equal(t, "refresh token when online", online.str("refresh_token"), "")
	equal(t, "scope", online.str("scope"), longEmail+" openid")
	f.get(f.authURL("cli", params{"access_type": "always"})).errorPage("access_type")
	f.denied(f.authorize("cli", params{"scope": "offline_access"}), "invalid_scope", "offline_access")

	tokens := f.login("cli", params{"scope": longEmail + " read:documents", "access_type": "offline"})
	id := f.verified(tokens.str("id_token"))
	equal(t, "azp", id["azp"], any("cli"))
	equal(t, "digits of sub", len(id["sub"].(string)), 21)
	equal(t, "new refresh token", f.refresh("cli", tokens).is(200).str("refresh_token"), "")
	equal(t, "userinfo", f.get(base+"/oauth2/v3/userinfo?access_token="+tokens.token()).is(200).str("email"), "bob@example.com")
	f.call("documents", tokens.token()).is(200)
	f.call("materials", f.clientCredentials("service").token()).is(200)

	certs := f.get(base + "/oauth2/v1/certs").is(200)
	equal(t, "keys", len(certs.json), 1)
	contains(t, "key", certs.json[part(tokens.str("id_token"), 0)["kid"].(string)], "BEGIN PUBLIC KEY")
	equal(t, "access_type", f.call("tokeninfo", tokens.token()).is(200).str("access_type"), "offline")
	equal(t, "ID token's info", f.get(base + "/tokeninfo?id_token=" + tokens.str("id_token")).is(200).json["email_verified"], any("true"))
	f.get(base+"/tokeninfo?id_token="+tokens.token()).refused(400, "invalid_token", "not an ID token")
	f.call("tokeninfo", must(f.Mint(mockas.TokenSpec{Subject: "bob", ClientID: "cli"})).AccessToken).is(200)

	f.do("POST", base+"/revoke?token="+tokens.token(), "").is(200)
	f.refresh("cli", tokens).refused(400, "invalid_grant", "revoked")
	f.call("tokeninfo", tokens.token()).refused(400, "invalid_token", "revoked")
	f.post("revoke", params{"token": tokens.token()}).refused(400, "invalid_token", "revoked")

	f.control("POST", "/faults", `{"endpoint":"revoke","status":503}`)
	f.post("revoke", params{"token": online.token()}).is(503)
}

func TestGoogleStandInOnADevice(t *testing.T) {
	f := start(t, mockas.Config{Provider: "google"})
	f.post("device", params{"client_id": "writer", "client_secret": "wrong"}).refused(401, "invalid_client", "wrong secret")
	device := f.post("device", params{"client_id": "writer", "scope": "email"}).is(200)
	equal(t, "page", device.str("verification_url"), f.Issuer()+"/device")
	poll := params{"grant_type": "urn:ietf:params:oauth:grant-type:device_code", "device_code": device.str("device_code")}
	f.post("token", poll.with(params{"client_id": "writer"})).refused(401, "invalid_client", "no credentials")
	f.post("token", poll.with(as("writer"))).refused(428, "authorization_pending", "")
}

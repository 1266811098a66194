package mockas_test

import (
	"errors"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/oauthctl/oauthctl/mockas"
)

func deviceParams(client string, started reply) params {
	return as(client).with(params{"grant_type": "urn:ietf:params:oauth:grant-type:device_code", "device_code": started.is(200).str("device_code")})
}

func cibaParams(started reply) params {
	return as("writer").with(params{"grant_type": "urn:openid:params:grant-type:ciba", "auth_req_id": started.is(200).str("auth_req_id")})
}

func TestDevice(t *testing.T) {
	f := start(t, mockas.Config{PollInterval: 5 * time.Second})
	f.FreezeClock(true)
	started := f.post("device", as("cli"))
	poll := deviceParams("cli", started)
	equal(t, "user code is well-formed", regexp.MustCompile(`^[B-Z]{4}-[B-Z]{4}$`).MatchString(started.str("user_code")), true)
	equal(t, "interval", started.str("interval"), "5")

	f.post("token", poll).refused(400, "authorization_pending", "not answered")
	f.post("token", poll).refused(400, "slow_down", "now 10s")
	f.AdvanceClock(5 * time.Second)
	f.post("token", poll).refused(400, "slow_down", "now 15s")
	f.AdvanceClock(15 * time.Second)
	f.post("token", poll).refused(400, "authorization_pending", "")
	f.post("token", poll.with(as("writer"))).refused(400, "invalid_grant", "issued to client cli")

	contains(t, "wrong code", f.post("verification", params{"user_code": "BBBB-BBBB"}).is(400).body, "That code is unknown")
	typed := strings.ToLower(strings.ReplaceAll(started.str("user_code"), "-", "+"))
	f.visit(started.str("verification_uri")+"?user_code="+typed, mockas.Visit{User: "alice"})
	tokens := f.post("token", poll)
	equal(t, "sub", f.verified(f.refresh("cli", tokens).token())["sub"], "alice")
	f.post("token", poll).refused(400, "invalid_grant", "already used")
	f.get(started.str("verification_uri_complete")).is(400)
}

func TestDeviceRefusals(t *testing.T) {
	f := start(t, mockas.Config{})
	f.post("device", as("mobile")).refused(400, "unauthorized_client", "device")
	f.post("device", as("cli").with(params{"scope": "read:materials"})).refused(400, "invalid_scope", "read:materials")
	f.post("device", params{"client_id": "writer"}).refused(401, "invalid_client", "no credentials")

	denied, late := f.post("device", as("cli")), f.post("device", as("cli"))
	f.visit(denied.str("verification_uri_complete"), mockas.Visit{Deny: true})
	f.post("token", deviceParams("cli", denied)).refused(400, "access_denied", "denied")
	f.AdvanceClock(10 * time.Minute)
	f.post("token", deviceParams("cli", late)).refused(400, "expired_token", "expired")
	equal(t, "approving too late", errors.Is(f.Approve(mockas.Approval{UserCode: late.str("user_code"), Subject: "bob"}), mockas.ErrNotFound), true)
}

func TestCIBA(t *testing.T) {
	f := start(t, mockas.Config{})
	ask := as("writer").with(params{"scope": "openid", "login_hint": "alice", "binding_message": "W4SCT"})
	poll := cibaParams(f.post("ciba", ask))
	f.post("token", poll).refused(400, "authorization_pending", "")
	f.post("token", poll.with(params{"grant_type": "urn:ietf:params:oauth:grant-type:device_code", "device_code": poll["auth_req_id"]})).refused(400, "invalid_grant", "unknown")
	contains(t, "the wrong user", f.Approve(mockas.Approval{UserCode: "W4SCT", Subject: "bob"}), "is for alice")
	f.ok(f.Approve(mockas.Approval{Subject: "alice"}))
	idToken := f.post("token", poll).str("id_token")
	equal(t, "sub", f.verified(idToken)["sub"], "alice")

	// A person answers on the device page.
	poll = cibaParams(f.post("ciba", ask.with(params{"login_hint": "", "id_token_hint": idToken})))
	page := f.get(f.URL("verification"))
	contains(t, "waiting request", page.body, "W4SCT")
	code := regexp.MustCompile(`name="user_code" value="([A-Z-]+)"`).FindStringSubmatch(page.body)[1]
	f.visit(f.URL("verification")+"?user_code="+code, mockas.Visit{})
	equal(t, "sub", f.verified(f.post("token", poll).token())["sub"], "alice")

	short := f.post("ciba", ask.with(params{"requested_expiry": "30"}))
	equal(t, "expires_in", short.str("expires_in"), "30")
	f.control("POST", "/approvals", `{"auth_req_id":"`+short.str("auth_req_id")+`","approve":false}`).is(204)
	f.post("token", cibaParams(short)).refused(400, "access_denied", "")

	f.post("ciba", ask.with(params{"login_hint": "carol"})).refused(400, "unknown_user_id", "carol")
	f.post("ciba", ask.with(params{"login_hint": ""})).refused(400, "invalid_request", "exactly one")
	f.post("ciba", ask.with(params{"id_token_hint": idToken})).refused(400, "invalid_request", "exactly one")
	f.post("ciba", ask.with(params{"scope": "email"})).refused(400, "invalid_scope", "openid")
	f.post("ciba", ask.with(params{"binding_message": "a\nb"})).refused(400, "invalid_binding_message", "one line")
	f.post("ciba", ask.with(params{"requested_expiry": "0"})).refused(400, "invalid_request", "requested_expiry")
	f.post("ciba", ask.with(as("service"))).refused(400, "unauthorized_client", "ciba")
}

package mockas_test

import (
	"testing"
	"time"

	"github.com/oauthctl/oauthctl/mockas"
)

func TestAnApprovalEndsByExpiryOrWithdrawal(t *testing.T) {
	f := start(t, mockas.Config{AutoLogin: "bob"})
	late := deviceParams("cli", f.post("device", as("cli")))
	f.AdvanceClock(10 * time.Minute)
	f.post("token", late).refused(400, "expired_token", "the device_code expired")

	withdrawn := deviceParams("cli", f.post("device", as("cli")))
	f.RevokeGrants(mockas.GrantFilter{Subject: "bob"})
	f.post("token", withdrawn).refused(400, "invalid_grant", "the approval was revoked")
}

func TestAPageLeftOpenCannotOverturnADenial(t *testing.T) {
	f := start(t, mockas.Config{})
	started := f.post("device", as("cli")).is(200)
	handle := params{"handle": hidden(f.get(started.str("verification_uri_complete")), "handle")}
	f.post("signin", handle.with(params{"user": "alice"})).is(200)
	f.visit(started.str("verification_uri_complete"), mockas.Visit{Deny: true})
	f.post("consent", handle.with(params{"decision": "allow", "scope": "read:documents"})).errorPage("already answered")
	f.post("token", deviceParams("cli", started)).refused(400, "access_denied", "denied")
}

func TestACIBARequestCannotAskForALongerLife(t *testing.T) {
	f := start(t, mockas.Config{DeviceCodeTTL: time.Minute})
	started := f.post("ciba", as("writer").with(params{"scope": "openid", "login_hint": "alice", "requested_expiry": "3600"}))
	equal(t, "expires_in", started.str("expires_in"), "60")
	f.AdvanceClock(time.Minute)
	f.post("token", cibaParams(started)).refused(400, "expired_token", "the auth_req_id expired")
}

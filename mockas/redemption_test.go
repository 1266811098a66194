package mockas_test

import (
	"testing"
	"time"

	"github.com/oauthctl/oauthctl/mockas"
)

func TestAConfidentialClientCanBeHeldToPKCE(t *testing.T) {
	f := start(t, withClients(mockas.Client{ID: "app", Secret: "app-secret", RequirePKCE: true}))
	f.denied(f.authorize("app", params{"code_challenge": "", "code_challenge_method": ""}), "invalid_request", "must use PKCE")
	f.login("app")
}

func TestAPlainChallengeNeedsItsVerifier(t *testing.T) {
	f := start(t, mockas.Config{})
	response := f.authorize("cli", params{"code_challenge": verifier, "code_challenge_method": "plain"})
	f.redeem("cli", response, params{"code_verifier": challenge}).refused(400, "invalid_grant", "does not match the code_challenge (method plain)")
	f.redeem("cli", response).is(200)
}

func TestASecretGivesNoRightToAnotherClientsGrant(t *testing.T) {
	f := start(t, mockas.Config{})
	response := f.authorize("cli")
	f.redeem("writer", response).refused(400, "invalid_grant", "issued to client cli, not writer")
	tokens := f.redeem("cli", response).is(200)
	f.refresh("writer", tokens).refused(400, "invalid_grant", "issued to client cli, not writer")
	for _, name := range []string{"access_token", "refresh_token"} {
		f.post("revoke", as("writer").with(params{"token": tokens.str(name)})).refused(400, "unauthorized_client", "issued to client cli, not writer")
	}
	f.call("api/documents", tokens.token()).is(200)
	f.refresh("cli", tokens).is(200)
}

func TestAWithdrawnGrantsCodeGivesNothing(t *testing.T) {
	f := start(t, mockas.Config{})
	response := f.authorize("cli")
	f.RevokeGrants(mockas.GrantFilter{Subject: "bob"})
	f.redeem("cli", response).refused(400, "invalid_grant", "the code was revoked")
}

func TestACodeReplayedAfterItExpiredStillRevokes(t *testing.T) {
	f := start(t, mockas.Config{})
	response := f.authorize("cli")
	token := f.redeem("cli", response).token()
	f.AdvanceClock(2 * time.Minute)
	f.redeem("cli", response).refused(400, "invalid_grant", "already used")
	f.call("api/documents", token).refused(401, "invalid_token", "code was used twice")
}

func TestReuseDoesNotProlongTheRotationGrace(t *testing.T) {
	f := start(t, mockas.Config{RotationGrace: 10 * time.Second})
	f.FreezeClock(true)
	tokens := f.login("cli")
	f.refresh("cli", tokens).is(200)
	f.AdvanceClock(9 * time.Second)
	f.refresh("cli", tokens).is(200)
	f.AdvanceClock(time.Second)
	f.refresh("cli", tokens).refused(400, "invalid_grant", "already used")
}

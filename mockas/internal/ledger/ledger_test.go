package ledger

import (
	"testing"
	"time"

	"github.com/oauthctl/oauthctl/mockas/internal/refusal"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

var noon = time.Date(2026, 1, 1, 12, 0, 0, 0, time.UTC)

func codeOf(err error) string {
	if err == nil {
		return ""
	}
	return refusal.From(err).Code
}

func TestAPollFromWaitingToSpent(t *testing.T) {
	l := New(time.Hour)
	p := NewPoll(world.GrantDevice, &AuthRequest{}, noon.Add(time.Minute), 5*time.Second)
	l.Polls.Put(p.ID, p, noon, p.Expires)
	ask := func(after time.Duration, use error, want string) {
		t.Helper()
		if got := codeOf(p.Redeem("device_code", noon.Add(after), func(*Grant) error { return use })); got != want {
			t.Errorf("after %s: got %q, want %q", after, got, want)
		}
	}
	ask(0, nil, "authorization_pending")
	if got := len(l.Waiting(noon)); got != 1 {
		t.Errorf("got %d waiting, want 1", got)
	}
	if err := l.Answer(p, &Grant{ID: "g"}, noon); err != nil {
		t.Fatal(err)
	}
	if l.Answer(p, nil, noon) == nil || len(l.Waiting(noon)) != 0 {
		t.Error("an answered poll is still open")
	}
	ask(time.Minute, nil, "expired_token")
	ask(time.Second, refusal.InvalidScope("too wide"), "invalid_scope")
	ask(time.Second, nil, "")
	ask(time.Second, nil, "invalid_grant")
}

func TestWithdrawingTouchesOnlyWhatIsNamed(t *testing.T) {
	bob, alice := &world.User{Name: "bob", Subject: "u-1"}, &world.User{Name: "alice", Subject: "u-2"}
	w, l := &world.World{Users: []*world.User{bob, alice}}, New(time.Hour)
	grants := []*Grant{
		{ID: "1", ClientID: "cli", Login: Login{User: bob}},
		{ID: "2", ClientID: "spa", Login: Login{User: bob}},
		{ID: "3", ClientID: "cli", Login: Login{User: alice}},
	}
	for _, g := range grants {
		l.Keep(g, noon, 0)
	}
	if got := l.Withdraw(w, "bob", "cli", noon); got != 1 {
		t.Errorf("revoked %d grants, want 1", got)
	}
	for i, g := range grants {
		if revoked := g.WhyRevoked() != ""; revoked != (i == 0) {
			t.Errorf("grant %s: revoked is %v", g.ID, revoked)
		}
	}
	if l.CheckRevocation("earlier-1", "u-1", "cli", nil) == nil || l.CheckRevocation("earlier-2", "u-1", "spa", nil) != nil {
		t.Error("tokens of an earlier run are not judged by subject and client")
	}
}

func TestAFreshLedgerVoidsOnlyEarlierTokens(t *testing.T) {
	l := New(time.Hour)
	before := l.Run.NextTokenID()
	fresh := l.Fresh(noon)
	if fresh.CheckRevocation(before, "job", "job", nil) == nil {
		t.Error("a token outlived the reset")
	}
	if err := fresh.CheckRevocation(fresh.Run.NextTokenID(), "job", "job", nil); err != nil {
		t.Errorf("a new token %v", err)
	}
}

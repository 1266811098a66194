package session

import (
	"strings"
	"testing"
	"time"

	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/keystore"
)

func TestAFailingKeyringGivesWayToAFileAndGetsTheLoginBack(t *testing.T) {
	m := loggedIn(t, "auto")
	m.server.with(func() { m.server.acted = func() { m.keyring().fail(keystore.ErrHung, always) } })
	s := m.start()
	if _, err := s.Refresh(t.Context()); err != nil {
		t.Fatal(err)
	}
	s.says(t, "the new tokens are in the file "+m.file().name)
	if _, err := m.start().Refresh(t.Context()); err != nil {
		t.Fatal("while the keyring is down: ", err)
	}
	m.keyring().fail(nil, 0)
	s = m.start()
	if _, err := s.Refresh(t.Context()); err != nil || m.file().holdsRecord() || m.stored() != "refresh-1-4" {
		t.Errorf("got %v, with %s stored", err, m.stored())
	}
	s.says(t, "back in the keyring")
}

func TestAChosenKeyringNeverGivesWay(t *testing.T) {
	m := loggedIn(t, "keyring")
	m.server.with(func() { m.server.acted = func() { m.keyring().fail(keystore.ErrHung, always) } })
	_, err := m.start().Refresh(t.Context())
	if exitCode(err) != problem.Store || !strings.Contains(err.Error(), "MAY NOT HAVE BEEN SAVED") || m.file().holdsRecord() {
		t.Errorf("got %v", err)
	}
}

func TestALostReplySaysThatTheTokenMayBeSpent(t *testing.T) {
	m := loggedIn(t, "auto")
	m.server.with(func() { m.server.acted = m.server.CloseClientConnections })
	if _, err := m.start().Refresh(t.Context()); !isOutage(err) || !strings.Contains(err.Error(), "may be spent") {
		t.Errorf("got %v", err)
	}
	m.server.Close()
	if _, err := m.start().Refresh(t.Context()); !isOutage(err) || strings.Contains(err.Error(), "may be spent") {
		t.Errorf("for a request that never left, got %v", err)
	}
}

func TestATokenFromTheFutureIsRenewed(t *testing.T) {
	m := loggedIn(t, "auto")
	m.age(8*time.Hour, 9*time.Hour)
	if token, err := m.start().Token(t.Context(), Need{}); err != nil || token.AccessToken != "access-1-2" {
		t.Errorf("got %+v, %v", token, err)
	}
}

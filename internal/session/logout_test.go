package session

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/internal/profile"
	"github.com/oauthctl/oauthctl/keystore"
)

func loggedIn(t *testing.T, store string) *machine {
	t.Parallel()
	m := newMachine(t, newRotatingServer(t))
	if err := m.startLogin(store).Login(t.Context()); err != nil {
		t.Fatal(err)
	}
	return m
}

func (r *run) says(t *testing.T, text string) {
	t.Helper()
	if !strings.Contains(r.said.String(), text) {
		t.Errorf("expected %q, got %q", text, &r.said)
	}
}

func (m *machine) write(t *testing.T, name, text string) {
	t.Helper()
	if err := os.WriteFile(filepath.Join(string(m.home), name), []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
}

func TestWhateverChangesARecordTakesTheLock(t *testing.T) {
	m := loggedIn(t, "auto")
	m.expire()
	unlock, err := keystore.Lock(t.Context(), m.home.LockPath("work"), keystore.LockOptions{})
	if err != nil {
		t.Fatal(err)
	}
	defer unlock()
	ctx, before := t.Context(), string(m.keyring().data)
	for name, change := range map[string]func(*run) error{
		"logout":  func(r *run) error { _, err := r.Logout(ctx); return err },
		"remove":  func(r *run) error { return r.Remove(ctx, false) },
		"refresh": func(r *run) error { _, err := r.Refresh(ctx); return err },
		"token":   func(r *run) error { _, err := r.Token(ctx, Need{}); return err },
		"doubt":   func(r *run) error { return r.Doubt(ctx, "access-1-1") },
		"login":   func(r *run) error { return r.Login(ctx) },
	} {
		if err := change(m.start("timeout=150ms", "password=bob")); !errors.Is(err, keystore.ErrLockTimeout) || string(m.keyring().data) != before {
			t.Errorf("%s did not wait for the lock: %v", name, err)
		}
	}
}

func TestLogoutFindsTheRecordWhateverBecameOfTheFiles(t *testing.T) {
	for name, damage := range map[string]func(*testing.T, *machine){
		"damaged state":   func(t *testing.T, m *machine) { m.write(t, "state/work.json", "{") },
		"damaged profile": func(t *testing.T, m *machine) { m.write(t, "profiles/work.yaml", "nonsense: [") },
		"wrong state":     func(t *testing.T, m *machine) { m.write(t, "state/work.json", `{"version":1}`) },
		"no state":        func(_ *testing.T, m *machine) { _ = os.RemoveAll(filepath.Join(string(m.home), "state")) },
		"no profile":      func(_ *testing.T, m *machine) { _ = os.Remove(m.home.Path("work")) },
		"no home":         func(_ *testing.T, m *machine) { _ = os.RemoveAll(string(m.home)) },
	} {
		for _, store := range []string{"auto", "file"} {
			t.Run(name+", "+store, func(t *testing.T) {
				m := loggedIn(t, store)
				damage(t, m)
				result, err := m.start().Logout(t.Context())
				if err != nil || !result.Revoked || m.keyring().holdsRecord() || m.file().holdsRecord() || m.server.live(1) != "" {
					t.Errorf("got %+v, %v", result, err)
				}
			})
		}
	}
}

func TestWhatIsLeftInAnAbsentKeyringIsNamedAndRemovedLater(t *testing.T) {
	m := loggedIn(t, "auto")
	m.keyring().fail(keystore.ErrNoKeyring, always)
	login := m.startLogin("file")
	if err := login.Login(t.Context()); err != nil {
		t.Fatal(err)
	}
	login.says(t, "still in the keyring, as "+m.keyring().name)
	remove := m.start()
	if err := remove.Remove(t.Context(), false); err != nil {
		t.Fatal(err)
	}
	remove.says(t, m.keyring().name)
	remove.says(t, "oauthctl logout -p work")

	m.keyring().fail(nil, 0)
	if _, err := m.start("store=file").Token(t.Context(), Need{}); exitCode(err) != problem.LoginNeeded {
		t.Errorf("got %v", err)
	}
	if m.keyring().holdsRecord() || m.server.live(1) != "" {
		t.Error("the first login was not both revoked and removed")
	}
}

func TestALeftoverBesideALoginIsNotRevoked(t *testing.T) {
	m := loggedIn(t, "auto")
	s := m.startLogin("file")
	if err := s.Login(t.Context()); err != nil || m.keyring().holdsRecord() || m.server.live(1) == "" {
		t.Errorf("got %v, and the first login's token is %q", err, m.server.live(1))
	}
	s.says(t, "earlier login, whose tokens stay valid")
}

func TestWhoChoseFilesIsSparedTheKeyring(t *testing.T) {
	m := loggedIn(t, "file")
	m.keyring().fail(keystore.ErrLocked, 1)
	if _, err := m.start().Logout(t.Context()); err != nil || m.keyring().failures != 1 {
		t.Errorf("the keyring was asked: %v", err)
	}
}

func TestALeftoverFromBeforeTheListIsFound(t *testing.T) {
	m := loggedIn(t, "file")
	m.keyring().data = m.file().data
	m.write(t, "state/work.json", `{"version":1,"store":"file"}`)
	if _, err := m.start().Logout(t.Context()); err != nil || m.keyring().holdsRecord() {
		t.Errorf("the keyring still has it: %v", err)
	}
}

func TestInterruptedLogoutCanBeRunAgain(t *testing.T) {
	m := loggedIn(t, "auto")
	ctx, interrupt := context.WithCancel(t.Context())
	m.server.with(func() { m.server.acted = interrupt })
	if _, err := m.start().Logout(ctx); !errors.Is(err, context.Canceled) || !m.keyring().holdsRecord() {
		t.Fatalf("got %v", err)
	}
	if result, err := m.start().Logout(t.Context()); err != nil || !result.Revoked {
		t.Errorf("got %+v, %v", result, err)
	}
}

func linkTo(t *testing.T, home profile.Home) profile.Home {
	link := string(home) + "-link"
	if err := os.Symlink(string(home), link); err != nil {
		t.Skip("no links here: ", err)
	}
	return profile.Home(link)
}

func TestOneHomeHasOneEntryHoweverItIsSpelled(t *testing.T) {
	m := loggedIn(t, "auto")
	entry := m.keyring()
	m.home = linkTo(t, m.home)
	if err := m.startLogin("auto").Login(t.Context()); err != nil || m.stored() != "refresh-2-1" || m.keyring().holdsRecord() {
		t.Fatalf("the link got an entry of its own: %v", err)
	}
	if _, err := m.start().Logout(t.Context()); err != nil || entry.holdsRecord() {
		t.Errorf("the entry is left: %v", err)
	}
}

func TestAnEntryUnderALinksDigestStillOpens(t *testing.T) {
	m := loggedIn(t, "auto")
	home, data := m.home, m.keyring().data
	m.keyring().data = nil
	m.home = linkTo(t, home)
	m.keyring().data = data
	m.write(t, "state/work.json", `{"version":1,"store":"keyring"}`)
	if _, err := m.start().Refresh(t.Context()); err != nil {
		t.Fatal(err)
	}
	if m.home = home; m.stored() != "refresh-1-2" {
		t.Error("after a renewal, the real path does not find the entry")
	}

	m.write(t, "state/work.json", `{"version":1,"store":"keyring"}`)
	s := m.start()
	if _, err := s.Logout(t.Context()); err != nil {
		t.Fatal(err)
	}
	s.says(t, "no entry for this spelling")
}

func TestACopyOfAHomeLeavesTheOriginalsEntryAlone(t *testing.T) {
	m := loggedIn(t, "auto")
	original, entry := m.home, m.keyring()
	m.home += "-copy"
	if err := os.CopyFS(string(m.home), os.DirFS(string(original))); err != nil {
		t.Fatal(err)
	}
	if m.stored() != "" {
		t.Error("the copy shares the login")
	}
	if _, err := m.start().Logout(t.Context()); err != nil || !entry.holdsRecord() {
		t.Errorf("the copy logged the original out: %v", err)
	}

	m.home = original + "-moved"
	if err := os.Rename(string(original), string(m.home)); err != nil {
		t.Fatal(err)
	}
	if _, err := m.start().Logout(t.Context()); err != nil || entry.holdsRecord() {
		t.Errorf("a home that was moved has orphaned its entry: %v", err)
	}
}

func TestALostStateIsNotMistakenForAnEmptyKeyring(t *testing.T) {
	m := loggedIn(t, "auto")
	if err := os.RemoveAll(filepath.Join(string(m.home), "state")); err != nil {
		t.Fatal(err)
	}
	if err := m.startLogin("file").Login(t.Context()); err != nil {
		t.Fatal(err)
	}
	for _, fault := range []error{keystore.ErrLocked, keystore.ErrNoKeyring} {
		m.keyring().fail(fault, always)
		s := m.start()
		if _, err := s.Logout(t.Context()); err != nil {
			t.Fatal(err)
		}
		s.says(t, m.keyring().name+" could not be looked for")
	}
	m.keyring().fail(nil, 0)
	if _, err := m.start().Logout(t.Context()); err != nil || m.keyring().holdsRecord() {
		t.Errorf("the keyring still has the first login: %v", err)
	}
}

func TestForcedRemovalWithoutTheLockNamesWhatStays(t *testing.T) {
	m := loggedIn(t, "file")
	m.write(t, "state/work.json", "{")
	if err := os.RemoveAll(filepath.Join(string(m.home), "locks")); err != nil {
		t.Fatal(err)
	}
	m.write(t, "locks", "")
	s := m.start("store=keyring")
	if err := s.Remove(t.Context(), true); err != nil {
		t.Fatal(err)
	}
	s.says(t, "as "+m.file().name)
}

func TestALeftoverFromANewerReleaseStays(t *testing.T) {
	m := loggedIn(t, "file")
	m.file().data = []byte(`{"version":2}`)
	s := m.startLogin("keyring")
	if err := s.Login(t.Context()); err != nil || !m.file().holdsRecord() {
		t.Errorf("got %v", err)
	}
	s.says(t, "newer release")
}

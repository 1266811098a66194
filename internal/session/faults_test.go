package session

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/internal/profile"
	"github.com/oauthctl/oauthctl/keystore"
)

func TestARunFollowsARecordThatMovedAfterItStarted(t *testing.T) {
	m := loggedIn(t, "auto")
	waiting := m.start()
	m.server.with(func() { m.server.acted = func() { m.keyring().fail(keystore.ErrHung, always) } })
	if _, err := m.start().Refresh(t.Context()); err != nil {
		t.Fatal(err)
	}
	m.keyring().fail(nil, 0) // it still has the spent refresh token
	if _, err := waiting.Refresh(t.Context()); err != nil || m.stored() != "refresh-1-3" {
		t.Errorf("got %v, with %q stored", err, m.stored())
	}
}

func TestLogoutFollowsARecordThatMovedAfterItStarted(t *testing.T) {
	m := loggedIn(t, "file")
	waiting := m.start()
	if err := m.startLogin("keyring").Login(t.Context()); err != nil {
		t.Fatal(err)
	}
	if _, err := waiting.Logout(t.Context()); err != nil || m.keyring().holdsRecord() {
		t.Errorf("the keyring still has it: %v", err)
	}
}

// A fullStore can be read and not written.
type fullStore struct{ Store }

var errNoRoom = errors.New("no room")

func (fullStore) Check(context.Context, string) error       { return errNoRoom }
func (fullStore) Set(context.Context, string, []byte) error { return errNoRoom }

func TestNobodySignsInUnlessTheStoreCanBeWritten(t *testing.T) {
	for _, store := range []string{"auto", "keyring", "file"} {
		m := newMachine(t, newRotatingServer(t))
		s := m.startLogin(store)
		s.openStore = func(at profile.Place) Store { return fullStore{m.store(at)} }
		if err := s.Login(t.Context()); exitCode(err) != problem.Store || m.server.live(1) != "" {
			t.Errorf("%s: got %v, and the server issued %q", store, err, m.server.live(1))
		}
	}
}

func TestOnlyAnAbsentKeyringMakesLoginChooseAFile(t *testing.T) {
	for _, fault := range []error{keystore.ErrLocked, keystore.ErrDismissed, keystore.ErrHung} {
		m := newMachine(t, newRotatingServer(t))
		m.keyring().fail(fault, always)
		if err := m.startLogin("auto").Login(t.Context()); exitCode(err) != problem.Store || m.file().holdsRecord() {
			t.Errorf("%v: got %v", fault, err)
		}
	}
}

func TestANewerRecordThatAppearsDuringSignInStays(t *testing.T) {
	m := loggedIn(t, "file")
	const newer = `{"version":2}`
	m.server.with(func() { m.server.acted = func() { _ = m.file().Set(t.Context(), "work", []byte(newer)) } })
	if err := m.startLogin("file").Login(t.Context()); exitCode(err) != problem.Store || string(m.file().data) != newer {
		t.Errorf("got %v, with %s stored", err, m.file().data)
	}
}

// A watchedStore calls before ahead of each write.
type watchedStore struct {
	Store
	before func()
}

func (w watchedStore) Set(ctx context.Context, name string, data []byte) error {
	w.before()
	return w.Store.Set(ctx, name, data)
}

func TestAPlaceIsInTheStateBeforeItIsWrittenTo(t *testing.T) {
	m := newMachine(t, newRotatingServer(t))
	watched := func(s *run) *run {
		s.openStore = func(at profile.Place) Store {
			return watchedStore{m.store(at), func() {
				if !slices.Contains(m.start().Profile.Used(), at) {
					t.Errorf("%+v is written to, and not listed", at)
				}
			}}
		}
		return s
	}
	if err := watched(m.startLogin("auto")).Login(t.Context()); err != nil {
		t.Fatal(err)
	}
	m.server.with(func() { m.server.acted = func() { m.keyring().fail(keystore.ErrHung, always) } })
	if _, err := watched(m.start()).Refresh(t.Context()); err != nil || !m.file().holdsRecord() {
		t.Fatalf("the record did not go to the file: %v", err)
	}
	m.keyring().fail(nil, 0)
	if watched(m.start()).Tidy(t.Context()); m.file().holdsRecord() {
		t.Error("the record did not move back")
	}
}

func TestALoginWhoseProfileCannotBeSavedKeepsThePreviousOne(t *testing.T) {
	m := loggedIn(t, "file")
	s, path := m.startLogin("file"), m.home.Path("work")
	if err := errors.Join(os.Rename(path, path+".away"), os.Mkdir(path, 0o700)); err != nil {
		t.Fatal(err)
	}
	if err := s.Login(t.Context()); exitCode(err) != problem.Store {
		t.Errorf("got %v", err)
	}
	if err := errors.Join(os.Remove(path), os.Rename(path+".away", path)); err != nil {
		t.Fatal(err)
	}
	if m.stored() != "refresh-1-1" {
		t.Errorf("got %q stored", m.stored())
	}
}

func TestLogoutListsWhatItLeaves(t *testing.T) {
	m := loggedIn(t, "auto")
	m.keyring().fail(keystore.ErrLocked, always)
	if err := m.startLogin("file").Login(t.Context()); err != nil {
		t.Fatal(err)
	}
	result, err := m.start().Logout(t.Context())
	if err != nil || result.Revoked || !slices.Equal(result.Left, []string{m.keyring().name}) {
		t.Errorf("got %+v, %v", result, err)
	}
}

func TestLogoutNamesAKeyringThatItCouldNotSearch(t *testing.T) {
	m := loggedIn(t, "auto")
	m.write(t, "state/work.json", "{")
	m.keyring().fail(keystore.ErrLocked, always)
	s := m.start()
	_, _ = s.Logout(t.Context())
	s.says(t, m.keyring().name)
}

func TestAStateFromANewerReleaseIsLeftAlone(t *testing.T) {
	m := loggedIn(t, "file")
	s := m.start()
	const newer = `{"version":2,"store":"vault"}`
	m.write(t, "state/work.json", newer)
	if err := s.Remove(t.Context(), true); err == nil || !strings.Contains(err.Error(), "newer release") {
		t.Errorf("got %v", err)
	}
	if state, _ := os.ReadFile(filepath.Join(string(m.home), "state", "work.json")); string(state) != newer || !m.file().holdsRecord() {
		t.Errorf("the record is gone, or the state became %s", state)
	}
}

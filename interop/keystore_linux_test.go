package interop

import (
	"bytes"
	"errors"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/oauthctl/oauthctl/interop/rig"
	"github.com/oauthctl/oauthctl/keystore"
)

func keyringStore(t *testing.T, bus *rig.Bus, opts keystore.KeyringOptions) *keystore.Store {
	t.Setenv("DBUS_SESSION_BUS_ADDRESS", bus.Address)
	opts.Service = "test"
	return keystore.NewKeyring(opts)
}

func wantStored(t *testing.T, store *keystore.Store, want ...[]byte) {
	t.Helper()
	got, err := store.Get(t.Context(), "r")
	if err != nil || !slices.ContainsFunc(want, func(w []byte) bool { return bytes.Equal(got, w) }) {
		t.Fatalf("the record is not as it was stored: got %d bytes, %v", len(got), err)
	}
}

func TestKeystoreSizesInGnomeKeyring(t *testing.T) {
	keyring := rig.StartKeyring(t)
	store := keyringStore(t, keyring.Bus, keystore.KeyringOptions{})
	for _, step := range []struct {
		record  []byte
		entries int
	}{
		{bytes.Repeat([]byte("a"), 8<<10), 1},
		{bytes.Repeat([]byte("b"), 64<<10), 27},
		{bytes.Repeat([]byte{0, 0xff}, 32<<10), 36},
		{[]byte{}, 1},
		{bytes.Repeat([]byte("c"), 40<<10), 18},
	} {
		rig.Must(t, store.Check(t.Context(), "r"))
		rig.Must(t, store.Set(t.Context(), "r", step.record))
		keyring.Restart()
		wantStored(t, store, step.record)
		if entries := keyring.Entries(); len(entries) != step.entries {
			t.Fatalf("expected %d entries for %d bytes, got %q", step.entries, len(step.record), entries)
		}
	}
	rig.Must(t, store.Delete(t.Context(), "r"))
	if _, err := store.Get(t.Context(), "r"); !errors.Is(err, keystore.ErrNotFound) || len(keyring.Entries()) > 0 {
		t.Errorf("after Delete, Get gives %v and the keyring holds %q", err, keyring.Entries())
	}
}

func TestKeystoreReadsDuringWritesInGnomeKeyring(t *testing.T) {
	store := keyringStore(t, rig.StartKeyring(t).Bus, keystore.KeyringOptions{})
	versions := [][]byte{bytes.Repeat([]byte("a"), 33<<10), bytes.Repeat([]byte("b"), 34<<10), []byte("c")}
	rig.Must(t, store.Set(t.Context(), "r", versions[0]))
	var done atomic.Bool
	var writer sync.WaitGroup
	defer writer.Wait()
	writer.Go(func() {
		defer done.Store(true)
		for i := range 7 {
			if err := store.Set(t.Context(), "r", versions[i%len(versions)]); err != nil {
				t.Error(err)
			}
		}
	})
	for !done.Load() {
		wantStored(t, store, versions...)
	}
}

// gnome-keyring mishandles about one first call in a thousand, in a way that
// looks like a machine with no keyring.
func TestKeystoreOnManyNewConnections(t *testing.T) {
	store := keyringStore(t, rig.StartKeyring(t).Bus, keystore.KeyringOptions{})
	rig.Must(t, store.Set(t.Context(), "r", []byte("kept")))
	var readers sync.WaitGroup
	for range 4 {
		readers.Go(func() {
			for range 750 {
				if _, err := store.Get(t.Context(), "r"); err != nil {
					t.Error(err)
					return
				}
			}
		})
	}
	readers.Wait()
}

func TestKeystoreTellsGnomeKeyringStatesApart(t *testing.T) {
	states := []error{keystore.ErrNotFound, keystore.ErrNoKeyring, keystore.ErrLocked, keystore.ErrDismissed, keystore.ErrHung}
	wantState := func(t *testing.T, err, want error) {
		t.Helper()
		for _, state := range states {
			if errors.Is(err, state) != errors.Is(want, state) {
				t.Fatalf("expected %q and no other state, got %v", want, err)
			}
		}
	}

	for name, start := range map[string]func(testing.TB) *rig.Bus{
		"no service":    rig.StartBus,
		"no collection": func(t testing.TB) *rig.Bus { return rig.StartBareKeyring(t).Bus },
	} {
		t.Run(name, func(t *testing.T) {
			wantState(t, keyringStore(t, start(t), keystore.KeyringOptions{}).Check(t.Context(), "r"), keystore.ErrNoKeyring)
		})
	}

	for name, test := range map[string]struct {
		enter func(*rig.Keyring)
		want  error
		slow  bool
	}{
		"locked with no desktop": {(*rig.Keyring).Lock, keystore.ErrLocked, false},
		"prompt ignored":         {func(k *rig.Keyring) { k.Lock(); k.Desktop(rig.Ignore) }, keystore.ErrLocked, true},
		"prompt dismissed":       {func(k *rig.Keyring) { k.Lock(); k.Desktop(rig.Dismiss) }, keystore.ErrDismissed, false},
		"hung":                   {(*rig.Keyring).Hang, keystore.ErrHung, true},
	} {
		t.Run(name, func(t *testing.T) {
			keyring := rig.StartKeyring(t)
			patient := keyringStore(t, keyring.Bus, keystore.KeyringOptions{})
			rig.Must(t, patient.Set(t.Context(), "r", []byte("kept")))
			test.enter(keyring)

			store, announced := patient, false
			if test.slow {
				store = keyringStore(t, keyring.Bus, keystore.KeyringOptions{Timeout: 2 * time.Second, OnWait: func() { announced = true }})
			}
			_, err := store.Get(t.Context(), "r")
			wantState(t, err, test.want)
			wantState(t, store.Set(t.Context(), "r", []byte("lost")), test.want)
			if announced != test.slow {
				t.Error("the wait was not announced")
			}

			keyring.Restart()
			wantStored(t, patient, []byte("kept"))
		})
	}
}

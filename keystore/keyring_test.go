package keystore

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"pgregory.net/rapid"
)

var errFault = errors.New("injected fault")

// A fakeVault is a keyring with the limit that Windows has.
type fakeVault struct {
	mu       sync.Mutex
	entries  map[string]string
	requests int
	writes   int
	// around, if set, decides whether and how each request is carried out.
	around func(ctx context.Context, do func() error) error
}

func newFakeVault() *fakeVault { return &fakeVault{entries: map[string]string{}} }

func (v *fakeVault) store() *Store { return v.storeWith(KeyringOptions{}, portableEntryLimit) }

func (v *fakeVault) storeWith(opts KeyringOptions, entryLimit int) *Store {
	opts.Service = "test"
	return newKeyring(opts, entryLimit, func() vault { return v })
}

func (v *fakeVault) clone() *fakeVault { return &fakeVault{entries: maps.Clone(v.entries)} }

func (v *fakeVault) request(ctx context.Context, do func() error) error {
	locked := func() error {
		v.mu.Lock()
		defer v.mu.Unlock()
		v.requests++
		return do()
	}
	if v.around != nil {
		return v.around(ctx, locked)
	}
	return locked()
}

func (v *fakeVault) get(ctx context.Context, entry string) (value string, err error) {
	err = v.request(ctx, func() error {
		var ok bool
		if value, ok = v.entries[entry]; !ok {
			return ErrNotFound
		}
		return nil
	})
	return value, err
}

func (v *fakeVault) set(ctx context.Context, entry, value string) error {
	return v.request(ctx, func() error {
		if len(value) > 2560 || strings.ContainsFunc(value, func(r rune) bool { return r < ' ' || r > '~' }) {
			return errors.New("the entry is too large, or is not text")
		}
		v.writes++
		v.entries[entry] = value
		return nil
	})
}

func (v *fakeVault) remove(ctx context.Context, entry string) error {
	return v.request(ctx, func() error {
		v.writes++
		delete(v.entries, entry)
		return nil
	})
}

func (v *fakeVault) close() {}

// failAt makes request number step fail in the given way.
func (v *fakeVault) failAt(step int, how string) (fired *bool) {
	fired = new(bool)
	n := 0
	v.around = func(_ context.Context, do func() error) error {
		n++
		if n < step || n > step && how != "killed" {
			return do()
		}
		*fired = true
		if how == "reply lost" {
			_ = do()
		}
		return errFault
	}
	return fired
}

var faultKinds = []string{"killed", "refused", "reply lost"}

// wantNoLeftovers checks that v has as many entries as data needs on its own.
func wantNoLeftovers(t rapid.TB, v *fakeVault, data []byte) {
	t.Helper()
	fresh := newFakeVault()
	if data != nil {
		must(t, fresh.store().Set(background, "r", data))
	}
	if len(v.entries) != len(fresh.entries) {
		t.Fatalf("expected %d entries, got %q", len(fresh.entries), slices.Sorted(maps.Keys(v.entries)))
	}
}

func TestKeyringFaultAtEveryStep(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		// The starting point may itself be what an interrupted write left.
		start := newFakeVault()
		if rapid.Bool().Draw(t, "exists") {
			must(t, start.store().Set(background, "r", records.Draw(t, "first")))
		}
		start.failAt(rapid.IntRange(1, 20).Draw(t, "earlier kill"), "killed")
		_ = start.store().Set(background, "r", records.Draw(t, "second"))
		old, err := start.clone().store().Get(background, "r")
		if !errors.Is(err, ErrNotFound) {
			must(t, err)
		}

		next, last := records.Draw(t, "next"), records.Draw(t, "last")
		for _, goal := range [][]byte{next, nil} {
			for _, how := range faultKinds {
				for step := 1; faultOnce(t, start.clone(), step, how, old, goal, last); step++ {
				}
			}
		}
	})
}

// faultOnce sets the record to goal, or deletes it if goal is nil, with a fault
// at step. It reports whether the operation got as far as that step.
func faultOnce(t *rapid.T, v *fakeVault, step int, how string, old, goal, last []byte) bool {
	fired := v.failAt(step, how)
	var err error
	if goal != nil {
		err = v.store().Set(background, "r", goal)
	} else {
		err = v.store().Delete(background, "r")
	}
	v.around = nil
	if err == nil {
		wantRecord(t, v.store(), "r", goal)
	} else {
		wantError(t, err, errFault)
		wantRecord(t, v.store(), "r", old, goal)
	}
	if !*fired {
		wantNoLeftovers(t, v, goal)
	}

	deleted := v.clone()
	must(t, deleted.store().Delete(background, "r"))
	wantNoLeftovers(t, deleted, nil)
	must(t, v.store().Set(background, "r", last))
	wantRecord(t, v.store(), "r", last)
	wantNoLeftovers(t, v, last)
	return *fired
}

func TestKeyringReplacementAtEveryStepOfARead(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		old, between := records.Draw(t, "old"), records.Draw(t, "between")
		// Writing the old data back reuses its slot, the hardest case to notice.
		next := rapid.OneOf(records, rapid.Just(old)).Draw(t, "next")
		for step, reached := 1, true; reached; step++ {
			v := newFakeVault()
			writer := (&fakeVault{entries: v.entries}).store()
			must(t, writer.Set(background, "r", old))
			n := 0
			v.around = func(_ context.Context, do func() error) error {
				switch n++; n {
				case step:
					must(t, writer.Set(background, "r", between))
				case step + 1:
					must(t, writer.Set(background, "r", next))
				}
				return do()
			}
			wantRecord(t, v.store(), "r", old, between, next)
			if v.writes > 0 {
				t.Fatalf("Get made %d writes", v.writes)
			}
			reached = n >= step
		}
	})
}

func TestKeyringHolds64KiB(t *testing.T) {
	// The second limit is a Secret Service that turns out to be stricter.
	for _, limit := range []int{portableEntryLimit, secretServiceEntryLimit} {
		v := newFakeVault()
		s := v.storeWith(KeyringOptions{}, limit)
		for _, data := range [][]byte{filler(1, 64<<10, false), filler(2, 64<<10, true), filler(3, 5000, false), filler(4, 9, false)} {
			must(t, s.Set(background, "r", data))
			wantRecord(t, s, "r", data)
			wantNoLeftovers(t, v, data)
		}
	}
}

func TestKeyringRefusesAHugeRecord(t *testing.T) {
	s := newFakeVault().store()
	must(t, s.Set(background, "r", []byte("old")))
	if err := s.Set(background, "r", make([]byte, 8<<20)); err == nil || !strings.Contains(err.Error(), "too large for a keyring") {
		t.Errorf("expected a refusal for size, got %v", err)
	}
	wantRecord(t, s, "r", []byte("old"))
}

func TestOrdinaryRecordIsOneKeyringRead(t *testing.T) {
	v, data := newFakeVault(), filler(1, 2500, false)
	must(t, v.store().Set(background, "r", data))
	v = v.clone()
	wantRecord(t, v.store(), "r", data)
	if v.requests != 1 {
		t.Errorf("expected 1 request, got %d", v.requests)
	}
}

func TestKeyringKeepsWhatItCannotRead(t *testing.T) {
	for name, test := range map[string]struct {
		spoil func(entries map[string]string)
		want  error
	}{
		"foreign head":  {func(e map[string]string) { e["r"] = "hunter2" }, ErrDamaged},
		"altered head":  {func(e map[string]string) { e["r"] += "x" }, ErrDamaged},
		"bad manifest":  {func(e map[string]string) { e["r"] = envelope{kindPieces, "a -1 x y"}.encode(" ") }, ErrDamaged},
		"unknown kind":  {func(e map[string]string) { e["r"] = envelope{"rot13", "x"}.encode(" ") }, ErrDamaged},
		"missing piece": {func(e map[string]string) { delete(e, "r#a1") }, ErrDamaged},
		"swapped piece": {func(e map[string]string) { e["r#a1"] = e["r#a2"] }, ErrDamaged},
		"newer format":  {func(e map[string]string) { e["r"] = "keystore/2;hunter2" }, ErrNewerFormat},
	} {
		t.Run(name, func(t *testing.T) {
			v := newFakeVault()
			s := v.store()
			must(t, s.Set(background, "r", filler(1, 9000, false)))
			test.spoil(v.entries)
			before := maps.Clone(v.entries)

			_, err := s.Get(background, "r")
			wantError(t, err, test.want)
			if text := err.Error(); !strings.Contains(text, s.Location("r")) || strings.Contains(text, "hunter2") {
				t.Errorf("the error must name the entry and not its contents: %v", err)
			}
			wantError(t, s.Set(background, "r", nil), test.want)
			wantError(t, s.Check(background, "r"), test.want)
			if errors.Is(test.want, ErrNewerFormat) {
				wantError(t, s.Delete(background, "r"), test.want)
			}
			if !maps.Equal(v.entries, before) {
				t.Fatal("the entries changed")
			}
			if errors.Is(test.want, ErrDamaged) {
				must(t, s.Delete(background, "r"))
				wantNoLeftovers(t, v, nil)
			}
		})
	}
}

func TestKeyringCheckWritesAndCleansUp(t *testing.T) {
	v := newFakeVault()
	must(t, v.store().Check(background, "r"))
	wantNoLeftovers(t, v, nil)

	v.failAt(2, "refused")
	wantError(t, v.store().Check(background, "r"), errFault)

	v.failAt(3, "killed")
	wantError(t, v.store().Check(background, "r"), errFault)
	v.around = nil
	must(t, v.store().Delete(background, "r"))
	wantNoLeftovers(t, v, nil)
}

func TestNamespacesShareNothing(t *testing.T) {
	v := newFakeVault()
	one := v.storeWith(KeyringOptions{Namespace: "/home/one"}, portableEntryLimit)
	two := v.storeWith(KeyringOptions{Namespace: "/home/two"}, portableEntryLimit)
	must(t, one.Set(background, "r", filler(1, 6000, false)))
	wantRecord(t, two, "r", nil)
	must(t, two.Set(background, "r", filler(2, 6000, false)))
	must(t, two.Delete(background, "r"))
	wantRecord(t, one, "r", filler(1, 6000, false))
}

func TestSilentKeyring(t *testing.T) {
	for name, test := range map[string]struct {
		timeout, patience time.Duration
		reply, want       error
		notices           int32
	}{
		"hung":              {4 * time.Second, time.Hour, context.DeadlineExceeded, ErrHung, 1},
		"prompt unanswered": {4 * time.Second, time.Hour, errPromptOpen, ErrLocked, 1},
		"short time-out":    {time.Millisecond, time.Hour, context.DeadlineExceeded, ErrHung, 0},
		"caller gives up":   {time.Hour, 2 * time.Second, errPromptOpen, context.DeadlineExceeded, 1},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				v := newFakeVault()
				v.around = func(ctx context.Context, _ func() error) error {
					<-ctx.Done()
					return test.reply
				}
				var notices atomic.Int32
				s := v.storeWith(KeyringOptions{Timeout: test.timeout, OnWait: func() { notices.Add(1) }}, portableEntryLimit)
				for range 2 {
					ctx, cancel := context.WithTimeout(background, test.patience)
					defer cancel()
					start := time.Now()
					wantError(t, s.Set(ctx, "r", nil), test.want)
					if got, want := time.Since(start), min(test.timeout, test.patience); got != want {
						t.Errorf("expected a wait of %s on the fake clock, got %s", want, got)
					}
				}
				if notices.Load() != test.notices {
					t.Errorf("expected %d calls of OnWait, got %d", test.notices, notices.Load())
				}
			})
		})
	}
}

func TestKeyringNeedsAService(t *testing.T) {
	if _, err := NewKeyring(KeyringOptions{}).Get(background, "r"); err == nil || !strings.Contains(err.Error(), "Service is empty") {
		t.Errorf("expected a refusal, got %v", err)
	}
}

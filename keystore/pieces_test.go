package keystore

import (
	"context"
	"fmt"
	"strings"
	"testing"
)

func TestManifestOutOfRangeIsMalformed(t *testing.T) {
	for _, body := range []string{"c 1 sum nonce", fmt.Sprintf("a %d sum nonce", maxPieces+1)} {
		_, err := parseManifest(body)
		wantError(t, err, ErrDamaged)
	}
}

func TestPiecesOfAnotherRecordAreDamage(t *testing.T) {
	v := newFakeVault()
	s := v.store()
	must(t, s.Set(background, "r", filler(1, 3000, false)))
	must(t, s.Set(background, "other", filler(2, 3000, false)))
	v.entries["r#a0"], v.entries["r#a1"] = v.entries["other#a0"], v.entries["other#a1"]
	_, err := s.Get(background, "r")
	wantError(t, err, ErrDamaged)
}

func TestNothingIsAskedOfAKeyringOnceItIsUnreachable(t *testing.T) {
	for _, state := range []error{ErrNoKeyring, ErrLocked, ErrDismissed, ErrHung} {
		v, requests := newFakeVault(), 0
		v.around = func(_ context.Context, do func() error) error {
			if requests++; requests > 1 {
				return state
			}
			return do()
		}
		wantError(t, v.storeWith(KeyringOptions{}, 32<<10).Set(background, "r", filler(1, 3000, false)), state)
		if requests != 2 {
			t.Errorf("%v: expected a read and a write, got %d requests", state, requests)
		}
	}
}

// A sizedVault takes entries of up to limit bytes.
type sizedVault struct {
	*fakeVault
	limit int
}

func (v sizedVault) set(_ context.Context, entry, value string) error {
	if len(value) > v.limit {
		return errFault
	}
	v.entries[entry] = value
	return nil
}

func (v sizedVault) store() *Store {
	return newKeyring(KeyringOptions{Service: "test"}, 32<<10, func() vault { return v })
}

func TestRoomyKeyringGetsOneEntry(t *testing.T) {
	v := sizedVault{newFakeVault(), 32 << 10}
	must(t, v.store().Set(background, "r", []byte(strings.Repeat("x", 32_000))))
	if len(v.entries) != 1 {
		t.Errorf("expected 1 entry, got %d", len(v.entries))
	}
}

func TestKeyringCheckNeedsRoomForAWholePiece(t *testing.T) {
	wantError(t, sizedVault{newFakeVault(), portableEntryLimit - 1}.store().Check(background, "r"), errFault)
}

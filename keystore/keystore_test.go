package keystore

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"pgregory.net/rapid"
)

var background = context.Background()

const testKey = "000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f"

func TestMain(m *testing.M) {
	if role := os.Getenv(childRole); role != "" {
		runChild(role, os.Getenv(childDir))
		return
	}
	// Defaults only: -rapid.seed and -rapid.checks on the command line win.
	for name, value := range map[string]string{"rapid.seed": "6749", "rapid.checks": "30", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
	m.Run()
}

func must(t rapid.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t rapid.TB, err, want error) {
	t.Helper()
	if !errors.Is(err, want) {
		t.Fatalf("expected the error %q, got %v", want, err)
	}
}

// wantRecord checks that the record is one of want, where nil stands for none.
func wantRecord(t rapid.TB, s *Store, name string, want ...[]byte) {
	t.Helper()
	got, err := s.Get(background, name)
	for _, w := range want {
		if w == nil && errors.Is(err, ErrNotFound) || w != nil && err == nil && bytes.Equal(got, w) {
			return
		}
	}
	t.Fatalf("record %q is none of the %d expected: got %d bytes (%.20q), %v", name, len(want), len(got), got, err)
}

// filler returns size bytes that depend on seed, printable unless binary.
func filler(seed byte, size int, binary bool) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{seed}).Read(data)
	for i := 0; !binary && i < size; i++ {
		data[i] = ' ' + data[i]%95
	}
	return data
}

// records draws records of up to a few pieces, often near an entry's limit.
var records = rapid.Custom(func(t *rapid.T) []byte {
	size := rapid.OneOf(rapid.IntRange(0, 100), rapid.IntRange(2520, 2530), rapid.IntRange(2561, 10_000)).Draw(t, "size")
	return filler(rapid.Byte().Draw(t, "seed"), size, rapid.Bool().Draw(t, "binary"))
})

func eachStore(t *testing.T, test func(*testing.T, *Store)) {
	t.Run("file", func(t *testing.T) { test(t, NewFile(FileOptions{Dir: t.TempDir()})) })
	t.Run("encrypted", func(t *testing.T) { test(t, NewFile(FileOptions{Dir: t.TempDir(), Passphrase: testKey})) })
	t.Run("keyring", func(t *testing.T) { test(t, newFakeVault().store()) })
}

func TestStoreBehavesLikeAMap(t *testing.T) {
	names := []string{"work", "Work", "work#a0", "work#trial", "../work", "%57ork"}
	eachStore(t, func(t *testing.T, s *Store) {
		model := map[string][]byte{}
		rapid.Check(t, func(t *rapid.T) {
			for range 4 {
				name := rapid.SampledFrom(names).Draw(t, "name")
				switch rapid.SampledFrom([]string{"set", "set", "delete", "check"}).Draw(t, "operation") {
				case "set":
					model[name] = records.Draw(t, "record")
					must(t, s.Set(background, name, model[name]))
				case "delete":
					delete(model, name)
					must(t, s.Delete(background, name))
				case "check":
					must(t, s.Check(background, name))
				}
				for _, name := range names {
					wantRecord(t, s, name, model[name])
				}
			}
		})
	})
}

func TestGetDuringReplacements(t *testing.T) {
	eachStore(t, func(t *testing.T, s *Store) {
		versions := [][]byte{filler(1, 9000, false), filler(2, 6000, true), filler(3, 50, false)}
		must(t, s.Set(background, "r", versions[0]))
		var writer sync.WaitGroup
		defer writer.Wait()
		writer.Go(func() {
			for i := range 30 {
				if err := s.Set(background, "r", versions[i%len(versions)]); err != nil {
					t.Error(err)
				}
			}
		})
		for range 300 {
			wantRecord(t, s, "r", versions...)
		}
	})
}

func TestUnusableNamesAndCancelledContexts(t *testing.T) {
	cancelled, cancel := context.WithCancel(background)
	cancel()
	eachStore(t, func(t *testing.T, s *Store) {
		for name, want := range map[string]string{"": "is empty", strings.Repeat("/", 65): "too long"} {
			if err := s.Set(background, name, nil); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("expected an error with %q, got %v", want, err)
			}
		}
		must(t, s.Set(background, strings.Repeat("/", 64), nil))
		wantError(t, s.Set(cancelled, "r", nil), context.Canceled)
		wantRecord(t, s, "r", nil)
	})
}

func TestNamesStayInTheDirectoryAndApart(t *testing.T) {
	s := NewFile(FileOptions{Dir: "dir"})
	names := rapid.OneOf(rapid.StringN(1, -1, 64), rapid.StringMatching(`[aA./\\:%2e]{1,5}`))
	rapid.Check(t, func(t *rapid.T) {
		seen := map[string]string{}
		for _, name := range rapid.SliceOfNDistinct(names, 30, 30, rapid.ID).Draw(t, "names") {
			path := s.Location(name)
			if filepath.Dir(path) != "dir" || strings.ContainsAny(filepath.Base(path), `\:`) {
				t.Fatalf("%q is kept at %q", name, path)
			}
			if other, clash := seen[strings.ToLower(path)]; clash {
				t.Fatalf("%q and %q share a file where case is folded", name, other)
			}
			seen[strings.ToLower(path)] = name
		}
	})
	for name, want := range map[string]string{"nul": "%6eul", "com1": "%63om1", "coma": "coma", "..": "%2e%2e"} {
		if got := escapeName(name); got != want {
			t.Errorf("expected %q, got %q", want, got)
		}
	}
}

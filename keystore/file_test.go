package keystore

import (
	"bytes"
	"encoding/base64"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func readFile(t rapid.TB, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	return data
}

func wantFiles(t rapid.TB, dir string, want ...string) {
	t.Helper()
	entries, err := os.ReadDir(dir)
	must(t, err)
	var got []string
	for _, entry := range entries {
		got = append(got, entry.Name())
	}
	if !slices.Equal(got, want) {
		t.Fatalf("expected the files %q, got %q", want, got)
	}
}

// wantKept checks that the record is refused with want and is left as it is.
func wantKept(t rapid.TB, s *Store, want error) {
	t.Helper()
	before := readFile(t, s.Location("r"))
	_, err := s.Get(background, "r")
	wantError(t, err, want)
	if !strings.Contains(err.Error(), s.Location("r")) {
		t.Errorf("the error does not name the file: %v", err)
	}
	wantError(t, s.Set(background, "r", nil), want)
	wantError(t, s.Check(background, "r"), want)
	if !errors.Is(want, ErrDamaged) {
		wantError(t, s.Delete(background, "r"), want)
	}
	if !bytes.Equal(readFile(t, s.Location("r")), before) {
		t.Fatal("the file changed")
	}
}

func TestFileFaultAtEveryStep(t *testing.T) {
	dir := t.TempDir()
	rapid.Check(t, func(t *rapid.T) {
		opts := FileOptions{Dir: dir, Passphrase: rapid.SampledFrom([]string{"", testKey}).Draw(t, "passphrase")}
		old, next := records.Draw(t, "old"), records.Draw(t, "next")
		s := NewFile(opts)
		for step, fired := 1, true; fired; step++ {
			must(t, s.Set(background, "r", old))
			wantFiles(t, dir, "r.secret")

			// What a kill at this step would leave is copied, then put back.
			var left map[string][]byte
			faulty, n := NewFile(opts), 0
			faulty.backend.(*fileStore).writer.Before = func(string) error {
				if n++; n != step {
					return nil
				}
				wantRecord(t, s, "r", old, next)
				left = readDir(t, dir)
				return errFault
			}
			err := faulty.Set(background, "r", next)
			if fired = n >= step; fired {
				wantError(t, err, errFault)
				wantRecord(t, s, "r", old, next)
			} else {
				must(t, err)
				wantRecord(t, s, "r", next)
			}
			wantFiles(t, dir, "r.secret")
			for name, data := range left {
				must(t, os.WriteFile(filepath.Join(dir, name), data, 0o600))
			}
		}
		must(t, s.Delete(background, "r"))
		wantFiles(t, dir)
	})
}

func readDir(t rapid.TB, dir string) map[string][]byte {
	entries, err := os.ReadDir(dir)
	must(t, err)
	files := map[string][]byte{}
	for _, entry := range entries {
		files[entry.Name()] = readFile(t, filepath.Join(dir, entry.Name()))
	}
	return files
}

func TestFileDamageIsReported(t *testing.T) {
	dir := t.TempDir()
	rapid.Check(t, func(t *rapid.T) {
		s := NewFile(FileOptions{Dir: dir, Passphrase: rapid.SampledFrom([]string{"", testKey}).Draw(t, "passphrase")})
		must(t, s.Set(background, "r", records.Draw(t, "record")))
		stored := readFile(t, s.Location("r"))
		at := rapid.IntRange(0, len(stored)-1).Draw(t, "offset")
		if rapid.Bool().Draw(t, "truncate") || at == bytes.IndexByte(stored, '\n') {
			stored = stored[:at]
		} else {
			stored[at] ^= 0x80
		}
		must(t, os.WriteFile(s.Location("r"), stored, 0o600))
		wantKept(t, s, ErrDamaged)
		must(t, s.Delete(background, "r"))
		wantFiles(t, dir)
	})
}

func TestFileOfANewerFormatIsKept(t *testing.T) {
	s := NewFile(FileOptions{Dir: t.TempDir()})
	must(t, os.WriteFile(s.Location("r"), []byte("keystore/12\nanything"), 0o600))
	wantKept(t, s, ErrNewerFormat)
}

func TestWrongPassphraseDestroysNothing(t *testing.T) {
	dir, secret := t.TempDir(), []byte("the refresh token")
	right := NewFile(FileOptions{Dir: dir, Passphrase: testKey})
	must(t, right.Set(background, "r", secret))
	if bytes.Contains(readFile(t, right.Location("r")), secret) {
		t.Error("the file holds the secret in the clear")
	}
	stored, err := parseEnvelope(strings.TrimSpace(string(readFile(t, right.Location("r")))))
	must(t, err)
	body, err := base64.StdEncoding.DecodeString(stored.body)
	must(t, err)
	if bytes.Contains(body, secret) {
		t.Error("the file holds the secret encoded, not encrypted")
	}
	for _, wrong := range []string{"", strings.Repeat("f", 64), "a guess"} {
		wantKept(t, NewFile(FileOptions{Dir: dir, Passphrase: wrong}), ErrWrongKey)
	}
	wantRecord(t, right, "r", secret)
}

func TestEncryptedRecordIsAuthenticated(t *testing.T) {
	s := NewFile(FileOptions{Dir: t.TempDir(), Passphrase: testKey})
	must(t, s.Set(background, "other", []byte("another account")))
	must(t, os.Rename(s.Location("other"), s.Location("r")))
	wantKept(t, s, ErrWrongKey)

	// An alteration that comes with a matching checksum.
	must(t, os.Remove(s.Location("r")))
	must(t, s.Set(background, "r", filler(1, 90, false)))
	e, err := parseEnvelope(string(readFile(t, s.Location("r"))))
	must(t, err)
	e.body = e.body[:60] + "AAAAAAAA" + e.body[68:]
	must(t, os.WriteFile(s.Location("r"), []byte(e.encode("\n")), 0o600))
	wantKept(t, s, ErrWrongKey)
}

func TestEncryptionNeverRepeatsItself(t *testing.T) {
	s := NewFile(FileOptions{Dir: t.TempDir(), Passphrase: testKey})
	must(t, s.Set(background, "r", []byte("same")))
	first := readFile(t, s.Location("r"))
	must(t, s.Set(background, "r", []byte("same")))
	if bytes.Equal(readFile(t, s.Location("r")), first) {
		t.Error("two writes gave the same ciphertext")
	}
}

func TestPassphraseReplacesButNeverTrustsAPlainRecord(t *testing.T) {
	dir := t.TempDir()
	plain, encrypted := NewFile(FileOptions{Dir: dir}), NewFile(FileOptions{Dir: dir, Passphrase: testKey})
	must(t, plain.Set(background, "r", []byte("planted")))
	_, err := encrypted.Get(background, "r")
	wantError(t, err, ErrWrongKey)
	must(t, encrypted.Set(background, "r", []byte("mine")))
	wantKept(t, plain, ErrWrongKey)
}

func TestFilesArePrivateAndMadeOnlyByWrites(t *testing.T) {
	parent := t.TempDir()
	dir := filepath.Join(parent, "secrets")
	s := NewFile(FileOptions{Dir: dir})
	wantRecord(t, s, "r", nil)
	must(t, s.Delete(background, "r"))
	wantFiles(t, parent)

	must(t, s.Check(background, "r"))
	wantFiles(t, dir)
	must(t, s.Set(background, "r", nil))
	for path, want := range map[string]fs.FileMode{dir: 0o700, s.Location("r"): 0o600} {
		info, err := os.Stat(path)
		must(t, err)
		if got := info.Mode().Perm(); got != want && runtime.GOOS != "windows" {
			t.Errorf("%s: expected mode %v, got %v", path, want, got)
		}
	}
}

func TestFileCheckFindsAFullDisk(t *testing.T) {
	dir := t.TempDir()
	s := NewFile(FileOptions{Dir: dir})
	s.backend.(*fileStore).writer.Before = func(step string) error {
		if step == "write" {
			return errFault
		}
		return nil
	}
	wantError(t, s.Check(background, "r"), errFault)
	wantFiles(t, dir)
}

func BenchmarkFileGet(b *testing.B) {
	for name, passphrase := range map[string]string{"plain": "", "key": testKey, "passphrase": "correct horse"} {
		b.Run(name, func(b *testing.B) {
			opts, data := FileOptions{Dir: b.TempDir(), Passphrase: passphrase}, filler(1, 2500, false)
			must(b, NewFile(opts).Set(background, "r", data))
			for b.Loop() {
				wantRecord(b, NewFile(opts), "r", data)
			}
		})
	}
}

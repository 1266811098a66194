package keystore

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

func TestUnreadableFileIsNotAMissingRecord(t *testing.T) {
	s := NewFile(FileOptions{Dir: t.TempDir()})
	// A link to itself stops even root.
	if err := os.Symlink(s.Location("r"), s.Location("r")); err != nil {
		t.Skip("no symbolic links here:", err)
	}
	_, err := s.Get(background, "r")
	if _, ok := errors.AsType[*fs.PathError](err); !ok || errors.Is(err, ErrNotFound) {
		t.Errorf("expected the system's error, got %v", err)
	}
}

func TestFileStoreNeedsADirectory(t *testing.T) {
	if _, err := NewFile(FileOptions{}).Get(background, "r"); err == nil || !strings.Contains(err.Error(), "Dir is not set") {
		t.Errorf("expected a refusal, got %v", err)
	}
}

func TestFileCheckWritesMoreThanTheRecord(t *testing.T) {
	dir := t.TempDir()
	s := NewFile(FileOptions{Dir: dir, Passphrase: testKey})
	must(t, s.Set(background, "r", make([]byte, 4*trialHeadroom)))
	record, trial := len(readFile(t, s.Location("r"))), 0
	s.backend.(*fileStore).writer.Before = func(step string) error {
		if step == "close" {
			for name, data := range readDir(t, dir) {
				if name != "r.secret" {
					trial = len(data)
				}
			}
		}
		return nil
	}
	must(t, s.Check(background, "r"))
	if trial < record+trialHeadroom {
		t.Errorf("a trial of %d bytes leaves a file of %d no room to grow", trial, record)
	}
}

func TestLockFileIsPrivateAndOutlivesItsHolder(t *testing.T) {
	path := filepath.Join(t.TempDir(), "locks", "r.lock")
	unlock, err := Lock(background, path, LockOptions{})
	must(t, err)
	unlock()
	for path, want := range map[string]fs.FileMode{filepath.Dir(path): 0o700, path: 0o600} {
		info, err := os.Stat(path)
		must(t, err)
		if got := info.Mode().Perm(); got != want && runtime.GOOS != "windows" {
			t.Errorf("%s: expected mode %v, got %v", path, want, got)
		}
	}
}

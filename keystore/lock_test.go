package keystore

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestLockWaitIsBoundedAndExplained(t *testing.T) {
	path := filepath.Join(t.TempDir(), "locks", "r.lock")
	synctest.Test(t, func(t *testing.T) {
		notices := 0
		opts := LockOptions{Timeout: 3 * time.Second, OnWait: func() { notices++ }}
		unlock, err := Lock(background, path, opts)
		must(t, err)

		_, err = Lock(background, path, opts)
		wantError(t, err, ErrLockTimeout)
		if !strings.Contains(err.Error(), path) || notices != 1 {
			t.Errorf("expected the path and 1 notice, got %q and %d", err, notices)
		}

		impatient, cancel := context.WithTimeout(background, time.Second/2)
		defer cancel()
		_, err = Lock(impatient, path, opts)
		wantError(t, err, context.DeadlineExceeded)

		time.AfterFunc(time.Second/2, unlock)
		second, err := Lock(background, path, opts)
		must(t, err)
		defer second()
		if notices != 1 {
			t.Errorf("short waits were announced: %d notices", notices)
		}

		unlock()
		_, err = Lock(background, path, opts)
		wantError(t, err, ErrLockTimeout)
	})
}

func TestLockNamesAnUnusablePath(t *testing.T) {
	file := filepath.Join(t.TempDir(), "file")
	must(t, os.WriteFile(file, nil, 0o600))
	_, err := Lock(background, filepath.Join(file, "lock"), LockOptions{})
	if err == nil || errors.Is(err, ErrLockTimeout) || !strings.Contains(err.Error(), file) {
		t.Errorf("expected an error that names %s, got %v", file, err)
	}
}

package atomicfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"syscall"
	"testing"
)

// A sync that works leaves no trace, so these tests make the real call fail.

func TestFileIsSyncedBeforeItIsRenamed(t *testing.T) {
	const descriptors = "/proc/self/fd"
	if _, err := os.Stat(descriptors); err != nil {
		t.Skip("open files cannot be listed here:", err)
	}
	path := filepath.Join(t.TempDir(), "f")
	must(t, Write(path, []byte("old"), 0o600))
	reader, pipe, err := os.Pipe()
	must(t, err)
	defer reader.Close()
	defer pipe.Close()

	// A pipe, which cannot be synced, takes the place of the open temporary file.
	err = before("sync", func() {
		temp := staged(t, path)
		entries, err := os.ReadDir(descriptors)
		must(t, err)
		for _, entry := range entries {
			if info, err := os.Stat(filepath.Join(descriptors, entry.Name())); err == nil && os.SameFile(info, temp) {
				fd, err := strconv.Atoi(entry.Name())
				must(t, err)
				must(t, syscall.Dup3(int(pipe.Fd()), fd, syscall.O_CLOEXEC))
			}
		}
	}).Write(path, []byte("new"), 0o600)
	if !errors.Is(err, syscall.EINVAL) {
		t.Errorf("expected %v, got %v", syscall.EINVAL, err)
	}
	wantContents(t, path, "old")
}

func TestDirectoryIsSyncedAfterTheRename(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "f")
	err := before("sync directory", func() {
		wantContents(t, path, "new")
		must(t, os.RemoveAll(dir))
	}).Write(path, []byte("new"), 0o600)
	if !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("expected %v, got %v", fs.ErrNotExist, err)
	}
}

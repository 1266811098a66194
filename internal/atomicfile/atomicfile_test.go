package atomicfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"testing"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantContents(t *testing.T, path, want string) {
	t.Helper()
	if got, err := Read(path, 1<<20); err != nil || string(got) != want {
		t.Errorf("expected %q, got %q, %v", want, got, err)
	}
}

func wantFiles(t *testing.T, dir string, want ...string) {
	t.Helper()
	entries, err := os.ReadDir(dir)
	must(t, err)
	var got []string
	for _, entry := range entries {
		got = append(got, entry.Name())
	}
	if !slices.Equal(got, want) {
		t.Errorf("expected the files %q, got %q", want, got)
	}
}

func TestWriteReplacesContentsAndMode(t *testing.T) {
	path := filepath.Join(t.TempDir(), "f")
	for _, perm := range []fs.FileMode{0o644, 0o600} {
		must(t, Write(path, []byte(perm.String()), perm))
		wantContents(t, path, perm.String())
		info, err := os.Stat(path)
		must(t, err)
		if runtime.GOOS != "windows" && info.Mode() != perm {
			t.Errorf("expected mode %v, got %v", perm, info.Mode())
		}
	}
	wantFiles(t, filepath.Dir(path), "f")
}

func TestFailedStepLeavesOneWholeFile(t *testing.T) {
	full := errors.New("disk full")
	for step, want := range map[string]string{
		"create": "old", "write": "old", "chmod": "old", "sync": "old", "close": "old", "rename": "old",
		"sync directory": "new",
	} {
		t.Run(step, func(t *testing.T) {
			path := filepath.Join(t.TempDir(), "f")
			must(t, Write(path, []byte("old"), 0o600))
			w := Writer{Before: func(s string) error {
				if s == step {
					return full
				}
				return nil
			}}
			if err := w.Write(path, []byte("new"), 0o600); !errors.Is(err, full) {
				t.Errorf("expected %v, got %v", full, err)
			}
			wantContents(t, path, want)
			wantFiles(t, filepath.Dir(path), "f")
		})
	}
}

func TestWriteKeepsASymbolicLink(t *testing.T) {
	target, link := filepath.Join(t.TempDir(), "target"), filepath.Join(t.TempDir(), "link")
	must(t, Write(target, []byte("old"), 0o600))
	if err := os.Symlink(target, link); err != nil {
		t.Skip("no symbolic links here:", err)
	}
	must(t, Write(link, []byte("new"), 0o600))
	wantContents(t, target, "new")
}

func TestWriteNeedsTheDirectory(t *testing.T) {
	if err := Write(filepath.Join(t.TempDir(), "missing", "f"), nil, 0o600); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("expected %v, got %v", fs.ErrNotExist, err)
	}
}

func TestRemoveTakesOnlyItsOwnLeftovers(t *testing.T) {
	dir := t.TempDir()
	for _, name := range []string{"f", ".f~123", "ff", ".ff~123"} {
		must(t, os.WriteFile(filepath.Join(dir, name), nil, 0o600))
	}
	must(t, Remove(filepath.Join(dir, "f")))
	wantFiles(t, dir, ".ff~123", "ff")
	must(t, Remove(filepath.Join(dir, "missing", "f")))
}

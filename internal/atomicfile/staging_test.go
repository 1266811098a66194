package atomicfile

import (
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"testing"
)

// before returns a Writer that calls do ahead of one step.
func before(step string, do func()) Writer {
	return Writer{Before: func(s string) error {
		if s == step {
			do()
		}
		return nil
	}}
}

// staged returns the one temporary file that is beside path.
func staged(t *testing.T, path string) fs.FileInfo {
	t.Helper()
	names, err := fs.Glob(os.DirFS(filepath.Dir(path)), tempPrefix(path)+"*")
	if err != nil || len(names) != 1 {
		t.Fatalf("expected one temporary file beside %s, got %q, %v", path, names, err)
	}
	info, err := os.Stat(filepath.Join(filepath.Dir(path), names[0]))
	must(t, err)
	return info
}

func TestFileIsStagedBesideItsPlaceAndRenamed(t *testing.T) {
	path := filepath.Join(t.TempDir(), "f")
	must(t, Write(path, []byte("old"), 0o600))
	var temp fs.FileInfo
	must(t, before("rename", func() { temp = staged(t, path) }).Write(path, []byte("new"), 0o600))
	info, err := os.Stat(path)
	must(t, err)
	// Windows tells files apart by opening their paths, and one of those is gone.
	if runtime.GOOS != "windows" && !os.SameFile(temp, info) {
		t.Error("the file was rewritten in place")
	}
}

func TestRehearsalWritesItsSizeAndChangesNothing(t *testing.T) {
	path := filepath.Join(t.TempDir(), "f")
	must(t, Write(path, []byte("old"), 0o600))
	var size int64
	must(t, before("close", func() { size = staged(t, path).Size() }).Rehearse(path, 5000))
	if size != 5000 {
		t.Errorf("expected a trial of 5000 bytes, got %d", size)
	}
	wantContents(t, path, "old")
	wantFiles(t, filepath.Dir(path), "f")
}

func TestRehearseAndSweepFollowASymbolicLink(t *testing.T) {
	target, link := filepath.Join(t.TempDir(), "target"), filepath.Join(t.TempDir(), "link")
	must(t, Write(target, nil, 0o600))
	if err := os.Symlink(target, link); err != nil {
		t.Skip("no symbolic links here:", err)
	}
	must(t, before("close", func() { staged(t, target) }).Rehearse(link, 1))

	must(t, os.WriteFile(filepath.Join(filepath.Dir(target), ".target~123"), nil, 0o600))
	must(t, Sweep(link))
	wantFiles(t, filepath.Dir(target), "target")
}

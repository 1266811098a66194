// Package atomicfile replaces a file so that a reader, or a crash at any
// moment, finds the old contents or the new, whole.
package atomicfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// Write replaces the file at path with data, durably. The directory must
// exist. If path is a symbolic link, the file that it points to is replaced.
func Write(path string, data []byte, perm fs.FileMode) error {
	return Writer{}.Write(path, data, perm)
}

// A Writer is [Write] with a hook for injecting faults.
type Writer struct {
	// Before, if set, is called ahead of each step. Its error stands for the
	// failure of that step.
	Before func(step string) error
}

// Write is the package's [Write].
func (w Writer) Write(path string, data []byte, perm fs.FileMode) error {
	path = resolve(path)
	temp, err := w.stage(path, data, perm)
	if err != nil {
		return fmt.Errorf("write %s: %w", path, err)
	}
	if err := w.step("rename", func() error { return rename(temp, path) }); err != nil {
		_ = os.Remove(temp)
		return fmt.Errorf("write %s: %w", path, err)
	}
	if err := w.step("sync directory", func() error { return syncDir(filepath.Dir(path)) }); err != nil {
		return fmt.Errorf("%s was written but may not survive a power cut: %w", path, err)
	}
	return nil
}

// Rehearse does all that writing size bytes to path would, short of replacing
// the file.
func (w Writer) Rehearse(path string, size int) error {
	path = resolve(path)
	temp, err := w.stage(path, make([]byte, size), 0o600)
	if err != nil {
		return fmt.Errorf("write %s: %w", path, err)
	}
	return remove(temp)
}

// stage puts data in a synced temporary file beside path and returns its name.
func (w Writer) stage(path string, data []byte, perm fs.FileMode) (string, error) {
	var f *os.File
	err := w.step("create", func() (err error) {
		f, err = os.CreateTemp(filepath.Dir(path), tempPrefix(path)+"*")
		return err
	})
	if err != nil {
		return "", err
	}
	for _, s := range []struct {
		name string
		do   func() error
	}{
		{"write", func() error { _, err := f.Write(data); return err }},
		{"chmod", func() error { return chmod(f, perm) }},
		{"sync", f.Sync},
		{"close", f.Close},
	} {
		if err := w.step(s.name, s.do); err != nil {
			_ = f.Close()
			_ = os.Remove(f.Name())
			return "", err
		}
	}
	return f.Name(), nil
}

func (w Writer) step(name string, do func() error) error {
	if w.Before != nil {
		if err := w.Before(name); err != nil {
			return err
		}
	}
	return do()
}

// ErrTooLarge means that a file is past the limit that [Read] was given.
var ErrTooLarge = errors.New("larger than the limit")

// Read is [os.ReadFile] for a regular file of at most limit bytes, which another
// process may be replacing.
func Read(path string, limit int64) (data []byte, err error) {
	err = whileBusy(func() error {
		switch info, err := os.Stat(path); {
		case err != nil:
			return err
		case !info.Mode().IsRegular():
			return fmt.Errorf("%s is not a regular file", path)
		case info.Size() > limit:
			return fmt.Errorf("%s is %w of %d MiB", path, ErrTooLarge, limit>>20)
		}
		data, err = os.ReadFile(path)
		return err
	})
	return data, err
}

// Erase is [Remove] for a secret. If path is a symbolic link, [Write] has put the
// secret in the file that it points to, so that is removed too.
func Erase(path string) error {
	if target := resolve(path); target != path {
		if err := Remove(target); err != nil {
			return err
		}
	}
	return Remove(path)
}

// Remove durably removes path and whatever [Sweep] would. A missing file is no
// error.
func Remove(path string) error {
	if err := errors.Join(Sweep(path), remove(path)); err != nil {
		return err
	}
	if err := syncDir(filepath.Dir(path)); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// Sweep removes the temporary files that killed writers of path left. It makes
// a write of path that is under way fail, so the caller holds the file's lock.
func Sweep(path string) error {
	path = resolve(path)
	dir := filepath.Dir(path)
	entries, err := os.ReadDir(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), tempPrefix(path)) {
			err = errors.Join(err, remove(filepath.Join(dir, entry.Name())))
		}
	}
	return err
}

func tempPrefix(path string) string { return "." + filepath.Base(path) + "~" }

func resolve(path string) string {
	if info, err := os.Lstat(path); err == nil && info.Mode()&fs.ModeSymlink != 0 {
		if target, err := filepath.EvalSymlinks(path); err == nil {
			return target
		}
	}
	return path
}

func remove(path string) error {
	if err := whileBusy(func() error { return os.Remove(path) }); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// chmod leaves a file that already has the mode alone, since some mounted
// file systems refuse the call.
func chmod(f *os.File, perm fs.FileMode) error {
	if perm == 0o600 {
		return nil
	}
	return f.Chmod(perm)
}

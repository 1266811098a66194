package atomicfile

import (
	"errors"
	"os"
	"time"

	"golang.org/x/sys/windows"
)

func rename(from, to string) error {
	return whileBusy(func() error { return os.Rename(from, to) })
}

// syncDir does nothing: Windows has no call that flushes a directory, and NTFS
// journals a rename.
func syncDir(string) error { return nil }

// whileBusy repeats do for up to two seconds while it fails because a reader,
// a replacement or a virus scanner has the file open.
func whileBusy(do func() error) error {
	deadline := time.Now().Add(2 * time.Second)
	for {
		err := do()
		busy := errors.Is(err, windows.ERROR_SHARING_VIOLATION) || errors.Is(err, windows.ERROR_ACCESS_DENIED)
		if !busy || time.Now().After(deadline) {
			return err
		}
		time.Sleep(5 * time.Millisecond)
	}
}

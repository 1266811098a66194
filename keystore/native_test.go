package keystore

import (
	"fmt"
	"syscall"
	"testing"

	"github.com/zalando/go-keyring"
)

type exitStatus int

func (e exitStatus) Error() string { return fmt.Sprintf("exit status %d", int(e)) }
func (e exitStatus) ExitCode() int { return int(e) }

func nativeStore(goos string) *Store {
	return newKeyring(KeyringOptions{Service: "test"}, portableEntryLimit, func() vault { return nativeVault{"test", goos} })
}

func TestNativeKeyringRoundTrip(t *testing.T) {
	keyring.MockInit()
	s, data := nativeStore("windows"), filler(1, 9000, true)
	must(t, s.Set(background, "r", data))
	wantRecord(t, s, "r", data)
	must(t, s.Delete(background, "r"))
	wantRecord(t, s, "r", nil)
	_, err := keyring.Get("test", "r#a0")
	wantError(t, err, keyring.ErrNotFound)
}

func TestNativeKeyringStates(t *testing.T) {
	for _, test := range []struct {
		goos        string
		cause, want error
	}{
		{"darwin", exitStatus(36), ErrLocked},
		{"darwin", exitStatus(51), ErrLocked},
		{"darwin", exitStatus(128), ErrDismissed},
		{"darwin", exitStatus(37), ErrNoKeyring},
		{"darwin", exitStatus(1), nil},
		{"windows", syscall.Errno(1312), ErrNoKeyring},
		{"windows", syscall.Errno(5), nil},
	} {
		keyring.MockInitWithError(test.cause)
		_, err := nativeStore(test.goos).Get(background, "r")
		wantError(t, err, test.cause)
		if test.want != nil {
			wantError(t, err, test.want)
		} else if unreachable(err) {
			t.Errorf("%v was taken for a known state: %v", test.cause, err)
		}
	}
}

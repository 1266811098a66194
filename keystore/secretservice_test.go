//go:build !darwin && !windows

package keystore

import (
	"net"
	"path/filepath"
	"testing"
	"time"
)

// The states that need a real Secret Service are tested in interop/.

func TestDeadBusIsNoKeyring(t *testing.T) {
	t.Setenv("DBUS_SESSION_BUS_ADDRESS", "unix:path="+filepath.Join(t.TempDir(), "bus"))
	_, err := NewKeyring(KeyringOptions{Service: "test"}).Get(background, "r")
	wantError(t, err, ErrNoKeyring)
}

func TestSilentBusIsHung(t *testing.T) {
	socket := filepath.Join(t.TempDir(), "bus")
	listener, err := net.Listen("unix", socket)
	must(t, err)
	defer listener.Close()
	t.Setenv("DBUS_SESSION_BUS_ADDRESS", "unix:path="+socket)
	_, err = NewKeyring(KeyringOptions{Service: "test", Timeout: 50 * time.Millisecond}).Get(background, "r")
	wantError(t, err, ErrHung)
}

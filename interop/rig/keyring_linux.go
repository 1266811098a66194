package rig

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/godbus/dbus/v5"
)

const (
	secretsName     = "org.freedesktop.secrets"
	secretsAPI      = "org.freedesktop.Secret."
	loginCollection = dbus.ObjectPath("/org/freedesktop/secrets/collection/login")
)

// busConfig has no service directories, so the bus starts nothing by itself.
const busConfig = `<busconfig>
  <type>session</type>
  <listen>unix:path=%s</listen>
  <auth>EXTERNAL</auth>
  <policy context="default">
    <allow send_destination="*"/>
    <allow receive_sender="*"/>
    <allow own="*"/>
  </policy>
</busconfig>`

// A Bus is a private D-Bus session bus.
type Bus struct {
	// Address is the value for DBUS_SESSION_BUS_ADDRESS.
	Address string
	t       testing.TB
	dir     string
	conn    *dbus.Conn
}

// StartBus starts a bus with nothing on it.
func StartBus(t testing.TB) *Bus {
	t.Helper()
	// A test's own directory can be too long for a socket's path.
	dir, err := os.MkdirTemp(scratch, "bus")
	Must(t, err)
	b := &Bus{t: t, dir: dir}
	config := WriteFile(t, "bus.conf", fmt.Appendf(nil, busConfig, filepath.Join(dir, "socket")))
	b.Address = Start(t, b.command("dbus-daemon", "--nofork", "--print-address", "--config-file", config)).FirstLine()
	b.conn, err = dbus.Connect(b.Address)
	Must(t, err)
	t.Cleanup(func() { _ = b.conn.Close() })
	return b
}

// Env returns the variable that leads a program to this bus.
func (b *Bus) Env() string { return "DBUS_SESSION_BUS_ADDRESS=" + b.Address }

func (b *Bus) command(program string, args ...string) *exec.Cmd {
	b.t.Helper()
	cmd := exec.Command(Need(b.t, program), args...)
	cmd.Env = []string{"HOME=" + b.dir, "XDG_RUNTIME_DIR=" + b.dir, b.Env()}
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	return cmd
}

// A Keyring is a real gnome-keyring on a private bus.
type Keyring struct {
	*Bus
	daemon *Process
}

// StartKeyring starts gnome-keyring with an empty, unlocked login collection.
func StartKeyring(t testing.TB) *Keyring {
	t.Helper()
	k := &Keyring{Bus: StartBus(t)}
	k.start("--unlock")
	return k
}

// StartBareKeyring starts gnome-keyring with no collection, as on a server where
// nobody has signed in to a desktop.
func StartBareKeyring(t testing.TB) *Keyring {
	t.Helper()
	k := &Keyring{Bus: StartBus(t)}
	k.start()
	return k
}

func (k *Keyring) start(args ...string) {
	k.t.Helper()
	cmd := k.command("gnome-keyring-daemon", append(args, "--foreground", "--components=secrets")...)
	cmd.Stdin = strings.NewReader("keyring password")
	k.daemon = Start(k.t, cmd)
	Eventually(k.t, "gnome-keyring", k.running)
	// It can mishandle a connection's first call, and this one is harmless.
	Must(k.t, k.service().Call(secretsAPI+"Service.ReadAlias", 0, "default").Err)
}

func (k *Keyring) service() dbus.BusObject {
	return k.conn.Object(secretsName, "/org/freedesktop/secrets")
}

func (k *Keyring) running() (owned bool) {
	Must(k.t, k.conn.BusObject().Call("org.freedesktop.DBus.NameHasOwner", 0, secretsName).Store(&owned))
	return owned
}

// Restart kills gnome-keyring and starts it again, unlocked, from its files.
func (k *Keyring) Restart() {
	k.t.Helper()
	k.daemon.Signal(syscall.SIGKILL)
	Eventually(k.t, "gnome-keyring to leave the bus", func() bool { return !k.running() })
	k.start("--unlock")
}

// Lock locks the login collection.
func (k *Keyring) Lock() {
	k.t.Helper()
	Must(k.t, k.service().Call(secretsAPI+"Service.Lock", 0, []dbus.ObjectPath{loginCollection}).Err)
}

// Hang stops gnome-keyring, which stays on the bus and answers nothing.
func (k *Keyring) Hang() {
	k.t.Helper()
	k.daemon.Signal(syscall.SIGSTOP)
}

// Entries returns the sorted SERVICE/NAME of all that the collection holds.
func (k *Keyring) Entries() (entries []string) {
	k.t.Helper()
	var items []dbus.ObjectPath
	Must(k.t, k.conn.Object(secretsName, loginCollection).Call(secretsAPI+"Collection.SearchItems", 0, map[string]string{}).Store(&items))
	for _, item := range items {
		var attributes map[string]string
		Must(k.t, k.conn.Object(secretsName, item).StoreProperty(secretsAPI+"Item.Attributes", &attributes))
		entries = append(entries, attributes["service"]+"/"+attributes["username"])
	}
	slices.Sort(entries)
	return entries
}

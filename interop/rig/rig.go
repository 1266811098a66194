// Package rig runs oauthctl and its peers for the interop tests. All that it
// starts is on loopback or a private socket, and ends with the test.
package rig

import (
	"bytes"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"
)

// patience bounds every wait. It is long because machines can be busy; no test
// that passes waits this long.
const patience = 90 * time.Second

// scratch lasts for the whole test run.
var scratch string

// Main runs the tests, cut off from the developer's own keyring.
func Main(m *testing.M) {
	var err error
	if scratch, err = os.MkdirTemp("", "interop"); err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(scratch)
	if err := os.Setenv("DBUS_SESSION_BUS_ADDRESS", deadBus()); err != nil {
		log.Panic(err)
	}
	m.Run()
}

func deadBus() string { return "unix:path=" + filepath.Join(scratch, "no-bus") }

// Need returns the path of a program. If it is not installed the test is
// skipped, or fails under CI.
func Need(t testing.TB, program string) string {
	t.Helper()
	path, err := exec.LookPath(program)
	require(t, program, err)
	return path
}

// needLibrary is like [Need], for what an interpreter fails to load with args.
func needLibrary(t testing.TB, library, interpreter string, args ...string) {
	t.Helper()
	require(t, library, setUp(".", Need(t, interpreter), args...))
}

func require(t testing.TB, what string, missing error) {
	t.Helper()
	if missing != nil && os.Getenv("CI") == "true" {
		t.Fatalf("%s is needed: %v", what, missing)
	} else if missing != nil {
		t.Skipf("%s is not installed", what)
	}
}

// Must ends the test if err is not nil.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// WriteFile writes a private temporary file and returns its path.
func WriteFile(t testing.TB, name string, data []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	Must(t, os.WriteFile(path, data, 0o600))
	return path
}

// Eventually waits until done reports true.
func Eventually(t testing.TB, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !done(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

// setUp runs a command that prepares the tests.
func setUp(dir, program string, args ...string) error {
	cmd := exec.Command(program, args...)
	cmd.Dir = dir
	if out, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("%s %s: %w\n%s", program, strings.Join(args, " "), err, out)
	}
	return nil
}

// An output collects what a process writes, and can be read meanwhile.
type output struct {
	mu  sync.Mutex
	buf bytes.Buffer
}

func (o *output) Write(p []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.buf.Write(p)
}

func (o *output) String() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.buf.String()
}

package keystore

import (
	"bufio"
	"fmt"
	"io"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"
)

// With these variables set, the test binary is a child process of a test.
const (
	childRole = "KEYSTORE_TEST_ROLE"
	childDir  = "KEYSTORE_TEST_DIR"
)

var childVersions = [][]byte{filler(1, 64<<10, true), filler(2, 32<<10, true)}

func runChild(role, dir string) {
	check := func(err error) {
		if err != nil {
			log.Fatal(err)
		}
	}
	s := NewFile(FileOptions{Dir: dir})
	unlock, err := Lock(background, filepath.Join(dir, "lock"), LockOptions{})
	check(err)
	defer unlock()
	switch role {
	case "append":
		data, err := s.Get(background, "r")
		check(err)
		check(s.Set(background, "r", append(data, 'x')))
	case "hold":
		fmt.Println("ready")
		_, _ = io.Copy(io.Discard, os.Stdin)
	case "rewrite":
		fmt.Println("ready")
		for i := range 10_000 {
			check(s.Set(background, "r", childVersions[i%2]))
		}
	}
}

func child(t *testing.T, role, dir string) *exec.Cmd {
	self, err := os.Executable()
	must(t, err)
	cmd := exec.CommandContext(t.Context(), self)
	cmd.Env = append(os.Environ(), childRole+"="+role, childDir+"="+dir, "GORACE=atexit_sleep_ms=0")
	cmd.Stderr = os.Stderr
	return cmd
}

// startChild returns once the child holds the lock.
func startChild(t *testing.T, role, dir string) (kill func()) {
	cmd := child(t, role, dir)
	_, err := cmd.StdinPipe()
	must(t, err)
	stdout, err := cmd.StdoutPipe()
	must(t, err)
	must(t, cmd.Start())
	_, err = bufio.NewReader(stdout).ReadString('\n')
	must(t, err)
	return func() {
		must(t, cmd.Process.Kill())
		_ = cmd.Wait()
	}
}

func TestLockedProcessesLoseNoUpdate(t *testing.T) {
	dir := t.TempDir()
	s := NewFile(FileOptions{Dir: dir})
	must(t, s.Set(background, "r", nil))
	var children []*exec.Cmd
	for range 12 {
		cmd := child(t, "append", dir)
		must(t, cmd.Start())
		children = append(children, cmd)
	}
	for _, cmd := range children {
		must(t, cmd.Wait())
	}
	wantRecord(t, s, "r", []byte("xxxxxxxxxxxx"))
}

func TestKilledHolderReleasesTheLock(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "lock")
	kill := startChild(t, "hold", dir)
	_, err := Lock(background, path, LockOptions{Timeout: 30 * time.Millisecond})
	wantError(t, err, ErrLockTimeout)
	kill()
	unlock, err := Lock(background, path, LockOptions{})
	must(t, err)
	unlock()
}

func TestKilledWriterLeavesAWholeRecord(t *testing.T) {
	dir := t.TempDir()
	s := NewFile(FileOptions{Dir: dir})
	must(t, s.Set(background, "r", childVersions[0]))
	for i := range 12 {
		kill := startChild(t, "rewrite", dir)
		time.Sleep(time.Duration(i) * 700 * time.Microsecond)
		kill()
		wantRecord(t, s, "r", childVersions...)
	}
	must(t, s.Delete(background, "r"))
	wantFiles(t, dir, "lock")
}

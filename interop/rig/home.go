package rig

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"sync"
	"testing"
)

var build = sync.OnceValues(func() (string, error) { return goBuild("..", "./cmd/oauthctl") })

// goBuild builds a program of the module in dir, and returns its path.
func goBuild(dir, pkg string) (string, error) {
	path := filepath.Join(scratch, filepath.Base(pkg))
	if runtime.GOOS == "windows" {
		path += ".exe"
	}
	return path, setUp(dir, "go", "build", "-o", path, pkg)
}

// Binary builds oauthctl, once for all tests, and returns its path.
func Binary(t testing.TB) string {
	t.Helper()
	path, err := build()
	Must(t, err)
	return path
}

// A Home is a new user of oauthctl, with no keyring and no browser.
type Home struct {
	// Dir is OAUTHCTL_HOME.
	Dir string
	// Env is the whole environment of each command. Later entries win.
	Env []string
	t   testing.TB
}

// NewHome returns an empty Home.
func NewHome(t testing.TB) *Home {
	t.Helper()
	user := t.TempDir()
	h := &Home{Dir: filepath.Join(user, "oauthctl"), t: t}
	h.Env = []string{
		"PATH=" + filepath.Dir(Binary(t)) + string(os.PathListSeparator) + os.Getenv("PATH"),
		"HOME=" + user,
		"OAUTHCTL_HOME=" + h.Dir,
		"OAUTHCTL_NO_BROWSER=true",
		"DBUS_SESSION_BUS_ADDRESS=" + deadBus(),
	}
	if runtime.GOOS != "linux" {
		// A dead bus does not hide these systems' keyrings.
		h.Env = append(h.Env, "OAUTHCTL_STORE=file")
	}
	return h
}

// With returns the same Home with more variables, each as NAME=VALUE.
func (h *Home) With(env ...string) *Home {
	return &Home{Dir: h.Dir, Env: slices.Concat(h.Env, env), t: h.t}
}

// Command prepares any program to run as this user.
func (h *Home) Command(program string, args ...string) *exec.Cmd {
	cmd := exec.Command(program, args...)
	cmd.Env, cmd.Dir = h.Env, filepath.Dir(h.Dir)
	return cmd
}

// Start starts oauthctl.
func (h *Home) Start(args ...string) *Process {
	h.t.Helper()
	return Start(h.t, h.Command(Binary(h.t), args...))
}

// Run runs oauthctl to its end.
func (h *Home) Run(args ...string) Result {
	h.t.Helper()
	return h.Start(args...).Wait()
}

package rig

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"
)

// install runs "npm ci" unless node_modules came from the present lock file.
var install = sync.OnceValue(func() error {
	lock, err := os.ReadFile("package-lock.json")
	if err != nil {
		return err
	}
	stamp := filepath.Join("node_modules", ".installed-lock.json")
	if installed, _ := os.ReadFile(stamp); bytes.Equal(installed, lock) {
		return nil
	}
	if err := setUp(".", "npm", "ci", "--ignore-scripts", "--no-audit", "--no-fund"); err != nil {
		return err
	}
	return os.WriteFile(stamp, lock, 0o644)
})

// Node starts a script, named relative to the interop directory, with the npm
// packages installed. The script's one argument is input as JSON.
func Node(t testing.TB, script string, input any, env ...string) *Process {
	t.Helper()
	node := Need(t, "node")
	Need(t, "npm")
	Must(t, install())
	cmd := exec.Command(node, script)
	cmd.Env = append(os.Environ(), env...)
	return startPeer(t, cmd, input)
}

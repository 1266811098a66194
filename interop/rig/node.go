package rig

import (
	"bytes"
	"encoding/json"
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
	argument, err := json.Marshal(input)
	Must(t, err)
	cmd := exec.Command(node, script, string(argument))
	cmd.Env = append(os.Environ(), env...)
	// Servers stop when stdin closes, so that a killed test run leaves none.
	_, err = cmd.StdinPipe()
	Must(t, err)
	return Start(t, cmd)
}

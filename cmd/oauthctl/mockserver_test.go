package main

import (
	"bufio"
	"bytes"
	"io"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"syscall"
	"testing"

	"github.com/oauthctl/oauthctl/internal/shell"
)

func TestMockServerAnnouncesItselfAndStopsCleanly(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("one process cannot signal another")
	}
	server := exec.Command("oauthctl", "mock-server", "--listen", "127.0.0.1:0", "--alg", "ES256", "--client", "app:hunter2")
	var stderr bytes.Buffer
	server.Stderr = &stderr
	pipe, err := server.StdoutPipe()
	if err == nil {
		err = server.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = server.Process.Kill() })
	stdout := bufio.NewReader(pipe)
	issuer, _ := stdout.ReadString('\n')
	issuer = strings.TrimSuffix(issuer, "\n")

	commands := []string{
		"oauthctl login " + issuer + " --client-id cli",
		"oauthctl call " + issuer + "/api/documents",
		"oauthctl grant client-credentials " + issuer + " --client-id service --client-secret service-secret",
	}
	env := append(os.Environ(), isolation(t.TempDir())...)
	for _, command := range commands {
		argv, _ := shell.Split(command)
		client := exec.Command(argv[0], argv[1:]...)
		client.Env = env
		if out, err := client.CombinedOutput(); err != nil {
			t.Errorf("%s: %v\n%s", command, err, out)
		}
	}

	if err := server.Process.Signal(syscall.SIGTERM); err != nil {
		t.Fatal(err)
	}
	rest, _ := io.ReadAll(stdout)
	if err := server.Wait(); err != nil || len(rest) > 0 {
		t.Errorf("it ended with %v, and more on stdout: %q", err, rest)
	}
	said := strings.ReplaceAll(stderr.String(), "\\\n    ", "")
	for _, want := range append(commands, "bob, alice", issuer+"/_mock/", "200 GET  /api/documents  cli bob") {
		if !strings.Contains(said, want) {
			t.Errorf("stderr lacks %q:\n%s", want, said)
		}
	}
	if strings.Contains(said, "hunter2") {
		t.Errorf("stderr shows a secret:\n%s", said)
	}
}

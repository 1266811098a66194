package main

import (
	"bytes"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/oauthctl/oauthctl/mockas"
)

// A user runs oauthctl as real processes, in a home of their own.
type user struct {
	t   *testing.T
	dir string
	env []string
	// stdin, if set, is what each process finds there.
	stdin string
}

func newUser(t *testing.T) *user {
	t.Parallel()
	dir := t.TempDir()
	return &user{t: t, dir: dir, env: append(isolation(dir), "OAUTHCTL_STORE=file", "PATH="+os.Getenv("PATH"), "SYSTEMROOT="+os.Getenv("SYSTEMROOT"))}
}

func (u *user) home() string { return filepath.Join(u.dir, "home") }

func (u *user) write(name, content string) string {
	path := filepath.Join(u.dir, name)
	must(0, os.MkdirAll(filepath.Dir(path), 0o700))
	must(0, os.WriteFile(path, []byte(content), 0o600))
	return path
}

func (u *user) read(name string) string { return string(must(os.ReadFile(filepath.Join(u.dir, name)))) }

type process struct {
	*exec.Cmd
	t              *testing.T
	stdout, stderr bytes.Buffer
}

func (u *user) program(name string, args ...string) *process {
	p := &process{Cmd: exec.CommandContext(u.t.Context(), name, args...), t: u.t}
	p.Dir, p.Env, p.Stdout, p.Stderr = u.dir, u.env, &p.stdout, &p.stderr
	if u.stdin != "" {
		p.Stdin = strings.NewReader(u.stdin)
	}
	return p
}

func (u *user) start(args ...string) *process {
	p := u.program("oauthctl", args...)
	must(0, p.Start())
	return p
}

// exits waits for the process, which must end with this code.
func (p *process) exits(code int) *process {
	p.t.Helper()
	if p.Process == nil {
		must(0, p.Start())
	}
	_ = p.Wait()
	if got := p.ProcessState.ExitCode(); got != code {
		p.t.Fatalf("%q: expected exit status %d, got %d\n%s", p.Args, code, got, &p.stderr)
	}
	if p.Args[0] == "oauthctl" {
		if err := checkHints(p.Args[1:], p.stderr.String()); err != nil {
			p.t.Errorf("%q: %v\n%s", p.Args, err, &p.stderr)
		}
	}
	return p
}

func (p *process) says(text string) *process {
	p.t.Helper()
	if !strings.Contains(p.stderr.String(), text) {
		p.t.Errorf("%q: expected %q on stderr, got\n%s", p.Args, text, &p.stderr)
	}
	return p
}

// run returns the output of a command that must succeed.
func (u *user) run(args ...string) string {
	u.t.Helper()
	return strings.TrimSpace(u.start(args...).exits(0).stdout.String())
}

func startServer(t *testing.T, config mockas.Config) *mockas.Server {
	config.Alg = "ES256"
	return mockas.Start(t, config)
}

// behind starts a mock whose requests pass through a test's own handler.
func behind(t *testing.T, config mockas.Config, handle func(w http.ResponseWriter, r *http.Request, next http.Handler)) *mockas.Server {
	front := httptest.NewUnstartedServer(nil)
	config.Alg, config.Issuer = "ES256", "http://"+front.Listener.Addr().String()
	server := must(mockas.New(config))
	front.Config.Handler = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { handle(w, r, server) })
	front.Start()
	t.Cleanup(front.Close)
	return server
}

func refreshes(server *mockas.Server) (count int) {
	for _, r := range server.Requests(mockas.RequestFilter{Endpoint: "token"}) {
		if r.Params.Get("grant_type") == "refresh_token" {
			count++
		}
	}
	return count
}

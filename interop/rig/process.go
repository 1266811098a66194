package rig

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"
)

// A Process is a running program. It is killed when the test ends.
type Process struct {
	t              testing.TB
	cmd            *exec.Cmd
	stdout, stderr output
	exited         chan struct{}
}

// Start starts cmd and collects its output, which is logged if the test fails.
func Start(t testing.TB, cmd *exec.Cmd) *Process {
	t.Helper()
	p := &Process{t: t, cmd: cmd, exited: make(chan struct{})}
	cmd.Stdout, cmd.Stderr = &p.stdout, &p.stderr
	cmd.WaitDelay = time.Second
	Must(t, cmd.Start())
	go func() {
		defer close(p.exited)
		_ = cmd.Wait()
	}()
	t.Cleanup(func() {
		_ = cmd.Process.Kill()
		<-p.exited
		if t.Failed() {
			t.Logf("$ %s\nstdout: %.600s\nstderr: %.4000s", p, &p.stdout, &p.stderr)
		}
	})
	return p
}

// startPeer starts cmd with one more argument, which is input as JSON.
func startPeer(t testing.TB, cmd *exec.Cmd, input any) *Process {
	t.Helper()
	argument, err := json.Marshal(input)
	Must(t, err)
	cmd.Args = append(cmd.Args, string(argument))
	// Servers stop when stdin closes, so that a killed test run leaves none.
	_, err = cmd.StdinPipe()
	Must(t, err)
	return Start(t, cmd)
}

func (p *Process) String() string {
	return filepath.Base(p.cmd.Path) + " " + strings.Join(p.cmd.Args[1:], " ")
}

// Signal sends the process a signal.
func (p *Process) Signal(signal os.Signal) {
	p.t.Helper()
	Must(p.t, p.cmd.Process.Signal(signal))
}

// FirstLine waits for the first line of stdout, which is where servers print
// their address.
func (p *Process) FirstLine() string {
	p.t.Helper()
	return p.await(&p.stdout, `\A(.*)\n`)
}

// URL waits for a URL on a line of its own on stderr.
func (p *Process) URL() string {
	p.t.Helper()
	return p.Await(`(?m)^ *(https?://\S+)\n`)
}

// Await waits until stderr matches pattern, and returns the last submatch.
func (p *Process) Await(pattern string) string {
	p.t.Helper()
	return p.await(&p.stderr, pattern)
}

func (p *Process) await(stream *output, pattern string) string {
	p.t.Helper()
	re := regexp.MustCompile(pattern)
	Eventually(p.t, pattern, func() bool {
		select {
		case <-p.exited:
			return true
		default:
			return re.MatchString(stream.String())
		}
	})
	match := re.FindStringSubmatch(stream.String())
	if match == nil {
		p.t.Fatalf("%s ended without printing %s", p, pattern)
	}
	return match[len(match)-1]
}

// Wait waits for the process to end.
func (p *Process) Wait() Result {
	p.t.Helper()
	select {
	case <-p.exited:
	case <-time.After(patience):
		p.t.Fatalf("%s is still running after %s", p, patience)
	}
	return Result{p.cmd.ProcessState.ExitCode(), p.stdout.String(), p.stderr.String(), p}
}

// A Result is how a process ended.
type Result struct {
	Code           int
	Stdout, Stderr string
	process        *Process
}

// OK requires exit code 0, and returns stdout without its final line break.
func (r Result) OK() string {
	r.process.t.Helper()
	if r.Code != 0 {
		r.process.t.Fatalf("%s: expected exit code 0, got %d", r.process, r.Code)
	}
	return strings.TrimSuffix(r.Stdout, "\n")
}

// JSON requires exit code 0, and decodes stdout.
func (r Result) JSON(into any) {
	r.process.t.Helper()
	Must(r.process.t, json.Unmarshal([]byte(r.OK()), into))
}

// Fails requires the exit code, an empty stdout, and each phrase on stderr.
func (r Result) Fails(code int, phrases ...string) {
	r.process.t.Helper()
	if r.Code != code || r.Stdout != "" {
		r.process.t.Fatalf("%s: expected exit code %d and no stdout, got %d and %q", r.process, code, r.Code, r.Stdout)
	}
	r.Says(phrases...)
}

// Says requires each phrase on stderr, however its lines are wrapped.
func (r Result) Says(phrases ...string) Result {
	r.process.t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(strings.Join(strings.Fields(r.Stderr), " "), phrase) {
			r.process.t.Fatalf("%s: expected %q on stderr", r.process, phrase)
		}
	}
	return r
}

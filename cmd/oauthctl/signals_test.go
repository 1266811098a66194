//go:build unix

package main

import (
	"bufio"
	"io"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/oauthctl/oauthctl/mockas"
)

// signalled sends signals to a process, one after another as a person or a closing
// terminal would, and leaves it the time to act on them.
func (p *process) signalled(signals ...syscall.Signal) {
	for _, s := range signals {
		must(0, p.Process.Signal(s))
		time.Sleep(60 * time.Millisecond)
	}
}

var everySignalOnce = []syscall.Signal{
	syscall.SIGTERM, syscall.SIGHUP, syscall.SIGINT, syscall.SIGTERM, syscall.SIGQUIT, syscall.SIGHUP, syscall.SIGPIPE,
}

func TestNoSignalLosesARefresh(t *testing.T) {
	for _, command := range []string{"token", "refresh", "userinfo", "exec true", "call http://127.0.0.1:1"} {
		t.Run(command, func(t *testing.T) {
			u := newUser(t)
			server, arm, arrived, release := stalled(t)
			loggedInAndExpired(u, server)
			arm()
			p := u.start(strings.Fields(command)...)
			<-arrived
			p.signalled(everySignalOnce...)
			close(release)
			p.exits(130).says("Finishing the request first")
			u.run("token")
			if refreshes(server) != 1 {
				t.Errorf("expected the one refresh to be kept, got %d", refreshes(server))
			}
		})
	}
}

func TestNoSignalLosesALogin(t *testing.T) {
	for _, grant := range []string{"code", "hybrid", "password"} {
		t.Run(grant, func(t *testing.T) {
			u := newUser(t)
			server, arm, arrived, release := stalledWith(t, mockas.Config{AnyClient: true, Clients: []mockas.Client{}})
			arm()
			u.env = append(u.env, "OAUTHCTL_PASSWORD=bob")
			p := u.start("login", server.Issuer(), "--client-id", "any", "--grant", grant, "--username", "bob", "--scope", "openid")
			select {
			case <-arrived:
			case <-time.After(time.Minute):
				t.Fatal(p.exits(0).stderr.String())
			}
			p.signalled(everySignalOnce...)
			close(release)
			p.exits(0)
			u.run("token")
		})
	}
}

func TestNoSignalLosesWhatGrantPrints(t *testing.T) {
	u := newUser(t)
	server, arm, arrived, release := stalled(t)
	u.write("old.json", u.run("grant", "code", server.Issuer(), "--client-id", "cli", "-o", "json"))
	args := []string{"grant", "refresh", server.Issuer(), "--client-id", "cli", "-o", "json", "--refresh-token-file"}
	arm()
	p := u.start(append(args, "old.json")...)
	<-arrived
	p.signalled(everySignalOnce...)
	close(release)
	u.write("new.json", p.exits(0).stdout.String())
	u.run(append(args, "new.json")...)
}

func TestASecondCtrlCAbandonsARefresh(t *testing.T) {
	u := newUser(t)
	server, arm, arrived, _ := stalled(t)
	loggedInAndExpired(u, server)
	arm()
	p := u.program("oauthctl", "token")
	p.Stderr = nil
	stderr := bufio.NewReader(must(p.StderrPipe()))
	must(0, p.Start())
	<-arrived
	p.signalled(syscall.SIGINT)
	must(stderr.ReadString('\n')) // it says that it is finishing
	p.signalled(syscall.SIGINT)
	if said := string(must(io.ReadAll(stderr))); !strings.Contains(said, "Abandoned") {
		t.Errorf("got %q", said)
	}
	p.exits(130)
}

func TestCtrlZWaitsForTheSave(t *testing.T) {
	u := newUser(t)
	server, arm, arrived, release := stalled(t)
	loggedInAndExpired(u, server)
	arm()
	p := u.program("oauthctl", "token")
	p.SysProcAttr = &syscall.SysProcAttr{Setpgid: true} // an orphaned group cannot be suspended
	must(0, p.Start())
	<-arrived
	p.signalled(syscall.SIGTSTP)
	close(release)
	// It may be suspended now, but not before the record has changed.
	for range 500 {
		if !strings.Contains(u.run("status", "-o", "json"), `"expired": true`) {
			return
		}
		time.Sleep(10 * time.Millisecond)
	}
	t.Error("it was suspended with the refresh in flight")
}

func TestASignalEndsAWaitForAPipe(t *testing.T) {
	u := newUser(t)
	must(0, syscall.Mkfifo(filepath.Join(u.dir, "fifo"), 0o600))
	args := []string{"grant", "client-credentials", "http://127.0.0.1:1", "--client-id", "x", "--client-secret-file", "fifo"}
	u.start(append(args, "--timeout", "100ms")...).exits(5).says("the input did not end within 100ms")
	p := u.start(args...)
	defer must(os.OpenFile(filepath.Join(u.dir, "fifo"), os.O_WRONLY, 0)).Close() // returns once it has opened the other end
	p.signalled(syscall.SIGTERM)
	p.exits(130)
}

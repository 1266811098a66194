package main

import (
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/oauthctl/oauthctl/keystore"
	"github.com/oauthctl/oauthctl/mockas"
)

func loggedInAndExpired(u *user, server *mockas.Server) {
	u.run("login", server.Issuer(), "--client-id", "cli")
	must(0, setExpiry(u.home(), "default", -time.Minute))
}

func TestFiftyRunsCauseOneRefresh(t *testing.T) {
	u, server := newUser(t), startServer(t, mockas.Config{})
	loggedInAndExpired(u, server)
	must(0, server.AddFault(mockas.Fault{Endpoint: "token", Delay: 300 * time.Millisecond}))
	var all []*process
	for range 50 {
		all = append(all, u.start("token"))
	}
	tokens := map[string]bool{}
	for _, p := range all {
		tokens[p.exits(0).stdout.String()] = true
	}
	if len(tokens) != 1 || refreshes(server) != 1 {
		t.Errorf("expected one token from one refresh, got %d from %d", len(tokens), refreshes(server))
	}
}

func TestValidTokenWritesNothing(t *testing.T) {
	u, server := newUser(t), startServer(t, mockas.Config{})
	u.run("login", server.Issuer(), "--client-id", "cli")
	must(0, os.RemoveAll(filepath.Join(u.home(), "locks")))
	snapshot := func() (state string) {
		must(0, filepath.Walk(u.home(), func(path string, info fs.FileInfo, err error) error {
			state += path + info.ModTime().String()
			return err
		}))
		return state
	}
	before, requests := snapshot(), len(server.Requests(mockas.RequestFilter{}))
	u.run("token")
	if snapshot() != before || len(server.Requests(mockas.RequestFilter{})) != requests {
		t.Error("a valid token cost a write or a request")
	}
}

// stalled starts a mock that holds its next token request, once armed, until released.
func stalled(t *testing.T) (server *mockas.Server, arm func(), arrived, release chan struct{}) {
	return stalledWith(t, mockas.Config{})
}

func stalledWith(t *testing.T, config mockas.Config) (server *mockas.Server, arm func(), arrived, release chan struct{}) {
	var armed atomic.Bool
	arrived, release = make(chan struct{}), make(chan struct{})
	server = behind(t, config, func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if r.URL.Path == "/token" && armed.Swap(false) {
			close(arrived)
			select {
			case <-release:
			case <-t.Context().Done():
				return
			}
		}
		next.ServeHTTP(w, r)
	})
	return server, func() { armed.Store(true) }, arrived, release
}

func TestKilledProcessLeavesNoLockAndTheOldRecord(t *testing.T) {
	u := newUser(t)
	server, arm, arrived, _ := stalled(t)
	loggedInAndExpired(u, server)
	arm()
	p := u.start("token")
	<-arrived
	must(0, p.Process.Kill())
	_ = p.Wait()
	u.run("token", "--timeout", "5s")
}

func TestWaitForALiveLockIsBoundedAndExplained(t *testing.T) {
	u, server := newUser(t), startServer(t, mockas.Config{})
	loggedInAndExpired(u, server)
	defer must(keystore.Lock(t.Context(), filepath.Join(u.home(), "locks", "default.lock"), keystore.LockOptions{}))()
	u.start("token", "--timeout", "800ms").exits(7).says("Waiting up to 1.6s for another oauthctl").says("another process holds the lock")
}

func TestInterruptFinishesSavingARotatedToken(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows cannot interrupt another process")
	}
	u := newUser(t)
	server, arm, arrived, release := stalled(t)
	loggedInAndExpired(u, server)
	arm()
	p := u.program("oauthctl", "token")
	p.Stderr = nil
	stderr := must(p.StderrPipe())
	must(0, p.Start())
	<-arrived
	must(0, p.Process.Signal(os.Interrupt))
	must(stderr.Read(make([]byte, 1))) // it says that it is finishing
	close(release)
	if p.exits(130).stdout.Len() > 0 {
		t.Error("an interrupted run printed a token")
	}
	u.run("refresh") // with the old refresh token, this would end the login
}

func TestClosedStderrLosesNoLogin(t *testing.T) {
	u := newUser(t)
	server, arm, arrived, release := stalled(t)
	loggedInAndExpired(u, server)
	arm()
	p := u.program("oauthctl", "token", "-v")
	p.Stderr = nil
	stderr := must(p.StderrPipe())
	must(0, p.Start())
	<-arrived
	stderr.Close()
	close(release)
	_ = p.Wait()
	u.run("refresh")
}

func TestWaitingRunsShareAnOutage(t *testing.T) {
	u := newUser(t)
	server, arm, arrived, release := stalled(t)
	loggedInAndExpired(u, server)
	must(0, server.AddFault(mockas.Fault{Endpoint: "token", Count: 1, Status: http.StatusGatewayTimeout}))
	arm()
	first := u.start("token")
	<-arrived
	second := u.program("oauthctl", "token")
	second.Stderr = nil
	stderr := must(second.StderrPipe())
	must(0, second.Start())
	must(stderr.Read(make([]byte, 1))) // it says that it is waiting
	close(release)
	first.exits(5)
	second.exits(5)
	if got := len(server.Requests(mockas.RequestFilter{Endpoint: "token"})); got != 2 {
		t.Errorf("expected the login's request and one refresh, got %d requests", got)
	}
	u.run("token")
}

func TestGitEraseKeepsATokenThatCannotBeRenewed(t *testing.T) {
	u, server := newUser(t), startServer(t, mockas.Config{})
	for grant, renewed := range map[string]bool{"implicit": false, "code": true} {
		u.run("login", server.Issuer(), "--client-id", "spa", "--grant", grant, "--git-host", "git.example")
		token := u.run("token")
		p := u.program("oauthctl", "git-credential", "erase")
		p.Stdin = strings.NewReader("protocol=https\nhost=git.example\npassword=" + token + "\n")
		p.exits(0)
		if got := u.run("token") != token; got != renewed {
			t.Errorf("%s: renewed is %t", grant, got)
		}
	}
}

// breakStore puts a file where the store's directory was, which stops root too.
func breakStore(u *user) (mend func()) {
	dir := filepath.Join(u.home(), "tokens")
	must(0, os.Rename(dir, dir+".away"))
	must(0, os.WriteFile(dir, nil, 0o600))
	return func() {
		must(0, os.Remove(dir))
		must(0, os.Rename(dir+".away", dir))
	}
}

func TestFailedSaveIsLoud(t *testing.T) {
	u := newUser(t)
	server, arm, arrived, release := stalled(t)
	loggedInAndExpired(u, server)
	arm()
	p := u.start("token", "-q", "--timeout", "2s")
	<-arrived
	defer breakStore(u)()
	close(release)
	if p.exits(7).says("THE NEW REFRESH TOKEN COULD NOT BE SAVED").stdout.Len() > 0 {
		t.Error("a token was printed that had not been saved")
	}
}

func TestFullDiskSpendsNoRefreshToken(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("it needs ulimit")
	}
	u, server := newUser(t), startServer(t, mockas.Config{})
	loggedInAndExpired(u, server)
	u.program("sh", "-c", "ulimit -f 0; exec oauthctl token").exits(7).says("free space")
	if refreshes(server) != 0 {
		t.Error("the refresh token was spent")
	}
	u.run("token")
}

func TestRecordFromANewerReleaseIsLeftAlone(t *testing.T) {
	u, server := newUser(t), startServer(t, mockas.Config{})
	u.run("login", server.Issuer(), "--client-id", "cli")
	const newer = `{"version":2,"tokens":"another shape"}`
	must(0, fileStore(u.home()).Set(t.Context(), "default", []byte(newer)))
	for _, command := range []string{"token", "login", "logout", "status"} {
		u.start(command).exits(7).says("newer release")
	}
	if got := must(fileStore(u.home()).Get(t.Context(), "default")); string(got) != newer {
		t.Errorf("the record became %s", got)
	}
}

// Every later release has to open these files. Never change them; add others.
func TestVersion1Opens(t *testing.T) {
	u := newUser(t)
	must(0, os.CopyFS(u.home(), os.DirFS("testdata/home-v1")))
	for want, args := range map[string]string{
		"sample-access-token":                          "token",
		"sample-other-token":                           "token --resource https://other.example",
		"Authorization: DPoP sample-access-token":      "token -o header",
		`"instance_url": "https://acme.example"`:       "token -o json",
		`"refresh_token": "sample-refresh-token"`:      "token --output json",
		`"subject": "bob"`:                             "status -o json",
		`"refresh_expires_at": "2199-01-01T00:00:00Z"`: "status --output json",
		`"access_type=offline"`:                        "profile show -o json",
		"eyJ":                                          "dpop-proof GET https://api.example",
	} {
		if got := u.run(strings.Fields(args)...); !strings.Contains(got, want) {
			t.Errorf("%s: expected %s, got %s", args, want, got)
		}
	}
	// The stored client secret and header, and the note of whose credential it is.
	u.start("refresh", "-v", "--show-secrets", "--timeout", "2s").exits(5).says("sample-client-secret").says("X-Gateway: sample-header")
	u.start("grant", "client-credentials", "-p", "moved").exits(2).says("belongs to another login")
}

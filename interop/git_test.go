package interop

import (
	"net/http"
	"net/http/cgi"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/oauthctl/oauthctl/interop/rig"
)

// A gitServer is git's own HTTP backend, behind one access token.
type gitServer struct {
	url, host string
	mu        sync.Mutex
	accept    func(token string) bool
	offered   []string
}

func startGitServer(t *testing.T, a *app) *gitServer {
	git, root := rig.Need(t, "git"), t.TempDir()
	rig.Start(t, a.Command(git, "init", "--bare", filepath.Join(root, "repo.git"))).Wait().OK()
	backend := &cgi.Handler{Path: git, Args: []string{"http-backend"}, Env: []string{"GIT_PROJECT_ROOT=" + root, "GIT_HTTP_EXPORT_ALL=1"}}
	s := &gitServer{}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		s.mu.Lock()
		defer s.mu.Unlock()
		user, token, ok := r.BasicAuth()
		if ok {
			s.offered = append(s.offered, token)
		}
		if user != "oauth2" || !s.accept(token) {
			w.Header().Set("WWW-Authenticate", `Basic realm="git"`)
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		backend.ServeHTTP(w, r)
	}))
	t.Cleanup(server.Close)
	s.url, s.host = server.URL+"/repo.git", strings.TrimPrefix(server.URL, "http://")
	return s
}

// clone runs git with oauthctl as its only source of credentials, and returns
// the tokens that the server was offered.
func (s *gitServer) clone(t *testing.T, a *app, accept func(token string) bool) (rig.Result, []string) {
	s.mu.Lock()
	s.accept, s.offered = accept, nil
	s.mu.Unlock()
	user := a.With("GIT_CONFIG_NOSYSTEM=1", "GIT_TERMINAL_PROMPT=0")
	result := rig.Start(t, user.Command("git", "-c", "credential.helper=!oauthctl git-credential", "clone", s.url, t.TempDir())).Wait()
	s.mu.Lock()
	defer s.mu.Unlock()
	return result, s.offered
}

func TestGitCredentialHelper(t *testing.T) {
	t.Parallel()
	a := newApp(t, rig.StartProvider(t, rig.ProviderOptions{}), rig.Client{})
	named, other := startGitServer(t, a), startGitServer(t, a)
	a.login("code", append(offline("code", "openid"), "--git-host", named.host)...).OK()
	token := a.Run("token").OK()
	anyToken := func(string) bool { return true }
	const gitFatal = 128

	result, _ := named.clone(t, a, func(offered string) bool { return offered == token })
	result.OK()

	result, offered := other.clone(t, a, anyToken)
	result.Fails(gitFatal, "could not read Username")
	equal(t, "tokens offered to a host that the profile does not name", len(offered), 0)

	// git tells the helper of a rejection, so the next run has a new token.
	notTheOld := func(offered string) bool { return offered != token }
	result, _ = named.clone(t, a, notTheOld)
	result.Fails(gitFatal, "Authentication failed")
	result, offered = named.clone(t, a, notTheOld)
	result.OK()
	a.active(offered[0])

	a.Run("logout").OK()
	result, _ = named.clone(t, a, anyToken)
	result.Fails(gitFatal, "oauthctl login")
}

func TestGitSetUpKeepsTheTokenFromOtherHelpers(t *testing.T) {
	t.Parallel()
	a := newApp(t, rig.StartProvider(t, rig.ProviderOptions{}), rig.Client{})
	server := startGitServer(t, a)
	server.accept = func(string) bool { return true }
	a.login("code", "--scope", "openid", "--git-host", server.host).OK()
	dir := t.TempDir()
	plainText := filepath.Join(dir, "credentials")
	user := a.With("GIT_CONFIG_SYSTEM="+filepath.Join(dir, "system"), "GIT_CONFIG_GLOBAL="+filepath.Join(dir, "global"), "GIT_TERMINAL_PROMPT=0")
	git := func(args ...string) { rig.Start(t, user.Command("git", args...)).Wait().OK() }
	git("config", "--system", "credential.helper", "store --file "+plainText)

	key := "credential.http://" + server.host + ".helper"
	git("config", "--global", key, "")
	git("config", "--global", "--add", key, "!oauthctl git-credential")
	git("clone", server.url, t.TempDir())
	if _, err := os.Stat(plainText); err == nil {
		t.Error("the system's helper has stored the token")
	}

	// Without the empty entry it does.
	git("config", "--global", "--replace-all", key, "!oauthctl git-credential")
	git("clone", server.url, t.TempDir())
	if _, err := os.Stat(plainText); err != nil {
		t.Error(err)
	}
}

package main

import (
	"fmt"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/oauthctl/oauthctl/mockas"
)

// filesWith returns the files of the home that hold text.
func (u *user) filesWith(text string) (names []string) {
	home := os.DirFS(u.home())
	must(0, fs.WalkDir(home, ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() && strings.Contains(string(must(fs.ReadFile(home, name))), text) {
			names = append(names, name)
		}
		return err
	}))
	return names
}

func TestEachSecretIsKeptOnlyWhereItBelongs(t *testing.T) {
	u, server := newUser(t), startServer(t, mockas.Config{})
	u.run("keygen", "dpop.json")
	u.run("login", server.Issuer(), "--client-id", "writer", "--client-secret-file", u.write("secret", "writer-secret"), "--dpop-key-file", "dpop.json",
		"--header", "X-Gateway: from-header", "--auth-param", "api_key=from-auth-param",
		"--token-param", "api_key=from-token-param", "--token-param", "password=users-own")
	record := []string{"tokens/default.secret"}
	for secret, want := range map[string][]string{
		"from-header": record, "from-auth-param": record, "from-token-param": record,
		"users-own": nil, "writer-secret": nil, `"dpop_key"`: nil,
	} {
		if got := u.filesWith(secret); !slices.Equal(got, want) {
			t.Errorf("%s: expected it in %q, got %q", secret, want, got)
		}
	}
}

func TestEverythingInTheHomeIsPrivate(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows has no modes")
	}
	u := newUser(t)
	u.program("sh", "-c", `umask 0; oauthctl login "$0" --client-id cli && oauthctl profile use default`, startServer(t, mockas.Config{}).Issuer()).exits(0)
	must(0, filepath.Walk(u.home(), func(path string, info fs.FileInfo, err error) error {
		if err == nil && info.Mode().Perm()&0o077 != 0 {
			t.Errorf("%s has the mode %s", path, info.Mode())
		}
		return err
	}))
}

func TestLogoutRemovesWhatAKilledWriteLeft(t *testing.T) {
	u := newUser(t)
	u.run("login", startServer(t, mockas.Config{}).Issuer(), "--client-id", "cli")
	tokens := filepath.Join(u.home(), "tokens")
	must(0, os.Rename(filepath.Join(tokens, "default.secret"), filepath.Join(tokens, ".default.secret~1")))
	u.run("logout")
	if left := u.filesWith("access_token"); left != nil {
		t.Errorf("%q is left", left)
	}
}

func TestLogoutRevokesTheTokensForOtherScopes(t *testing.T) {
	u := newUser(t)
	var revoked sync.Map
	server := behind(t, mockas.Config{}, func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if r.URL.Path == "/revoke" {
			revoked.Store(r.FormValue("token"), true)
			return
		}
		next.ServeHTTP(w, r)
	})
	u.run("login", server.Issuer(), "--client-id", "cli", "--scope", "openid read:documents")
	other := u.run("token", "--scope", "read:documents")
	u.run("logout")
	if _, told := revoked.Load(other); !told {
		t.Error("the server was not told of it")
	}
}

func TestLogoutSendsTheOldServerNoSecretOfTheNew(t *testing.T) {
	u := newUser(t)
	server := behind(t, mockas.Config{}, func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if r.Header.Get("X-Gateway") != "" {
			t.Errorf("%s got the other server's header", r.URL.Path)
		}
		next.ServeHTTP(w, r)
	})
	u.run("login", server.Issuer(), "--client-id", "cli")
	u.write("home/profiles/default.yaml", "issuer: http://127.0.0.1:1\nclient-id: cli\nheader: ['X-Gateway: for-the-other']\n")
	u.start("logout").exits(0).says("revoked and forgotten")
}

func TestAnotherServerDoesNotInheritInsecure(t *testing.T) {
	u, other := newUser(t), startServer(t, mockas.Config{TLS: true})
	u.write("home/profiles/lab.yaml", "issuer: http://127.0.0.1:1\nclient-id: cli\ninsecure: true\n")
	p := u.start("discover", "-p", "lab", "--issuer", other.Issuer())
	if err := p.Wait(); err == nil {
		t.Error("the certificate was not checked")
	}
	p.says("certificate")
}

func TestALoginIsBoundToItsTenant(t *testing.T) {
	u, server := newUser(t), startServer(t, mockas.Config{})
	u.run("login", "--provider", "entra", "--tenant", "one.example", "--issuer", server.Issuer(), "--token-endpoint", server.URL("token"),
		"--grant", "client-credentials", "--client-id", "service", "--client-secret", "service-secret", "--scope", "read:materials")
	u.run("token")
	u.env = append(u.env, "OAUTHCTL_TENANT=two.example")
	u.start("token").exits(4).says("another server or client")
}

func TestGitGetsTheTokenOnlyForItsHostOverHTTPS(t *testing.T) {
	u := newUser(t)
	u.run("login", startServer(t, mockas.Config{}).Issuer(), "--client-id", "cli", "--git-host", "git.example")
	for address, want := range map[string]bool{
		"https://git.example": true, "http://git.example": false, "https://git.example:8443": false,
		"https://git.example.evil.example": false, "https://evilgit.example": false,
	} {
		protocol, host, _ := strings.Cut(address, "://")
		p := u.program("oauthctl", "git-credential", "get")
		p.Stdin = strings.NewReader("protocol=" + protocol + "\nhost=" + host + "\n")
		if got := strings.Contains(p.exits(0).stdout.String(), "password="); got != want {
			t.Errorf("%s: answered is %t", address, got)
		}
	}
}

func TestARefusalFromAnotherOriginRenewsNothing(t *testing.T) {
	u, server := newUser(t), startServer(t, mockas.Config{})
	u.run("login", server.Issuer(), "--client-id", "cli")
	other := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("WWW-Authenticate", `Bearer error="invalid_token"`)
		w.WriteHeader(http.StatusUnauthorized)
	}))
	defer other.Close()
	api := httptest.NewServer(http.RedirectHandler(other.URL, http.StatusFound))
	defer api.Close()
	if u.start("call", api.URL).exits(3); refreshes(server) != 0 {
		t.Error("the token was renewed for a server that never saw it")
	}
}

func TestSecretsThatAServerEchoesAreMasked(t *testing.T) {
	u := newUser(t)
	echo := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		seen := "saw " + r.Header.Get("X-Gateway") + " and " + r.FormValue("client_secret")
		w.Header().Set("WWW-Authenticate", `Bearer error="invalid_request", error_description="bad api_key=hunter2"`)
		w.WriteHeader(http.StatusBadRequest)
		fmt.Fprintf(w, `{"error":"invalid_request","error_description":%q}`, seen)
	}))
	defer echo.Close()
	grant := []string{"grant", "client-credentials", "--token-endpoint", echo.URL, "--client-id", "a", "--auth-method", "client_secret_post",
		"--client-secret", "hunter2-of-the-client", "--header", "X-Gateway: hunter2-of-the-gateway"}
	for _, args := range [][]string{grant, append(grant, "-v"), {"call", echo.URL, "-H", "Authorization:"}} {
		if said := u.start(args...).exits(3).says("[masked:").stderr.String(); strings.Contains(said, "hunter2") {
			t.Errorf("%q printed\n%s", args, said)
		}
	}
}

func TestABodyThatIsCutShortIsNotTraced(t *testing.T) {
	api := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Length", "100")
		fmt.Fprint(w, "saw hunter2-of-the")
	}))
	defer api.Close()
	p := newUser(t).start("call", api.URL, "-v", "-H", "Authorization: Bearer hunter2-of-the-user")
	if err := p.Wait(); err == nil || strings.Contains(p.stderr.String(), "hunter2") {
		t.Errorf("got %v, and\n%s", err, &p.stderr)
	}
}

func TestAProfileNameCannotLeadOutOfTheHome(t *testing.T) {
	u := newUser(t)
	u.write("mine.yaml", "client-id: cli\n")
	u.start("profile", "remove", "a/../../../mine", "--force").exits(2).says("is not a profile name")
	u.read("mine.yaml")
}

func TestAGivenSecretIsMaskedUnderAnyName(t *testing.T) {
	const secret = "hunter2-long-enough-to-sign-an-assertion"
	p := newUser(t).start("grant", "client-credentials", "--token-endpoint", answering(t, `{"access_token":"a"}`), "--client-id", "a",
		"--auth-method", "client_secret_jwt", "--client-secret", secret, "--token-param", "note="+secret, "-v")
	if said := p.exits(0).says("note = [masked:").stderr.String(); strings.Contains(said, secret) {
		t.Errorf("got\n%s", said)
	}
}

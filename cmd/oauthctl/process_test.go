package main

import (
	"bufio"
	"crypto/tls"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/oauthctl/oauthctl/mockas"
)

// waiting starts a login with no browser, and returns the URL that it prints.
func (u *user) waiting(args ...string) (p *process, stdin io.WriteCloser, address string) {
	p = u.program("oauthctl", append([]string{"login", "--client-id", "cli", "--no-browser"}, args...)...)
	reader, writer := must2(os.Pipe())
	p.Stderr, stdin = writer, must(p.StdinPipe())
	must(0, p.Start())
	writer.Close()
	u.t.Cleanup(func() { reader.Close() })
	for lines := bufio.NewScanner(reader); lines.Scan(); {
		if strings.HasPrefix(lines.Text(), "http") {
			return p, stdin, lines.Text()
		}
	}
	u.t.Fatal("the login printed no URL")
	return nil, nil, ""
}

func must2[A, B any](a A, b B, err error) (A, B) { return a, must(b, err) }

func TestPastedRedirect(t *testing.T) {
	u, server := newUser(t), startServer(t, mockas.Config{AnyClient: true, Clients: []mockas.Client{}})
	for _, redirect := range []string{"http://127.0.0.1:0/cb", "https://app.invalid/cb"} {
		p, stdin, address := u.waiting(server.Issuer(), "--redirect-uri", redirect)
		params := must(server.SignIn(t.Context(), address, mockas.Visit{SkipCallback: true}))
		fmt.Fprintf(stdin, "%s?code=stolen&state=other\n%[1]s?%s\r\n", redirect, params.Encode())
		p.exits(0)
	}
	if got := len(server.Requests(mockas.RequestFilter{Endpoint: "token"})); got != 2 {
		t.Errorf("expected a token request for each login, got %d", got)
	}
}

func TestCallbackOverHTTPSAndOnAnotherAddress(t *testing.T) {
	u, server := newUser(t), startServer(t, mockas.Config{AnyClient: true, Clients: []mockas.Client{}})
	_, certificate := tlsFiles(startServer(t, mockas.Config{TLS: true}))
	free := must(net.Listen("tcp", "127.0.0.1:0"))
	free.Close()
	p, _, address := u.waiting(server.Issuer(), "--redirect-uri", "https://app.invalid/cb",
		"--callback-listen", free.Addr().String(), "--callback-cert", u.write("both.pem", string(certificate)))
	params := must(server.SignIn(t.Context(), address, mockas.Visit{SkipCallback: true}))
	browser := &http.Client{Transport: &http.Transport{TLSClientConfig: &tls.Config{InsecureSkipVerify: true}}}
	res, err := browser.Get("https://" + free.Addr().String() + "/cb?" + params.Encode())
	if err != nil {
		t.Fatal(err)
	}
	res.Body.Close()
	p.exits(0)
}

func TestInterruptFreesThePort(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows cannot interrupt another process")
	}
	u, server := newUser(t), startServer(t, mockas.Config{})
	p, _, address := u.waiting(server.Issuer(), "--redirect-uri", "http://127.0.0.1:0/cb")
	must(0, p.Process.Signal(os.Interrupt))
	p.exits(130)
	must(net.Listen("tcp", must(url.Parse(must(url.Parse(address)).Query().Get("redirect_uri"))).Host)).Close()
}

func TestExecPassesSignalsOn(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows has no such signals")
	}
	u, server := newUser(t), startServer(t, mockas.Config{})
	u.run("login", server.Issuer(), "--client-id", "cli")
	must(0, setExpiry(u.home(), "default", -time.Minute)) // so that oauthctl has been catching signals itself
	p := u.program("oauthctl", "exec", "--", "sh", "-c", "trap 'exit 9' TERM; echo ready; while :; do sleep 0.05; done")
	p.Stdout = nil
	stdout := must(p.StdoutPipe())
	must(0, p.Start())
	must(stdout.Read(make([]byte, 6)))
	must(0, p.Process.Signal(syscall.SIGTERM))
	p.exits(9)
}

func TestSignalEndsAWaitForStdin(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows has no such signals")
	}
	u := newUser(t)
	p := u.program("oauthctl", "grant", "client-credentials", "https://id.invalid", "--client-id", "x", "--client-secret-file", "-", "--insecure")
	p.Stderr = nil
	stderr := must(p.StderrPipe())
	defer must(p.StdinPipe()).Close()
	must(0, p.Start())
	must(stderr.Read(make([]byte, 1))) // the warning of --insecure comes just before the read
	must(0, p.Process.Signal(syscall.SIGTERM))
	p.exits(130)
}

func TestCallThatIsRedirectedAway(t *testing.T) {
	u, server := newUser(t), startServer(t, mockas.Config{})
	u.run("login", server.Issuer(), "--client-id", "cli")
	api := httptest.NewServer(http.RedirectHandler(server.URL("api/documents"), http.StatusTemporaryRedirect))
	defer api.Close()
	u.start("call", api.URL, "-d", "{}").exits(1).says("which was not followed")
	u.start("call", api.URL).exits(3).says("the token was not sent there")
}

func TestWorkloadIdentity(t *testing.T) {
	u, platform := newUser(t), startServer(t, mockas.Config{})
	server := startServer(t, mockas.Config{
		TrustedIssuers: []mockas.TrustedIssuer{{Issuer: platform.Issuer()}},
		Clients: []mockas.Client{{
			ID: "job", AssertionIssuer: platform.Issuer(), AssertionSubject: "repo:acme/app", Grants: []string{"client-credentials", "token-exchange"},
		}},
	})
	mint := func(subject, audience string) string {
		return must(platform.Mint(mockas.TokenSpec{Subject: subject, Audience: []string{audience}})).AccessToken
	}
	u.env = append(u.env, "OAUTHCTL_ISSUER="+server.Issuer(), "OAUTHCTL_CLIENT_ID=job")

	// A projected token is read again each time.
	u.write("projected", mint("repo:acme/app", server.Issuer())+"\n")
	u.run("login", "--grant", "client-credentials", "--client-assertion-file", "projected")
	u.write("projected", mint("repo:evil/app", server.Issuer()))
	u.start("refresh").exits(3).says("must trust the assertion")

	u.start("grant", "client-credentials", "--client-assertion-github").exits(2).says("id-token: write")
	runner := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("Authorization") != "Bearer runner-token" || r.FormValue("api-version") != "2.0" {
			w.WriteHeader(http.StatusForbidden)
			return
		}
		_, _ = io.WriteString(w, marshalText("value", mint("repo:acme/app", r.FormValue("audience"))))
	}))
	defer runner.Close()
	u.env = append(u.env, "ACTIONS_ID_TOKEN_REQUEST_URL="+runner.URL+"?api-version=2.0", "ACTIONS_ID_TOKEN_REQUEST_TOKEN=runner-token")
	u.run("login", "--grant", "token-exchange", "--client-assertion-github", "--subject-token-github")
	u.run("refresh")
	if got := u.run("decode"); !strings.Contains(got, "repo:acme/app") {
		t.Errorf("got %s", got)
	}
	u.start("grant", "client-credentials", "--client-assertion-github", "--github-audience", "other").exits(3)
}

func TestProxyVariables(t *testing.T) {
	u := newUser(t)
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodConnect {
			w.WriteHeader(http.StatusForbidden)
			return
		}
		_, _ = io.WriteString(w, marshalText("access_token", r.URL.Host+" by "+r.UserAgent()))
	}))
	defer proxy.Close()
	address := strings.Replace(proxy.URL, "//", "//user:hunter2@", 1)
	u.env = append(u.env, "HTTP_PROXY="+address, "HTTPS_PROXY="+address, "OAUTHCTL_CLIENT_ID=app")
	if got := u.run("grant", "client-credentials", "--token-endpoint", "http://id.invalid/token", "--insecure"); !strings.HasPrefix(got, "id.invalid by oauthctl/") {
		t.Errorf("got %q", got)
	}
	p := u.start("discover", "https://id.invalid", "-v").exits(5).says("went through the proxy " + proxy.Listener.Addr().String())
	if strings.Contains(p.stderr.String(), "hunter2") {
		t.Error("the proxy's password is shown")
	}
}

func TestEveryQuirkOfTheMock(t *testing.T) {
	for _, quirk := range mockas.Quirks() {
		t.Run(quirk.Name, func(t *testing.T) {
			u, server := newUser(t), startServer(t, mockas.Config{AutoLogin: "bob", Quirks: []string{quirk.Name}})
			grant, scope := "code", "openid email read:documents"
			switch quirk.Name {
			case "offline-access-needed":
				scope += " offline_access"
			case "verification-url", "pending-428", "form-encoded", "quoted-expires-in", "errors-with-200":
				grant = "device"
			}
			u.run("login", server.Issuer(), "--client-id", "writer", "--client-secret", "writer-secret", "--grant", grant, "--scope", scope)
			u.run("refresh")
			u.run("refresh")
			u.run("call", server.URL("api/documents"))
			if u.start("grant", "client-credentials", "--client-secret", "wrong").exits(3).stdout.Len() > 0 {
				t.Error("a refusal printed something")
			}
		})
	}
}

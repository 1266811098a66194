package flows_test

import (
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/oauthctl/oauthctl/flows"
)

// visit is a browser's GET, or its POST if there is a form.
func visit(address string, form url.Values) (int, string) {
	res, err := http.DefaultClient.Do(func() *http.Request {
		if form == nil {
			return must(http.NewRequest(http.MethodGet, address, nil))
		}
		req := must(http.NewRequest(http.MethodPost, address, strings.NewReader(form.Encode())))
		req.Header.Set("Content-Type", "application/x-www-form-urlencoded")
		return req
	}())
	if err != nil {
		return 0, err.Error()
	}
	defer res.Body.Close()
	body, _ := io.ReadAll(res.Body)
	return res.StatusCode, string(body)
}

type flow func(context.Context, flows.BrowserRequest) (*flows.Token, error)

// play runs a flow with user as the browser, and waits for both.
func play(t *testing.T, run flow, r flows.BrowserRequest, user func(redirect string, query url.Values)) (*flows.Token, error) {
	if r.RedirectURI == "" {
		r.RedirectURI = "http://127.0.0.1:0/cb"
	}
	done := make(chan struct{})
	r.Open = func(address string) {
		defer close(done)
		query := must(url.Parse(address)).Query()
		user(query.Get("redirect_uri"), query)
	}
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Second)
	defer cancel()
	token, err := run(ctx, r)
	<-done
	return token, err
}

func wantPage(t *testing.T, want string) func(int, string) {
	return func(_ int, page string) {
		t.Helper()
		if !strings.Contains(page, want) {
			t.Errorf("expected a page with %q, got %s", want, page)
		}
	}
}

func TestNoiseNeitherFinishesNorBreaksALogin(t *testing.T) {
	f := newFake(t)
	arrived, release := make(chan struct{}), make(chan struct{})
	f.handle("/token", func(w http.ResponseWriter, _ *http.Request) {
		close(arrived)
		<-release
		_, _ = io.WriteString(w, `{"access_token":"at"}`)
	})
	listener := must(flows.Listen(flows.ListenOptions{RedirectURI: "http://127.0.0.1:0/cb"}))
	defer listener.Close()
	token, err := play(t, f.client().Code, flows.BrowserRequest{Listener: listener}, func(redirect string, query url.Values) {
		host, state := must(url.Parse(redirect)).Host, query.Get("state")
		t.Cleanup(func(idle net.Conn) func() { return func() { idle.Close() } }(must(net.Dial("tcp", host))))
		wantPage(t, "404")(visit("http://"+host+"/favicon.ico", nil))
		wantPage(t, "404")(visit("http://"+host+"/other?code=c&state="+state, nil))
		wantPage(t, "Still waiting")(visit(redirect, nil))
		wantPage(t, "another login")(visit(redirect+"?code=c-0&state=old", nil))
		wantPage(t, "Still waiting")(visit(redirect+"?error=access_denied&state=old", nil))

		var both sync.WaitGroup
		for range 2 {
			both.Go(func() { wantPage(t, "Login successful")(visit(redirect+"?code=c-1&state="+state, nil)) })
		}
		<-arrived
		close(release)
		both.Wait()
	})
	equal(t, "result", []any{token.AccessToken, err}, "[at <nil>]")
	equal(t, "code", f.only("/token").form.Get("code"), "c-1")
}

func TestPageSaysWhatFailedAsText(t *testing.T) {
	f := newFake(t)
	f.reply("/token", 400, `{"error":"invalid_grant","error_description":"<script>alert(1)</script> {script}"}`)
	_, err := play(t, f.client().Code, flows.BrowserRequest{}, func(redirect string, query url.Values) {
		status, page := visit(redirect, url.Values{"code": {"c-1"}, "state": {query.Get("state")}})
		wantPage(t, "Login failed")(status, page)
		wantPage(t, "&lt;script&gt;alert(1)&lt;/script&gt; {script}")(status, page)
		equal(t, "says success", strings.Contains(page, "success"), false)
	})
	_ = wantError[*flows.Error](t, err, "invalid_grant")
}

func TestFragmentIsRelayed(t *testing.T) {
	client := newFake(t).client()
	// A server may ignore form_post, which is what no mode stands for.
	for _, mode := range []string{"", "fragment"} {
		r := flows.BrowserRequest{AuthorizationRequest: flows.AuthorizationRequest{ResponseMode: mode}}
		token, err := play(t, client.Implicit, r, func(redirect string, query url.Values) {
			equal(t, "mode", query.Get("response_mode") == "form_post", mode == "")
			wantPage(t, "location.hash")(visit(redirect, nil))
			visit(redirect, url.Values{"access_token": {"at"}, "state": {query.Get("state")}})
		})
		equal(t, "result", []any{token.AccessToken, err}, "[at <nil>]")
	}
}

func TestTimeOutNamesTheRedirectAndFreesThePort(t *testing.T) {
	client := newFake(t).client()
	must(client.Discover(t.Context()))
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	opened := make(chan string, 1)
	_, err := client.Code(ctx, flows.BrowserRequest{
		AuthorizationRequest: flows.AuthorizationRequest{RedirectURI: "http://127.0.0.1:0/cb"},
		Open:                 func(address string) { opened <- must(url.Parse(address)).Query().Get("redirect_uri") },
	})
	redirect := <-opened
	if !errors.Is(err, context.DeadlineExceeded) || !strings.Contains(err.Error(), redirect) {
		t.Fatalf("expected a time-out that names %s, got %v", redirect, err)
	}
	must(flows.Listen(flows.ListenOptions{RedirectURI: redirect})).Close()
}

func TestBusyPort(t *testing.T) {
	first := must(flows.Listen(flows.ListenOptions{}))
	defer first.Close()
	second := must(flows.Listen(flows.ListenOptions{}))
	defer second.Close()
	port := must(url.Parse(second.RedirectURI())).Port()
	equal(t, "the default moves", second.RedirectURI() != first.RedirectURI() && second.Addr().String() == "127.0.0.1:"+port, true)
	_, err := flows.Listen(flows.ListenOptions{RedirectURI: second.RedirectURI()})
	_ = wantError[*flows.ConfigError](t, err, "port "+port+" is in use")
}

func TestLocalhostListensOnBothLoopbacks(t *testing.T) {
	probe, err := net.Listen("tcp", "[::1]:0")
	if err != nil {
		t.Skip("no IPv6 loopback here")
	}
	defer probe.Close()
	_, taken, _ := net.SplitHostPort(probe.Addr().String())
	_, err = flows.Listen(flows.ListenOptions{RedirectURI: "http://localhost:" + taken})
	_ = wantError[*flows.ConfigError](t, err, "in use")

	// With no path, "/" is the callback, and the URI is repeated as it was typed.
	f := newFake(t)
	r := flows.BrowserRequest{AuthorizationRequest: flows.AuthorizationRequest{RedirectURI: "http://localhost:0"}}
	must(play(t, f.client().Code, r, func(redirect string, query url.Values) {
		port := strings.TrimPrefix(redirect, "http://localhost:")
		wantPage(t, "Still waiting")(visit("http://127.0.0.1:"+port+"/", nil))
		wantPage(t, "Login successful")(visit("http://[::1]:"+port+"/?code=c&state="+query.Get("state"), nil))
	}))
	equal(t, "ends in a slash", strings.HasSuffix(f.only("/token").form.Get("redirect_uri"), "/"), false)
}

func TestPasteOnly(t *testing.T) {
	f := newFake(t)
	pasted := make(chan string)
	listener := must(flows.Listen(flows.ListenOptions{RedirectURI: "https://app.example/cb", Pasted: pasted}))
	equal(t, "listens", listener.Addr() != nil, false)
	r := flows.BrowserRequest{Listener: listener}
	must(play(t, f.client().Code, r, func(redirect string, query url.Values) {
		go func() {
			pasted <- "nonsense"
			pasted <- redirect + "?code=c-0&state=old"
			pasted <- ` "` + redirect + "?code=c-1&state=" + query.Get("state") + `#_=_" `
		}()
	}))
	equal(t, "code", f.only("/token").form.Get("code"), "c-1")

	close(pasted)
	_, err := play(t, f.client().Code, r, func(string, url.Values) {})
	_ = wantError[*flows.ConfigError](t, err, "input ended")
	r.ResponseMode, r.Open = "form_post", func(string) {}
	_, err = f.client().Code(t.Context(), r)
	_ = wantError[*flows.ConfigError](t, err, "cannot be pasted")
}

package flows_test

import (
	"crypto/tls"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"

	"github.com/oauthctl/oauthctl/flows"
)

func TestListenerBindsOnlyLoopback(t *testing.T) {
	for _, redirect := range []string{"http://127.0.0.1:0/cb", "http://localhost:0/cb"} {
		listener := must(flows.Listen(flows.ListenOptions{RedirectURI: redirect}))
		equal(t, redirect, listener.Addr().(*net.TCPAddr).IP, "127.0.0.1")
		listener.Close()
	}
	for _, redirect := range []string{"http://0.0.0.0:0/cb", "https://127.0.0.1:0/cb"} {
		listener, err := flows.Listen(flows.ListenOptions{RedirectURI: redirect})
		if err == nil {
			listener.Close()
		}
		_ = wantError[*flows.ConfigError](t, err, "cannot listen at "+redirect)
	}
}

func TestListenerServesItsCertificate(t *testing.T) {
	// This server lends its certificate, and a client that trusts it.
	lender := httptest.NewTLSServer(nil)
	defer lender.Close()
	listener := must(flows.Listen(flows.ListenOptions{RedirectURI: "https://127.0.0.1:0/cb", Certificate: &lender.TLS.Certificates[0]}))
	defer listener.Close()
	conn, err := tls.Dial("tcp", listener.Addr().String(), lender.Client().Transport.(*http.Transport).TLSClientConfig)
	if err != nil {
		t.Fatal(err)
	}
	conn.Close()
}

func TestListenerTakesOnlyASmallFormAndOnlyOnce(t *testing.T) {
	f := newFake(t)
	listener := must(flows.Listen(flows.ListenOptions{RedirectURI: "http://127.0.0.1:0/cb"}))
	defer listener.Close()
	must(play(t, f.client().Code, flows.BrowserRequest{Listener: listener}, func(redirect string, query url.Values) {
		answer := url.Values{"code": {"c"}, "state": {query.Get("state")}}
		res, err := http.DefaultClient.Do(must(http.NewRequest(http.MethodPut, redirect+"?"+answer.Encode(), nil)))
		must(0, err)
		res.Body.Close()
		equal(t, "PUT", res.StatusCode, http.StatusMethodNotAllowed)
		equal(t, "closes the connection", res.Close, true)

		padded := func(size int) url.Values {
			padding := strings.Repeat("x", size-len(answer.Encode()+"&pad="))
			return url.Values{"code": answer["code"], "state": answer["state"], "pad": {padding}}
		}
		wantPage(t, "at most 1 MiB")(visit(redirect, padded(1<<20+1)))
		wantPage(t, "Login successful")(visit(redirect, padded(1<<20)))
		wantPage(t, "no login that is waiting")(visit(redirect+"?code=c&state=other", nil))
	}))
	f.only("/token")
}

func TestFailedCheckEndsTheLogin(t *testing.T) {
	_, err := play(t, newFake(t).client().Code, flows.BrowserRequest{}, func(redirect string, query url.Values) {
		answer := url.Values{"code": {"c"}, "state": {query.Get("state")}, "iss": {"https://evil.example"}}
		wantPage(t, "Login failed")(visit(redirect, answer))
		answer.Del("iss")
		visit(redirect, answer)
	})
	wantCheck(t, err, flows.CheckIssuer, "evil.example")
}

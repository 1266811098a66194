package flows_test

import (
	"context"
	"errors"
	"net/http"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/oauthctl/oauthctl/flows"
)

var background = context.Background()

// inBubble runs a test on a fake clock, against a server in memory.
func inBubble(t *testing.T, test func(t *testing.T, f *fake, client *flows.Client)) {
	f := newFake(t)
	client := f.client()
	client.HTTPClient = &http.Client{Transport: f}
	synctest.Test(t, func(t *testing.T) { test(t, f, client) })
}

func TestClientCredentialsRetries(t *testing.T) {
	good := answer{status: 200, body: `{"access_token":"at"}`}
	for name, c := range map[string]struct {
		answers  []answer
		requests int
		waited   time.Duration
		failure  string
	}{
		"5xx":                 {[]answer{{status: 503}, {status: 500}, good}, 3, 750 * time.Millisecond, ""},
		"Retry-After":         {[]answer{{429, "", []string{"Retry-After", "20"}}, good}, 2, 20 * time.Second, ""},
		"Retry-After as date": {[]answer{{429, "", []string{"Retry-After", "Mon, 01 Jan 2001 00:00:07 GMT", "Date", "Mon, 01 Jan 2001 00:00:00 GMT"}}, good}, 2, 7 * time.Second, ""},
		"over the cap":        {[]answer{{429, "", []string{"Retry-After", "99999999999"}}, good}, 1, 0, "HTTP 429"},
		"for ever":            {[]answer{{status: 502}}, 3, 750 * time.Millisecond, "HTTP 502"},
		"a refusal":           {[]answer{{status: 401, body: `{"error":"invalid_client"}`}, good}, 1, 0, "invalid_client"},
	} {
		t.Run(name, func(t *testing.T) {
			inBubble(t, func(t *testing.T, f *fake, client *flows.Client) {
				f.replies("/token", c.answers...)
				start := time.Now()
				if _, err := client.ClientCredentials(t.Context(), flows.Request{}); c.failure != "" {
					_ = wantError[*flows.Error](t, err, c.failure)
				} else if err != nil {
					t.Fatal(err)
				}
				equal(t, "requests", len(f.got("/token")), c.requests)
				equal(t, "waited", time.Since(start), c.waited)
			})
		})
	}
}

func TestRefreshTokenIsNeverResent(t *testing.T) {
	for name, handler := range map[string]http.HandlerFunc{
		"5xx":     func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusServiceUnavailable) },
		"dropped": func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) },
		"silent":  func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() },
	} {
		f := newFake(t)
		f.handle("/token", handler)
		client := f.client()
		must(client.Discover(t.Context())) // leaves a connection that is reused
		client.Timeout = 300 * time.Millisecond
		_, err := client.Refresh(t.Context(), &flows.Token{RefreshToken: "rt"}, flows.Request{})
		if name == "5xx" {
			_ = wantError[*flows.Error](t, err, "unavailable")
		} else {
			_ = wantError[*flows.NetworkError](t, err, f.URL+"/token")
		}
		equal(t, name+" is a time-out", errors.Is(err, context.DeadlineExceeded), name == "silent")
		f.only("/token")
	}
}

func TestCredentialsFollowNoRedirect(t *testing.T) {
	f, elsewhere := newFake(t), newFake(t)
	for _, status := range []int{301, 302, 307, 308} {
		f.reply("/token", status, "", "Location", elsewhere.URL+"/token?code=secret")
		f.reply("/userinfo", status, "", "Location", elsewhere.URL+"/token")
		_, err := f.client().ClientCredentials(t.Context(), flows.Request{})
		_ = wantError[*flows.Error](t, err, "a redirect to "+elsewhere.URL+"/token, which is not followed")
		_, err = f.client().Userinfo(t.Context(), &flows.Token{AccessToken: "at"})
		_ = wantError[*flows.Error](t, err, "not followed")
	}
	equal(t, "requests elsewhere", len(elsewhere.got("/token")), 0)
}

func TestDocumentsFollowRedirectsWithoutOurHeaders(t *testing.T) {
	f, elsewhere := newFake(t), newFake(t)
	elsewhere.reply("/moved", 200, marshal(f.metadata))
	f.reply("/.well-known/openid-configuration", 302, "", "Location", elsewhere.URL+"/moved")
	client := f.client()
	client.Header = http.Header{"X-Gateway": {"secret"}}
	must(client.Discover(t.Context()))
	equal(t, "at home", f.only("/.well-known/openid-configuration").header.Get("X-Gateway"), "secret")
	equal(t, "elsewhere", elsewhere.only("/moved").header.Get("X-Gateway"), "")
	equal(t, "user agent", elsewhere.only("/moved").header.Get("User-Agent"), "oauthctl")
}

func TestUnsafeAddressesAreRefused(t *testing.T) {
	f := newFake(t)
	for address, want := range map[string]string{
		"http://id.example/token":            "plain HTTP",
		"http://127.0.0.1.example/token":     "plain HTTP",
		"http://localhost.example/token":     "plain HTTP",
		"file:///etc/passwd":                 "not an https://",
		"https://u:hunter2@id.example/token": "user name in its URL",
	} {
		client := &flows.Client{ID: "app", HTTPClient: &http.Client{Transport: f}}
		client.Server.TokenEndpoint = address
		_, err := client.ClientCredentials(t.Context(), flows.Request{})
		if strings.Contains(wantError[*flows.ConfigError](t, err, want).Error(), "hunter2") {
			t.Errorf("the password is in %q", err)
		}
	}
	equal(t, "requests", len(f.got("/token")), 0)

	client := &flows.Client{ID: "app", HTTPClient: &http.Client{Transport: f}, InsecureHTTP: true}
	client.Server.TokenEndpoint = "http://id.example/token"
	equal(t, "when allowed", must(client.ClientCredentials(t.Context(), flows.Request{})).AccessToken, "at-1")
}

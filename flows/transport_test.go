package flows_test

import (
	"errors"
	"io"
	"net/http"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/oauthctl/oauthctl/flows"
)

type transportFunc func(*http.Request) (*http.Response, error)

func (f transportFunc) RoundTrip(r *http.Request) (*http.Response, error) { return f(r) }

// inMemory returns a client whose requests, to any host, go no further than transport.
func inMemory(issuer string, transport http.RoundTripper) *flows.Client {
	return &flows.Client{ID: "app", Server: flows.Metadata{Issuer: issuer}, HTTPClient: &http.Client{Transport: transport}}
}

func TestDocumentIsNotFollowedToPlainHTTP(t *testing.T) {
	for _, c := range []struct{ issuer, location, text string }{
		{"https://id.example", "http://127.0.0.1/moved", "redirects to plain HTTP"},
		{"http://127.0.0.1", "http://id.example/moved", "is plain HTTP"},
	} {
		f := newFake(t)
		f.reply("/.well-known/openid-configuration", 302, "", "Location", c.location)
		_, err := inMemory(c.issuer, f).Discover(t.Context())
		equal(t, "field", wantError[*flows.ConfigError](t, err, c.text).Field, "insecure")
		equal(t, "requests", len(f.got("/moved")), 0)
	}
}

func TestAPITokenIsNotSentOverPlainHTTP(t *testing.T) {
	f := newFake(t)
	client, token := inMemory("", f), &flows.Token{AccessToken: "at"}
	res, err := client.Do(must(http.NewRequest(http.MethodGet, "http://api.example/data", nil)), token)
	if err == nil {
		res.Body.Close()
	}
	equal(t, "field", wantError[*flows.ConfigError](t, err, "is plain HTTP").Field, "insecure")

	// The scheme is part of the origin.
	f.reply("/moved", 302, "", "Location", "http://localhost/data")
	client.InsecureHTTP = true
	do(t, client, "GET", "https://localhost/moved", token)
	equal(t, "after a redirect", f.only("/data").header.Get("Authorization"), "")
}

func TestFiveRedirectsAreFollowed(t *testing.T) {
	f := newFake(t)
	f.reply("/loop", 302, "", "Location", "/loop")
	equal(t, "status", do(t, f.client(), "GET", f.URL+"/loop", &flows.Token{AccessToken: "at"}), 302)
	equal(t, "requests to an API", len(f.got("/loop")), 6)

	f.reply("/jwks", 302, "", "Location", "/jwks")
	_, err := f.client().Verify(t.Context(), f.jwt(nil), flows.VerifyOptions{})
	_ = wantError[*flows.Error](t, err, "which is not followed")
	equal(t, "requests for a document", len(f.got("/jwks")), 6)
}

func TestOversizedReplyIsNotReadToItsEnd(t *testing.T) {
	for _, declared := range []int64{-1, 2 << 20} {
		body := io.MultiReader(strings.NewReader(strings.Repeat(" ", 2<<20)), iotest.ErrReader(errors.New("read too far")))
		_, err := inMemory("https://id.example", transportFunc(func(*http.Request) (*http.Response, error) {
			return &http.Response{StatusCode: http.StatusOK, ContentLength: declared, Body: io.NopCloser(body)}, nil
		})).Discover(t.Context())
		_ = wantError[*flows.Error](t, err, "larger than the limit of 1 MiB")
	}
}

func TestNetworkErrorLeavesOutTheQuery(t *testing.T) {
	client := inMemory("", transportFunc(func(*http.Request) (*http.Response, error) { return nil, errors.New("cut off") }))
	client.Server.TokenEndpoint = "https://id.example/token?key=s3cret"
	_, err := client.ClientCredentials(t.Context(), flows.Request{})
	equal(t, "error", wantError[*flows.NetworkError](t, err, "cut off"), "no answer from https://id.example/token: cut off")
}

func TestPasswordIsSentOnlyOnce(t *testing.T) {
	inBubble(t, func(t *testing.T, f *fake, client *flows.Client) {
		f.reply("/token", 503, "")
		_, err := client.Password(t.Context(), "bob", "hunter2", flows.Request{})
		_ = wantError[*flows.Error](t, err, "HTTP 503")
		equal(t, "requests", len(f.got("/token")), 1)
	})
}

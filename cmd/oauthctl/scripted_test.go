package main

import (
	"bytes"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/oauthctl/oauthctl/internal/inspect"
	"github.com/oauthctl/oauthctl/internal/shell"
	"github.com/oauthctl/oauthctl/mockas"
)

// A habit is how a scripted server departs from the mock behind it. It reports whether
// it has answered the request itself.
type habit func(w http.ResponseWriter, r *http.Request, mock http.Handler) (answered bool)

// scripted starts a mock with habits. Each finds the request's form parsed.
func scripted(t *testing.T, config mockas.Config, habits ...habit) *mockas.Server {
	return behind(t, config, func(w http.ResponseWriter, r *http.Request, mock http.Handler) {
		body := must(io.ReadAll(r.Body))
		rewind := func() { r.Body = io.NopCloser(bytes.NewReader(body)) }
		rewind()
		_ = r.ParseForm()
		for _, h := range habits {
			if rewind(); h(w, r, mock) {
				return
			}
		}
		rewind()
		mock.ServeHTTP(w, r)
	})
}

// answers is the habit of giving one reply to the requests that match.
func answers(status int, body string, matches func(*http.Request) bool) habit {
	return func(w http.ResponseWriter, r *http.Request, _ http.Handler) bool {
		if !matches(r) {
			return false
		}
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body)
		return true
	}
}

// rewrites is the habit of changing the mock's JSON at a path.
func rewrites(path string, change func(r *http.Request, members map[string]json.RawMessage)) habit {
	return func(w http.ResponseWriter, r *http.Request, mock http.Handler) bool {
		if r.URL.Path != path {
			return false
		}
		recorded := httptest.NewRecorder()
		mock.ServeHTTP(recorded, r)
		var members map[string]json.RawMessage
		must(0, json.Unmarshal(recorded.Body.Bytes(), &members))
		change(r, members)
		w.WriteHeader(recorded.Code)
		must(0, json.NewEncoder(w).Encode(members))
		return true
	}
}

// redirects is the habit of changing where the mock sends the browser back to.
func redirects(change func(r *http.Request, response url.Values)) habit {
	return func(w http.ResponseWriter, r *http.Request, mock http.Handler) bool {
		if r.URL.Path != "/authorize" {
			return false
		}
		recorded := httptest.NewRecorder()
		mock.ServeHTTP(recorded, r)
		target := must(url.Parse(recorded.Header().Get("Location")))
		response := target.Query()
		change(r, response)
		target.RawQuery = response.Encode()
		http.Redirect(w, r, target.String(), http.StatusFound)
		return true
	}
}

const openIDPath = "/.well-known/openid-configuration"

// servesMetadataAt is the habit of having the OpenID metadata at one address only.
func servesMetadataAt(address string) habit {
	return func(w http.ResponseWriter, r *http.Request, mock http.Handler) bool {
		switch {
		case r.URL.RequestURI() == address:
			r.URL.Path, r.URL.RawQuery = openIDPath, ""
			mock.ServeHTTP(w, r)
		case strings.Contains(r.URL.Path, "/.well-known/"):
			http.NotFound(w, r)
		default:
			return false
		}
		return true
	}
}

func at(path string) func(*http.Request) bool {
	return func(r *http.Request) bool { return r.URL.Path == path }
}

func isRefresh(r *http.Request) bool { return r.Form.Get("grant_type") == "refresh_token" }

func jsonText(text string) json.RawMessage { return must(json.Marshal(text)) }

// assertion returns the header and claims of a request's client assertion.
func assertion(r *http.Request) inspect.Token { return inspect.Open(r.Form.Get("client_assertion")) }

const sampleKeys = "../../internal/keyfile/testdata"

func keySample(name string) string { return must(filepath.Abs(filepath.Join(sampleKeys, name))) }

// lenient admits any client, and signs bob in with no pages.
func lenient() mockas.Config { return mockas.Config{AutoLogin: "bob", AnyClient: true} }

// keyed has a client that signs with the sample key.
func keyed() mockas.Config {
	return mockas.Config{Clients: []mockas.Client{{ID: "job", JWKS: string(must(os.ReadFile(keySample("public.pem")))), Grants: []string{"client-credentials"}}}}
}

// words splits a command line, with the server's issuer for ISSUER.
func words(line string, server *mockas.Server) []string {
	args := must(shell.Split(line))
	for i, arg := range args {
		if args[i] = regexp.MustCompile(`\bISSUER`).ReplaceAllLiteralString(arg, server.Issuer()); strings.HasPrefix(arg, "sample:") {
			args[i] = keySample(strings.TrimPrefix(arg, "sample:"))
		}
	}
	return args
}

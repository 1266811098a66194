package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/oauthctl/oauthctl/mockas"
)

func TestServersThatWorkAtTheFirstTry(t *testing.T) {
	without := func(names ...string) func(*http.Request, map[string]json.RawMessage) {
		return func(_ *http.Request, members map[string]json.RawMessage) {
			for _, name := range names {
				delete(members, name)
			}
		}
	}
	const oauthPath = "/.well-known/oauth-authorization-server"
	for name, c := range map[string]struct {
		habits []habit
		// Each of commands succeeds, and the last one's output has shows.
		commands []string
		shows    string
	}{
		"a pasted metadata address": {
			habits:   []habit{servesMetadataAt("/t" + openIDPath + "?p=signin")},
			commands: []string{"login ISSUER/t" + openIDPath + "?p=signin --client-id cli --scope openid", "login", "refresh", "userinfo"}, shows: "bob",
		},
		"a challenge only to POST": {
			habits: []habit{func(w http.ResponseWriter, r *http.Request, _ http.Handler) bool {
				if r.URL.Path == "/meta" {
					fmt.Fprintf(w, `{"resource":"http://%s/mcp","authorization_servers":["http://%[1]s"]}`, r.Host)
				} else if r.URL.Path == "/mcp" && bytes.Contains(must(io.ReadAll(r.Body)), []byte(`"ping"`)) {
					w.Header().Set("WWW-Authenticate", `Bearer scope="email", resource_metadata="http://`+r.Host+`/meta"`)
					w.WriteHeader(http.StatusUnauthorized)
				}
				return r.URL.Path == "/meta" || r.URL.Path == "/mcp"
			}},
			commands: []string{"login --resource ISSUER/mcp?oauth=initialize --client-id cli --auth-param resource= --token-param resource=", "status"}, shows: "email",
		},
		"registration only in the OAuth document": {
			habits:   []habit{rewrites(openIDPath, without("registration_endpoint"))},
			commands: []string{"login ISSUER --register", "login --resource ISSUER/api/documents --register -p api", "refresh -p api"},
		},
		"userinfo only in the OpenID document": {
			habits:   []habit{rewrites(oauthPath, without("userinfo_endpoint", "jwks_uri"))},
			commands: []string{"login --resource ISSUER/api/documents --register --scope 'openid read:documents'", "userinfo"}, shows: "bob",
		},
		"an endpoint flag beside an API": {
			habits:   []habit{rewrites(oauthPath, without("registration_endpoint")), rewrites(openIDPath, without("registration_endpoint"))},
			commands: []string{"login --resource ISSUER/api/documents --register --registration-endpoint ISSUER/register", "call ISSUER/api/documents"},
		},
		"the refresh grant is not listed": {
			habits: []habit{rewrites(openIDPath, func(_ *http.Request, members map[string]json.RawMessage) {
				members["grant_types_supported"] = json.RawMessage(`["authorization_code"]`)
			})},
			commands: []string{"login ISSUER --register", "refresh"},
		},
		"a secret comes with no method": {
			habits: []habit{
				answers(http.StatusCreated, `{"client_id":"writer","client_secret":"writer-secret"}`, at("/register")),
			},
			commands: []string{"login ISSUER --register", "refresh", "profile show"}, shows: "client_secret_basic",
		},
		"the callback has more": {
			habits: []habit{redirects(func(_ *http.Request, response url.Values) {
				response.Set("realmId", "4620816365")
				response.Set("refresh_token", "planted")
			})},
			commands: []string{"login ISSUER --client-id cli", "refresh", "refresh", "token -o json"}, shows: `"realmId": "4620816365"`,
		},
		"each endpoint has its own methods": {
			habits: []habit{
				rewrites(openIDPath, func(_ *http.Request, members map[string]json.RawMessage) {
					members["introspection_endpoint_auth_methods_supported"] = json.RawMessage(`["client_secret_post"]`)
				}),
				answers(http.StatusUnauthorized, "", func(r *http.Request) bool { return r.URL.Path == "/introspect" && !r.Form.Has("client_secret") }),
			},
			commands: []string{"login ISSUER --client-id writer --client-secret writer-secret", "introspect"}, shows: "bob",
		},
		"only a pushed request object counts": {
			habits: []habit{answers(http.StatusBadRequest, "", func(r *http.Request) bool {
				return r.Form.Has("request") && (r.Form.Has("scope") || r.Form.Has("response_type"))
			})},
			commands: []string{"grant code ISSUER --client-id long --client-secret 0123456789abcdef0123456789abcdef --scope openid --par --request-object"},
		},
		"Google's names for scopes": {
			habits: []habit{rewrites("/token", func(_ *http.Request, members map[string]json.RawMessage) {
				members["scope"] = jsonText("openid https://www.googleapis.com/auth/userinfo.email")
			})},
			commands: []string{"login ISSUER --provider google --client-id writer --client-secret writer-secret"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			config := lenient()
			config.Clients = append(mockas.DefaultConfig().Clients, mockas.Client{ID: "long", Secret: "0123456789abcdef0123456789abcdef"})
			u, server := newUser(t), scripted(t, config, c.habits...)
			var p *process
			for _, line := range c.commands {
				if p = u.start(words(line, server)...).exits(0); strings.Contains(p.stderr.String(), "warning") {
					t.Errorf("%s: %s", line, &p.stderr)
				}
			}
			if !strings.Contains(p.stdout.String(), c.shows) {
				t.Errorf("expected %s, got %s", c.shows, &p.stdout)
			}
		})
	}
}

func TestTheMetadataURLLoosensNothingElse(t *testing.T) {
	u, server := newUser(t), startServer(t, lenient())
	metadata := server.Issuer() + openIDPath
	u.start("discover", "http://127.0.0.1:1", "--metadata-url", metadata).exits(6).says("expected the metadata to name")
	u.run("login", "--metadata-url", metadata, "--client-id", "cli")
	u.start("token", "--metadata-url", metadata+"?other").exits(4).says("its metadata-url was")
	must(0, server.AddFault(mockas.Fault{Endpoint: "token", Count: 1, Defect: "wrong-issuer"}))
	u.start("login", "--scope", "openid", "--authorization-endpoint", server.URL("authorize"), "--token-endpoint", server.URL("token"), "--jwks-uri", server.URL("jwks")).
		exits(6).says("issuer check failed")
}

func TestPresetsStartTheDeviceGrantTheirWay(t *testing.T) {
	u := newUser(t)
	server := scripted(t, mockas.Config{}, func(w http.ResponseWriter, r *http.Request, _ http.Handler) bool {
		if r.Method == http.MethodPost {
			http.Error(w, fmt.Sprintf("%s with scopes %q", r.URL.Path, r.Form.Get("scopes")), http.StatusBadRequest)
		}
		return r.Method == http.MethodPost
	})
	u.start(words("grant device ISSUER --provider gitlab --client-id a", server)...).exits(3).says("/oauth/authorize_device with")
	u.start(words("grant device ISSUER --provider twitch --client-id a --scope chat", server)...).exits(3).says(`scopes "chat"`)
}

func TestABareCodeIsTakenOnlyOutOfBand(t *testing.T) {
	u := newUser(t)
	server := scripted(t, lenient(), answers(http.StatusOK, `{"access_token":"t"}`, func(r *http.Request) bool { return r.Form.Get("code") == "4/a+b=" }))
	u.stdin = "4/a+b=\n"
	p := u.start(words("login ISSUER --client-id app --redirect-uri urn:ietf:wg:oauth:2.0:oob --no-browser", server)...).exits(0)
	if strings.Contains(p.stderr.String(), "Logged in as") {
		t.Errorf("nothing says who the user is, yet: %s", &p.stderr)
	}
	u.start(words("login ISSUER --client-id app --redirect-uri https://app.invalid/cb --no-browser", server)...).exits(2).says("no state")
}

func TestQuotesInVariablesAreDropped(t *testing.T) {
	u, server := newUser(t), startServer(t, lenient())
	u.env = append(u.env, `OAUTHCTL_SCOPE="openid email"`, "OAUTHCTL_ISSUER='"+server.Issuer()+"'", "OAUTHCTL_CLIENT_ID=“cli”", `OAUTHCTL_OUTPUT="json"`)
	if got := u.run("grant", "code"); !strings.Contains(got, `"scope": "openid email"`) {
		t.Errorf("got %s", got)
	}
}

func TestGitAndKubectlAreToldWhatTheyNeed(t *testing.T) {
	u, server := newUser(t), startServer(t, lenient())
	ask := func(request string) *process {
		u.stdin = "protocol=https\n" + request + "\n"
		return u.start("git-credential", "get").exits(0)
	}
	u.run("login", server.Issuer(), "--client-id", "cli", "--git-host", "git.example bitbucket.org")
	for request, want := range map[string]string{"host=git.example": "oauth2", "host=bitbucket.org": "x-token-auth", "host=git.example\nusername=bob": "bob"} {
		if got := ask(request).stdout.String(); !strings.HasPrefix(got, "username="+want+"\n") {
			t.Errorf("%q: got %.40s", request, got)
		}
	}
	u.run("login", "--git-username", "bob", "--dpop")
	if ask("host=git.example\nusername=alice").stdout.Len() > 0 {
		t.Error("bob's token was given for alice")
	}
	ask("host=git.example").says("bound to a key")
	u.start("token", "-o", "exec-credential").exits(0).says("bound to a key")
}

func TestDoctorNeedsAControl(t *testing.T) {
	isCredentials := func(r *http.Request) bool { return r.Form.Get("grant_type") == "client_credentials" }
	for name, c := range map[string]struct {
		habit   habit
		command string
		want    map[string]string
	}{
		"an unknown client": {command: "--client-id typo", want: map[string]string{"client.credentials": "fail"}},
		"a login-only client": {
			habit: answers(http.StatusUnauthorized, `{"error":"invalid_client"}`, isCredentials), command: "--client-id writer --client-secret writer-secret",
			want: map[string]string{"client.credentials": "skip", "client.unknown-refresh-token": "pass", "client.wrong-secret": "pass"},
		},
		"a server that refuses everything alike": {
			habit: answers(http.StatusBadRequest, "", func(r *http.Request) bool { return r.Method == http.MethodPost }), command: "--client-id writer --client-secret wrong",
			want: map[string]string{"client.credentials": "fail", "client.unknown-refresh-token": "skip", "client.wrong-secret": "skip"},
		},
		"a refresh that names no scope": {
			habit:   answers(http.StatusOK, `{"access_token":"opaque","token_type":"Bearer"}`, func(r *http.Request) bool { return isRefresh(r) && r.Form.Has("scope") }),
			command: "--client-id cli --login --redirect-uri http://127.0.0.1:0/cb", want: map[string]string{"login.scope-widening": "skip"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			var habits []habit
			if c.habit != nil {
				habits = append(habits, c.habit)
			}
			u, server := newUser(t), scripted(t, mockas.Config{AutoLogin: "bob"}, habits...)
			p := u.start(words("doctor ISSUER -o json "+c.command, server)...)
			_ = p.Wait()
			var report struct{ Checks []struct{ ID, Result string } }
			must(0, json.Unmarshal(p.stdout.Bytes(), &report))
			got := map[string]string{}
			for _, check := range report.Checks {
				if c.want[check.ID] != "" {
					got[check.ID] = check.Result
				}
			}
			if !maps.Equal(got, c.want) {
				t.Errorf("expected %v, got %v", c.want, got)
			}
		})
	}
	t.Run("an API", func(t *testing.T) {
		u, server := newUser(t), startServer(t, mockas.Config{})
		if got := u.start("doctor", server.URL("api/documents")).exits(6).stdout.String(); !strings.Contains(got, "oauthctl doctor --resource") {
			t.Errorf("got %s", got)
		}
	})
}

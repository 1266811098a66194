package main

import (
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/oauthctl/oauthctl/internal/inspect"
	"github.com/oauthctl/oauthctl/mockas"
)

// paste runs the first command that a run has hinted at, which has to contain want.
func (u *user) paste(p *process, want string) *process {
	u.t.Helper()
	commands := hintedCommands(p.stderr.String())
	if len(commands) == 0 || !strings.Contains(strings.Join(commands[0], " "), want) {
		u.t.Fatalf("%q: expected a command with %s first, got\n%s", p.Args, want, &p.stderr)
	}
	return u.start(commands[0]...)
}

func TestPastingTheHintGetsThere(t *testing.T) {
	const writer, service = "OAUTHCTL_CLIENT_SECRET=writer-secret", "OAUTHCTL_CLIENT_SECRET=service-secret"
	const invalidClient = `{"error":"invalid_client"}`
	hasBasic := func(r *http.Request) bool { return r.URL.Path == "/token" && r.Header.Get("Authorization") != "" }
	for name, c := range map[string]struct {
		config mockas.Config
		habits []habit
		env    string
		// before succeeds. command then exits with code, and the hints hold these in turn.
		before, command string
		code            int
		hints           []string
		// after succeeds at the end.
		after string
	}{
		"the metadata names an issuer that has none": {
			config: lenient(), habits: []habit{servesMetadataAt("/tenant/policy" + openIDPath)},
			command: "login ISSUER/tenant/policy --client-id cli --scope openid", code: 6, hints: []string{"--metadata-url"}, after: "refresh",
		},
		"the issuer is in a variable": {
			config: lenient(), habits: []habit{servesMetadataAt("/t" + openIDPath)}, env: "OAUTHCTL_ISSUER=ISSUER/t",
			command: "grant code --client-id cli --scope openid", code: 6, hints: []string{"--metadata-url"},
		},
		"a policy in the query": {
			config: lenient(), habits: []habit{servesMetadataAt(openIDPath + "?p=signin")},
			command: "login ISSUER?p=signin --client-id cli", code: 2, hints: []string{"configuration?p=signin"}, after: "refresh",
		},
		"an API in place of the issuer": {
			config: lenient(), command: "login ISSUER/api/documents --register", code: 2, hints: []string{"--resource"}, after: "call ISSUER/api/documents",
		},
		"iss is promised and not sent": {
			config: lenient(), habits: []habit{redirects(func(_ *http.Request, response url.Values) { response.Del("iss") })},
			command: "login ISSUER --client-id cli --scope openid", code: 6, hints: []string{"--authorization-endpoint"}, after: "refresh",
		},
		"the same, for a client that registers": {
			config: lenient(), habits: []habit{redirects(func(_ *http.Request, response url.Values) { response.Del("iss") })},
			command: "login --resource ISSUER/api/documents --register", code: 6, hints: []string{"--registration-endpoint"}, after: "call ISSUER/api/documents",
		},
		"a scope is wanted": {
			config: lenient(), habits: []habit{redirects(func(r *http.Request, response url.Values) {
				if !r.Form.Has("scope") {
					response.Set("error", "invalid_scope")
				}
			})},
			command: "login ISSUER --client-id cli -p work", code: 3, hints: []string{"-p work --scope openid"},
		},
		"credentials are read only from the body": {
			habits: []habit{answers(http.StatusForbidden, "", hasBasic)}, env: service,
			command: "grant client-credentials ISSUER --client-id service", code: 3, hints: []string{"client_secret_post"},
		},
		"a verifier spoils a right secret": {
			config: lenient(), env: writer,
			habits:  []habit{answers(http.StatusUnauthorized, invalidClient, func(r *http.Request) bool { return hasBasic(r) || r.Form.Has("code_verifier") })},
			command: "login ISSUER --client-id writer", code: 3, hints: []string{"client_secret_post", "--pkce none"},
		},
		"only an ID token comes": {
			config: lenient(), habits: []habit{
				redirects(func(r *http.Request, response url.Values) {
					if !strings.Contains(r.Form.Get("scope"), "app-id") {
						response.Set("code", "bare")
					}
				}),
				answers(http.StatusOK, `{"id_token":"x","token_type":"Bearer"}`, func(r *http.Request) bool { return r.Form.Get("code") == "bare" }),
			},
			command: "login ISSUER --client-id app-id --scope openid", code: 1, hints: []string{"openid app-id"},
		},
		"resource is refused": {
			config: lenient(), habits: []habit{answers(http.StatusBadRequest, `{"error":"invalid_target","error_description":"AADSTS9010010: no"}`,
				func(r *http.Request) bool { return r.URL.Path == "/token" && r.Form.Has("resource") })},
			command: "login --resource ISSUER/api/documents --client-id cli", code: 3, hints: []string{"--auth-param resource= --token-param resource="}, after: "refresh",
		},
		"a refresh needs the scope": {
			config: lenient(), habits: []habit{answers(http.StatusBadRequest, `{"error":"invalid_request","error_description":"AADSTS90009: itself"}`,
				func(r *http.Request) bool { return isRefresh(r) && !r.Form.Has("scope") })},
			before: "login ISSUER --client-id cli --scope 'openid email' -p work", command: "refresh -p work", code: 4,
			hints: []string{"login -p work --token-param scope=openid email"}, after: "refresh -p work",
		},
		"offline_access needs consent": {
			config: mockas.Config{AutoLogin: "bob", Quirks: []string{"offline-access-needed"}},
			habits: []habit{func(_ http.ResponseWriter, r *http.Request, _ http.Handler) bool {
				if r.Form.Get("prompt") != "consent" {
					r.URL.RawQuery = strings.ReplaceAll(r.URL.RawQuery, "%20offline_access", "")
				}
				return false
			}},
			command: "login ISSUER --client-id cli --scope openid", hints: []string{"openid offline_access", "--prompt consent"}, after: "refresh",
		},
		"assertions may live a minute": {
			config: keyed(), habits: []habit{answers(http.StatusBadRequest, `{"error":"invalid_grant","error_description":"Please check the 'exp' claim."}`,
				func(r *http.Request) bool {
					expiry, _ := inspect.Time(assertion(r).Claims.Get("exp"))
					return time.Until(expiry) > time.Minute
				})},
			command: "login ISSUER --grant client-credentials --client-id job --key-file sample:key.der", code: 3, hints: []string{"--assertion-ttl"}, after: "refresh",
		},
		"assertions need their type": {
			config: keyed(), habits: []habit{answers(http.StatusUnauthorized, `{"error":"invalid_client","error_description":"The specified token is not of the expected type."}`,
				func(r *http.Request) bool {
					return r.URL.Path == "/token" && assertion(r).Header.Get("typ") != "client-authentication+jwt"
				})},
			command: "grant client-credentials ISSUER --client-id job --key-file sample:key.pem", code: 3, hints: []string{"--assertion-type"},
		},
		"an assertion is for the endpoint called": {
			config: keyed(), habits: []habit{answers(http.StatusUnauthorized, invalidClient,
				func(r *http.Request) bool {
					return r.Method == http.MethodPost && !strings.HasSuffix(assertion(r).Claims.Get("aud"), r.URL.Path)
				})},
			command: "revoke - --issuer ISSUER --client-id job --key-file sample:key.pem", code: 3,
			hints: []string{"--assertion-audience token-endpoint", "--assertion-audience endpoint"},
		},
		"a key is given as the secret": {
			config: keyed(), command: "grant client-credentials ISSUER --client-id job --client-secret-file sample:key-plain.pfx", code: 2, hints: []string{"--key-file"},
		},
		"an endpoint is given as the issuer": {
			env: service, command: "grant client-credentials ISSUER/token --client-id service", code: 2, hints: []string{"--client-id service"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			u, server := newUser(t), scripted(t, c.config, c.habits...)
			u.env, u.stdin = append(u.env, words(c.env, server)...), "a-token"
			if c.before != "" {
				u.run(words(c.before, server)...)
			}
			p := u.start(words(c.command, server)...)
			for _, want := range c.hints {
				p = u.paste(p.exits(c.code), want)
			}
			if p.exits(0); c.after != "" {
				u.run(words(c.after, server)...)
			}
		})
	}
}

func TestHintsGoInNoCircle(t *testing.T) {
	refusals := []string{
		``, `{"error":"invalid_client"}`, `{"error":"invalid_request","error_description":"client_id or scope is wrong"}`, `{"error":"invalid_scope"}`,
		`{"error":"invalid_client","error_description":"check aud, exp and typ"}`, `{"error":"invalid_request","error_description":"PKCE is not supported, pushed, DPoP"}`,
		`{"error":"invalid_request","error_description":"AADSTS90009"}`,
	}
	for i, refusal := range refusals {
		t.Run(strconv.Itoa(i), func(t *testing.T) {
			u, server := newUser(t), scripted(t, lenient(), answers(http.StatusUnauthorized, refusal, at("/token")))
			u.write("secret.txt", "a+b")
			var follow func(args []string, path []string)
			explored := map[string]bool{}
			follow = func(args []string, path []string) {
				state := strings.Join(slices.Sorted(slices.Values(args)), " ")
				if slices.Contains(path, state) || len(path) > 8 {
					t.Fatalf("a circle:\n%s\n%s", strings.Join(path, "\n"), state)
				}
				if explored[state] {
					return
				}
				explored[state] = true
				for _, next := range hintedCommands(u.start(args...).exits(3).stderr.String()) {
					if !slices.Contains(next, "FILE") {
						follow(next, append(slices.Clone(path), state))
					}
				}
			}
			follow(words("grant code ISSUER --client-id app --client-secret-file secret.txt --redirect-uri http://127.0.0.1:0/cb", server), nil)
			follow(words("grant client-credentials ISSUER --client-id app --key-file sample:key.pem", server), nil)
			if len(explored) < 3 {
				t.Errorf("only %d commands were proposed", len(explored))
			}
		})
	}
}

func TestAHintedCommandHoldsNoSecret(t *testing.T) {
	u, server := newUser(t), scripted(t, mockas.Config{}, answers(http.StatusUnauthorized, "", func(r *http.Request) bool { return r.Method == http.MethodPost }))
	for _, line := range []string{
		"grant password ISSUER --client-id a --client-secret=hunter2 --username bob --password hunter2 --header X-Gate:hunter2 --token-param otp=hunter2",
		"introspect hunter2 --issuer ISSUER --client-id a --client-secret hunter2",
		"call http://api.invalid/?api_key=hunter2 -H 'Authorization: Bearer hunter2' -d password=hunter2",
	} {
		p := u.start(words(line, server)...)
		if _ = p.Wait(); hintedCommands(p.stderr.String()) == nil || strings.Contains(p.stderr.String(), "hunter2") {
			t.Errorf("expected a command and no secret, got\n%s", &p.stderr)
		}
	}
}

func TestHintsThatNameTheCause(t *testing.T) {
	for _, c := range []struct {
		path, body string
		status     int
		command    string
		want       string
	}{
		{"/token", `{"error":"access_denied"}`, 401, "grant password ISSUER --client-id a --username bob --password x", "user name and password"},
		{"/token", "", 403, "grant password ISSUER --client-id a --username bob --password x", "user name and password"},
		{"/introspect", "", 401, "introspect t --issuer ISSUER --client-id cli", "a client with credentials"},
		{"/register", "Forbidden", 403, "login ISSUER --register", "--client-id ID"},
		{"/token", `{"error":"invalid_client"}`, 401, "login ISSUER --provider google --client-id cli", "check the client ID"},
		{"/token", `{"error":"invalid_client"}`, 500, "grant client-credentials ISSUER --client-id a --client-secret b", "check the client ID and secret"},
	} {
		t.Run(c.want, func(t *testing.T) {
			u, server := newUser(t), scripted(t, lenient(), answers(c.status, c.body, at(c.path)))
			if p := u.start(words(c.command, server)...).exits(3).says(c.want); strings.Contains(p.stderr.String(), "TVs") {
				t.Error("the hint for Google's device grant is given for another")
			}
		})
	}
}

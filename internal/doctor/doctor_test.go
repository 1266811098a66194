package doctor

import (
	"bufio"
	"encoding/json"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/oauthctl/oauthctl/internal/connect"
	"github.com/oauthctl/oauthctl/internal/grants"
	"github.com/oauthctl/oauthctl/internal/mask"
	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/internal/settings"
	"github.com/oauthctl/oauthctl/internal/terminal"
	"github.com/oauthctl/oauthctl/internal/trace"
	"github.com/oauthctl/oauthctl/mockas"
)

// correct returns a world that breaks no rule.
func correct() mockas.Config {
	return mockas.Config{Alg: "ES256", TLS: true, AutoLogin: "bob", Clients: []mockas.Client{
		{ID: "public"}, {ID: "confidential", Secret: "the-real-secret"},
	}}
}

// examine runs every check as the client, and opens each URL that is printed.
func examine(t *testing.T, server *mockas.Server, client string, change func(*settings.Settings)) map[string]Check {
	t.Helper()
	ca, err := server.CA()
	s := &settings.Settings{
		Issuer: server.Issuer(), ClientID: client, CAFile: filepath.Join(t.TempDir(), "ca.pem"),
		NoBrowser: true, RedirectURI: "http://127.0.0.1:0/cb",
	}
	if err != nil || os.WriteFile(s.CAFile, ca, 0o600) != nil {
		t.Fatal("no authority to trust")
	}
	if client == "confidential" {
		s.ClientSecret = "the-real-secret"
	}
	if change != nil {
		change(s)
	}
	stderr, writer := io.Pipe()
	defer writer.Close()
	go func() {
		for lines := bufio.NewScanner(stderr); lines.Scan(); {
			if address := lines.Text(); strings.HasPrefix(address, "https://") {
				go server.SignIn(t.Context(), address, mockas.Visit{}) //nolint:errcheck // the report shows a failure
			}
		}
	}()
	term, masker := terminal.New(strings.NewReader(""), io.Discard, writer), &mask.Masker{}
	run := grants.Run{Settings: s, Connector: &connect.Connector{
		Terminal: term, Masker: masker, Tracer: &trace.Tracer{Terminal: term, Masker: masker}, Version: func() string { return "test" },
	}}
	if run.Client, err = run.Connector.Client(t.Context(), s); err != nil {
		t.Fatal(err)
	}
	report, err := Server(t.Context(), run, true, func(hints []problem.Hint) string { return hints[0].Text })
	if err != nil {
		t.Fatal(err)
	}
	checks := map[string]Check{}
	for _, check := range report.Checks {
		if !strings.HasPrefix(check.ID, "machine.") {
			checks[check.ID] = check
		}
	}
	if text, _ := json.Marshal(report); strings.Contains(string(text), "the-real-secret") || strings.Contains(string(text), "eyJ") {
		t.Errorf("a secret is in the report: %s", text)
	}
	return checks
}

func TestEveryCheckPassesOnACorrectServer(t *testing.T) {
	t.Parallel()
	server := mockas.Start(t, correct())
	for id, check := range examine(t, server, "confidential", nil) {
		if check.Result != Pass {
			t.Errorf("%s: %s: %s", id, check.Result, check.Evidence)
		}
	}
	for id, check := range examine(t, server, "public", nil) {
		if check.Result == Fail || check.Result == Warn || check.Result == Skip && strings.HasPrefix(id, "login.") && id != "login.pkce-downgrade" {
			t.Errorf("as a public client, %s: %s: %s", id, check.Result, check.Evidence)
		}
	}
}

func TestItIsGentleAndLeavesNoTokenAlive(t *testing.T) {
	t.Parallel()
	server := mockas.Start(t, correct())
	examine(t, server, "confidential", nil)
	requests := server.Requests(mockas.RequestFilter{})
	alive := map[string]bool{}
	for _, r := range requests {
		for _, token := range r.Tokens {
			if r.Endpoint == "token" && r.Outcome == "ok" && (token.Name == "access_token" || token.Name == "refresh_token") {
				alive[token.Fingerprint] = true
			}
		}
	}
	issued := len(alive)
	for _, r := range server.Requests(mockas.RequestFilter{Endpoint: "revoke"}) {
		delete(alive, r.Params.Get("token"))
	}
	if issued == 0 || len(alive) > 0 || len(requests) > 50 {
		t.Errorf("%d requests; %d of %d tokens were not revoked", len(requests), len(alive), issued)
	}
}

func TestEveryCheckCanFail(t *testing.T) {
	t.Parallel()
	type defect struct {
		id     string
		result Result
		flaw   string
		client string
		world  func(*mockas.Config)
		server func(*mockas.Server) error
		user   func(*settings.Settings)
	}
	fault := func(f mockas.Fault) func(*mockas.Server) error {
		return func(s *mockas.Server) error { return s.AddFault(f) }
	}
	defects := []defect{
		{id: "server.reachable", result: Fail, server: (*mockas.Server).Close},
		{id: "server.reachable", result: Fail, server: fault(mockas.Fault{Endpoint: "discovery", Status: http.StatusBadGateway})},
		{id: "server.certificate", result: Fail, user: func(s *settings.Settings) { s.CAFile = "" }},
		{id: "server.certificate", result: Fail, flaw: "expired-certificate"},
		{id: "server.certificate-expiry", result: Fail, flaw: "expired-certificate"},
		{id: "server.certificate-expiry", result: Warn, flaw: "expiring-certificate"},
		{id: "server.clock", result: Warn, flaw: "skewed-clock"},
		{id: "server.discovery", result: Fail, flaw: "no-discovery"},
		{id: "server.issuer", result: Fail, flaw: "issuer-mismatch"},
		{id: "server.metadata", result: Fail, flaw: "missing-metadata"},
		{id: "server.https", result: Fail, flaw: "http-endpoint"},
		{id: "server.pkce", result: Fail, flaw: "no-s256"},
		{id: "server.keys", result: Fail, flaw: "unusable-jwks"},
		{id: "server.keys", result: Warn, world: func(c *mockas.Config) { c.Quirks = []string{"unknown-key-type"} }},
		{id: "server.key-strength", result: Fail, flaw: "weak-key"},
		{id: "server.legacy-grants", result: Warn, world: func(c *mockas.Config) {
			c.Clients = append(c.Clients, mockas.Client{ID: "old", Grants: []string{"implicit"}})
		}},
		{id: "client.credentials", result: Fail, user: func(s *settings.Settings) { s.ClientSecret = "wrong" }},
		{id: "client.no-refresh-token", result: Warn, flaw: "client-credentials-refresh"},
		{id: "client.wrong-secret", result: Fail, flaw: "any-secret"},
		{id: "client.unknown-refresh-token", result: Fail, flaw: "any-refresh-token"},
		{id: "client.introspection", result: Fail, flaw: "always-active"},
		{id: "client.revocation", result: Fail, flaw: "revocation-ignored"},
		{id: "login.code", result: Fail, server: fault(mockas.Fault{Endpoint: "authorize", Deny: true})},
		{id: "login.state", result: Fail, flaw: "no-state"},
		{id: "login.iss", result: Fail, flaw: "no-iss"},
		{id: "login.iss", result: Fail, flaw: "wrong-iss"},
		{id: "login.id-token", result: Fail, flaw: "no-nonce"},
		{id: "login.scope-widening", result: Fail, flaw: "scope-widening"},
		{id: "login.refresh-rotation", result: Fail, flaw: "no-rotation", client: "public"},
		{id: "login.refresh-rotation", result: Pass, flaw: "no-rotation", client: "public", user: func(s *settings.Settings) { s.DPoP = true }},
		{id: "login.refresh-reuse", result: Fail, flaw: "reuse-keeps-family", client: "public"},
		{id: "login.wrong-verifier", result: Fail, flaw: "wrong-verifier"},
		{id: "login.missing-verifier", result: Fail, flaw: "missing-verifier"},
		{id: "login.redirect-uri", result: Fail, flaw: "redirect-unchecked"},
		{id: "login.code-replay", result: Fail, flaw: "code-replay"},
		{id: "login.replay-revokes", result: Warn, flaw: "replay-keeps-tokens"},
		{id: "login.revocation", result: Fail, flaw: "revocation-ignored"},
		{id: "login.revocation-access", result: Warn, flaw: "revocation-ignored"},
		{id: "login.pkce-downgrade", result: Fail, flaw: "pkce-downgrade"},
		{id: "token.shape", result: Fail, flaw: "no-token-type"},
		{id: "token.shape", result: Fail, world: func(c *mockas.Config) { c.Quirks = []string{"quoted-expires-in"} }},
		{id: "token.no-store", result: Fail, flaw: "cacheable-tokens"},
		// An outage is not a refusal.
		{id: "client.unknown-refresh-token", result: Skip, server: fault(mockas.Fault{Endpoint: "token", Count: 1, Status: 500})},
	}
	for _, r := range slices.Concat(serverRules, clientRules, loginRules, tokenRules) {
		if !slices.ContainsFunc(defects, func(d defect) bool { return d.id == r.id && (d.result == Fail || d.result == Warn) }) {
			t.Errorf("nothing shows that %s can fail", r.id)
		}
	}
	for _, d := range defects {
		t.Run(d.id+"/"+d.flaw, func(t *testing.T) {
			t.Parallel()
			config := correct()
			if config.Flaws = strings.Fields(d.flaw); d.world != nil {
				d.world(&config)
			}
			server := mockas.Start(t, config)
			if d.server != nil && d.server(server) != nil {
				t.Fatal("the server could not be spoiled")
			}
			client := "confidential"
			if d.client != "" {
				client = d.client
			}
			if got := examine(t, server, client, d.user)[d.id]; got.Result != d.result || got.Evidence == "" || got.Fix == "" {
				t.Errorf("expected %s, got %+v", d.result, got)
			}
		})
	}
}

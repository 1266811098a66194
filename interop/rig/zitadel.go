package rig

import (
	"crypto/rand"
	"encoding/json"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
)

var buildZitadel = sync.OnceValues(func() (string, error) { return goBuild(".", "./peers/zitadel") })

// StartZitadel starts the example provider of zitadel/oidc. Its clients are
// "native", which is public, "web" and "device". Its accounts are bob, who may
// exchange tokens, and alice, who may not.
func StartZitadel(t testing.TB) *Server {
	t.Helper()
	program, err := buildZitadel()
	Must(t, err)
	s := &Server{RedirectURI: fixedRedirectURI(t), Secret: rand.Text(), User: "bob", Password: rand.Text()}
	s.consent = func(page webPage, allow bool) *submission {
		switch {
		case !page.has("./confirm?action="):
			return nil
		case allow:
			return &submission{action: "confirm?action=allowed"}
		default:
			return &submission{action: "confirm?action=denied"}
		}
	}

	// The example's device pages take the name for the ID, so the two are the same.
	accounts := map[string]any{}
	for name, admin := range map[string]bool{"bob": true, "alice": false} {
		accounts[name] = map[string]any{"ID": name, "Username": name, "Password": s.Password, "Email": name + "@example.com", "IsAdmin": admin}
	}
	users, err := json.Marshal(accounts)
	Must(t, err)
	s.Issuer = startPeer(t, exec.Command(program), map[string]string{
		"redirectURI": s.RedirectURI, "secret": s.Secret, "usersFile": WriteFile(t, "users.json", users),
	}).FirstLine()
	s.IntrospectionEndpoint = s.Issuer + "oauth/introspect"
	return s
}

// ZitadelServiceKey returns the path of the key "key1" of the account "service",
// which is built into the example.
func ZitadelServiceKey(t testing.TB) string {
	t.Helper()
	dir, err := exec.Command("go", "list", "-m", "-f", "{{.Dir}}", "github.com/zitadel/oidc/v3").Output()
	Must(t, err)
	return filepath.Join(strings.TrimSpace(string(dir)), "example", "server", "service-key1.pem")
}

package interop

import (
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/oauthctl/oauthctl/interop/rig"
)

// A diagnosis has the sorted IDs of doctor's checks of a server, by their result.
type diagnosis struct {
	exitCode               int
	pass, warn, fail, skip []string
}

// diagnose runs "doctor --login", and gives each login's URL to approve.
func diagnose(t *testing.T, home *rig.Home, flags []string, approve func(url string)) diagnosis {
	p := home.Start(append([]string{"doctor", "--login", "-o", "json"}, flags...)...)
	logins, err := strconv.Atoi(p.Await(`(\d+) logins`))
	rig.Must(t, err)
	for i := range logins {
		approve(p.Await(fmt.Sprintf(`(?sm)Login %d of .*?^(https?://\S+)\n`, i+1)))
	}
	return readDiagnosis(t, p.Wait())
}

func readDiagnosis(t *testing.T, result rig.Result) (d diagnosis) {
	var report struct {
		Checks []struct{ ID, Result, Evidence string }
	}
	rig.Must(t, json.Unmarshal([]byte(result.Stdout), &report))
	lists := map[string]*[]string{"pass": &d.pass, "warn": &d.warn, "fail": &d.fail, "skip": &d.skip}
	for _, check := range report.Checks {
		t.Logf("%s: %s: %s", check.ID, check.Result, check.Evidence)
		if strings.HasPrefix(check.ID, "machine.") {
			continue
		}
		list := lists[check.Result]
		*list = append(*list, check.ID)
		slices.Sort(*list)
	}
	d.exitCode = result.Code
	return d
}

func TestDoctorOnOIDCProvider(t *testing.T) {
	t.Parallel()
	ca := rig.NewCertificate(t, "test CA", nil)
	provider := rig.StartProvider(t, rig.ProviderOptions{CA: ca})
	flags := []string{"--ca-file", rig.WriteFile(t, "ca.pem", ca.PEM())}
	for name, client := range map[string]rig.Client{"public": {}, "confidential": {Secret: awkwardSecret}} {
		runApp(t, provider, name, client, func(t *testing.T, a *app) {
			d := diagnose(t, a.Home, a.flags("code", flags), func(url string) { provider.Approve(t, url, "bob") })
			equal(t, "failed checks", strings.Join(d.fail, " "), "")
			equal(t, "exit code", d.exitCode, 0)
			equal(t, "warnings", strings.Join(d.warn, " "), "server.legacy-grants")
			// A check that was skipped would not fail either.
			for _, id := range []string{"server.certificate", "login.wrong-verifier", "login.code-replay", "login.revocation"} {
				equal(t, id+" passes", slices.Contains(d.pass, id), true)
			}
		})
	}
}

func TestDoctorOnOAuth2MockServer(t *testing.T) {
	t.Parallel()
	issuer := rig.Node(t, "peers/oauth2-mock-server.mjs", nil).FirstLine()
	flags := []string{issuer, "--client-id", "app", "--client-secret", "secret", "--redirect-uri", rig.RedirectURI}
	d := diagnose(t, rig.NewHome(t), flags, func(url string) { rig.Follow(t, url) })
	equal(t, "exit code", d.exitCode, exitCheckFailed)
	// Its token handler looks at no secret, refresh token or redirect URI, and at
	// PKCE only if a verifier comes. Introspection always says "active".
	equal(t, "failed checks", strings.Join(d.fail, " "), "client.introspection client.revocation client.unknown-refresh-token "+
		"client.wrong-secret login.missing-verifier login.redirect-uri login.revocation login.scope-widening")
}

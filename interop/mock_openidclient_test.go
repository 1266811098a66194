package interop

import (
	"maps"
	"path/filepath"
	"slices"
	"testing"

	"github.com/oauthctl/oauthctl/interop/rig"
)

// startMock runs the built binary's mock server, and returns its issuer.
func startMock(t *testing.T, flags ...string) string {
	t.Helper()
	return rig.NewHome(t).Start(append([]string{"mock-server", "--listen", "127.0.0.1:0"}, flags...)...).FirstLine()
}

func TestOpenIDClientAgainstTheMock(t *testing.T) {
	authority := rig.NewCertificate(t, "test CA", nil)
	app := rig.NewCertificate(t, "app", authority)
	for _, alg := range []string{"RS256", "ES256", "PS256", "EdDSA"} {
		t.Run(alg, func(t *testing.T) {
			t.Parallel()
			ca := filepath.Join(t.TempDir(), "ca.pem")
			issuer := startMock(t, "--alg", alg, "--auto-login", "bob", "--tls", "--ca-file", ca, "--client-ca-file", rig.WriteFile(t, "clients.pem", authority.PEM()))
			type certificate struct {
				Cert string `json:"cert"`
				Key  string `json:"key"`
			}
			var results map[string]string
			rig.Node(t, "peers/mock-openid-client.mjs", struct {
				Issuer      string      `json:"issuer"`
				Certificate certificate `json:"certificate"`
			}{issuer, certificate{string(app.PEM()), string(rig.PKCS8(t, app.Key))}}, "NODE_EXTRA_CA_CERTS="+ca).Wait().JSON(&results)
			if len(results) == 0 {
				t.Fatal("no feature was tried")
			}
			for _, feature := range slices.Sorted(maps.Keys(results)) {
				t.Run(feature, func(t *testing.T) {
					if results[feature] != "ok" {
						t.Error(results[feature])
					}
				})
			}
		})
	}
}

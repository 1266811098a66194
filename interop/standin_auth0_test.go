package interop

import (
	"fmt"
	"net/http/httptest"
	"path/filepath"
	"testing"

	"github.com/oauthctl/oauthctl/interop/rig"
)

// runSDKApp runs a script that is built on peers/sdk-app.mjs against a provider's stand-in.
func runSDKApp(t *testing.T, provider, script string) {
	t.Helper()
	ca, app := filepath.Join(t.TempDir(), "ca.pem"), rig.NewCertificate(t, "app", nil)
	issuer := startMock(t, "--provider", provider, "--tls", "--ca-file", ca)
	t.Setenv("NODE_EXTRA_CA_CERTS", ca)
	t.Setenv("APP_CERT", string(app.PEM()))
	t.Setenv("APP_KEY", string(rig.PKCS8(t, app.Key)))
	rig.Chromium(t, script, mockVisit{Issuer: issuer, Screenshot: rig.Screenshot(t)}).Wait().OK()
}

func TestAuth0SinglePageSDK(t *testing.T) {
	runSDKApp(t, "auth0", "peers/standin-auth0-spa.mjs")
}

func TestAuth0ExpressSDK(t *testing.T) {
	// The mock has to know the app's address before the app starts.
	placeholder := httptest.NewServer(nil)
	defer placeholder.Close()
	app := placeholder.URL
	config := rig.WriteFile(t, "mock.json", fmt.Appendf(nil,
		`{"clients": [{"id": "spa"}, {"id": "web", "grants": ["implicit"], "backchannel_logout_uri": %q}]}`, app+"/backchannel-logout"))
	ca := filepath.Join(t.TempDir(), "ca.pem")
	issuer := startMock(t, "--provider", "auth0", "--config", config, "--tls", "--ca-file", ca)
	placeholder.Close()
	t.Setenv("NODE_EXTRA_CA_CERTS", ca)
	rig.Chromium(t, "peers/standin-auth0-express.mjs", mockVisit{Issuer: issuer, App: app}).Wait().OK()
}

package interop

import (
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/oauthctl/oauthctl/interop/rig"
)

// mockVisit is the input of the scripts below, which hold the assertions.
type mockVisit struct {
	Issuer       string `json:"issuer"`
	App          string `json:"app"`
	ControlToken string `json:"controlToken"`
	Screenshot   string `json:"screenshot"`
}

func TestMockPagesAndASinglePageApp(t *testing.T) {
	app := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		http.ServeFile(w, r, "peers/mock-spa.html")
	}))
	defer app.Close()
	rig.Chromium(t, "peers/mock-pages.mjs", mockVisit{Issuer: startMock(t), App: app.URL, Screenshot: rig.Screenshot(t)}).Wait().OK()
}

func TestMockInspector(t *testing.T) {
	const token = "control-token"
	issuer := startMock(t, "--auto-login", "bob", "--control-token", token)
	rig.Chromium(t, "peers/mock-inspector.mjs", mockVisit{Issuer: issuer, ControlToken: token, Screenshot: rig.Screenshot(t)}).Wait().OK()
}

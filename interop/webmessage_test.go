package interop

import (
	"io"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/oauthctl/oauthctl/interop/rig"
)

// A messageVisit is a sign-in that ends in a web message. On the way, a page of
// Stranger's tries to answer in the server's place.
type messageVisit struct {
	URL        string `json:"url"`
	Stranger   string `json:"stranger"`
	Mock       bool   `json:"mock"`
	Deny       bool   `json:"deny"`
	Screenshot string `json:"screenshot"`
}

func (v messageVisit) make(t *testing.T) (text string) {
	stranger := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "<!doctype html>") }))
	defer stranger.Close()
	v.Stranger, v.Screenshot = stranger.URL, rig.Screenshot(t)
	return rig.Chromium(t, "peers/webmessage.mjs", v).Wait().OK()
}

func TestWebMessage(t *testing.T) {
	provider := rig.StartProvider(t, rig.ProviderOptions{})
	for _, grant := range []string{"code", "hybrid"} {
		t.Run(grant, func(t *testing.T) {
			a := newApp(t, provider, rig.Client{})
			p := a.startLogin(grant, "--scope", "openid", "--response-mode", "web_message")
			contains(t, messageVisit{URL: p.URL()}.make(t), "successful")
			p.Wait().OK()
			equal(t, "subject", a.active(a.Run("token").OK()).Subject, "bob")
		})
	}
	t.Run("denied", func(t *testing.T) {
		p := newApp(t, provider, rig.Client{}).startLogin("code", "--scope", "openid", "--response-mode", "web_message")
		contains(t, messageVisit{URL: p.URL(), Deny: true}.make(t), "access_denied")
		p.Wait().Fails(exitRefused, "access_denied")
	})
	t.Run("mock", func(t *testing.T) {
		p := rig.NewHome(t).Start("grant", "code", startMock(t), "--client-id", "cli", "--response-mode", "web_message", "--no-browser", "--redirect-uri", "http://127.0.0.1:0/cb")
		contains(t, messageVisit{URL: p.URL(), Mock: true}.make(t), "successful")
		p.Wait().OK()
	})
}

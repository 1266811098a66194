package interop

import (
	"net/url"
	"strings"
	"testing"

	"github.com/oauthctl/oauthctl/interop/rig"
)

func TestLoginInChromium(t *testing.T) {
	provider := rig.StartProvider(t, rig.ProviderOptions{})
	for name, test := range map[string]struct {
		grant, mode string
		visit       rig.Visit
		wrongSecret bool
		// failure is the error that both the page and the terminal must show.
		failure string
	}{
		"code":               {grant: "code", mode: "query"},
		"implicit fragment":  {grant: "implicit", mode: "fragment", visit: rig.Visit{Dark: true}},
		"implicit form_post": {grant: "implicit", mode: "form_post"},
		"hybrid fragment":    {grant: "hybrid", mode: "fragment"},
		"JARM fragment":      {grant: "hybrid", mode: "fragment.jwt"},
		"denied":             {grant: "hybrid", mode: "fragment", visit: rig.Visit{Deny: true}, failure: "access_denied"},
		"exchange fails":     {grant: "code", mode: "form_post", visit: rig.Visit{Dark: true}, wrongSecret: true, failure: "invalid_client"},
	} {
		t.Run(name, func(t *testing.T) {
			a := newApp(t, provider, rig.Client{Secret: awkwardSecret})
			if test.wrongSecret {
				a.client.Secret = "not-the-secret"
			}
			p := a.startLogin(test.grant, "--scope", "openid", "--response-mode", test.mode)
			test.visit.URL, test.visit.User = p.URL(), "bob"
			page := rig.Browse(t, test.visit)
			checkLastPage(t, page, test.failure == "")
			if test.failure != "" {
				contains(t, page.Text, test.failure)
				p.Wait().Fails(exitRefused, test.failure)
				return
			}
			p.Wait().OK()
			equal(t, "subject", a.active(a.Run("token").OK()).Subject, "bob")
		})
	}
}

// checkLastPage checks the page on which oauthctl leaves the browser.
func checkLastPage(t *testing.T, page rig.Page, success bool) {
	t.Helper()
	equal(t, "the page claims success", strings.Contains(page.Text, "successful"), success)
	equal(t, "problems", strings.Join(page.Problems, "\n"), "")
	for _, address := range append(page.History, page.URL) {
		u, err := url.Parse(address)
		rig.Must(t, err)
		equal(t, "fragment left in the address bar or history", u.Fragment, "")
	}
}

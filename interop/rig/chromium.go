package rig

import (
	"cmp"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// Chromium is [Node] for a script that imports peers/chromium.mjs. The variable
// CHROMIUM names the browser if it is not "chromium" on PATH.
func Chromium(t testing.TB, script string, input any) *Process {
	t.Helper()
	return Node(t, script, input, "CHROMIUM="+Need(t, cmp.Or(os.Getenv("CHROMIUM"), "chromium")))
}

// Screenshot returns the path for a picture that this test takes.
func Screenshot(t testing.TB) string {
	dir := cmp.Or(os.Getenv("INTEROP_SCREENSHOTS"), t.TempDir())
	return filepath.Join(dir, strings.ReplaceAll(t.Name(), "/", "-")+".png")
}

// A Visit is a sign-in in Chromium.
type Visit struct {
	URL string `json:"url"`
	// Server is whose pages to expect: "django", or empty for oidc-provider.
	Server string `json:"server,omitempty"`
	User   string `json:"user"`
	// Password is not needed at oidc-provider.
	Password string `json:"password"`
	// Deny makes the user cancel on the consent page.
	Deny bool `json:"deny"`
	Dark bool `json:"dark"`
}

// A Page is where a [Visit] ended.
type Page struct {
	URL  string `json:"url"`
	Text string `json:"text"`
	// History has the address of each entry that the Back button can reach.
	History []string `json:"history"`
	// Problems has the script errors, content security violations and requests
	// to other origins of the client's pages.
	Problems []string `json:"problems"`
}

// Browse makes a visit and takes a [Screenshot] of its last page.
func Browse(t testing.TB, visit Visit) (page Page) {
	t.Helper()
	Chromium(t, "peers/sign-in.mjs", struct {
		Visit
		Screenshot string `json:"screenshot"`
	}{visit, Screenshot(t)}).Wait().JSON(&page)
	return page
}

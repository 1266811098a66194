// Package page draws what the loopback listener shows in the browser. The pages
// load nothing, so no third party learns of a login from them.
package page

import (
	"crypto/rand"
	_ "embed"
	"html"
	"net/http"
	"strconv"
	"strings"
)

//go:embed page.html
var layout string

var (
	//go:embed post.js
	postScript string
	//go:embed relay.js
	relayScript string
	//go:embed launch.js
	launchScript string
)

type content struct {
	kind, mark, title, detail, advice, script string
	// url and origin are for the button that launches a login.
	url, origin string
}

// Success says that the login is complete.
func Success(w http.ResponseWriter) {
	write(w, http.StatusOK, content{kind: "good", mark: "✓", title: "Login successful",
		advice: "You can close this tab and return to the terminal."})
}

// Failure says why the login ended without a token.
func Failure(w http.ResponseWriter, reason string) {
	write(w, http.StatusBadRequest, content{kind: "bad", mark: "✕", title: "Login failed", detail: reason,
		advice: "The terminal has more on what to do."})
}

// Stray says that a request was not the answer which the login waits for.
func Stray(w http.ResponseWriter, reason string) {
	write(w, http.StatusBadRequest, content{kind: "wait", mark: "!", title: "Still waiting for the login", detail: reason,
		advice: "Open the address that the terminal shows, and sign in there."})
}

// Relay sends the URL's fragment back as a form.
func Relay(w http.ResponseWriter) {
	write(w, http.StatusOK, content{kind: "wait", mark: "…", title: "Finishing the login", script: postScript + relayScript,
		advice: "If this page stays, JavaScript is off: paste its address into the terminal."})
}

// Launch opens the authorization URL in a window, and sends back as a form the message
// that comes from there, if it comes from serverOrigin.
func Launch(w http.ResponseWriter, url, serverOrigin string) {
	write(w, http.StatusOK, content{kind: "wait", mark: "→", title: "Sign in to continue", script: postScript + launchScript,
		advice: "The sign-in opens in a window of its own. Keep this tab open until it is done.", url: url, origin: serverOrigin})
}

func write(w http.ResponseWriter, status int, c content) {
	nonce := rand.Text()
	body := strings.NewReplacer(
		"{nonce}", nonce, "{kind}", c.kind, "{mark}", c.mark, "{title}", c.title,
		"{detail}", html.EscapeString(c.detail), "{advice}", c.advice, "{script}", c.script,
		"{url}", html.EscapeString(c.url), "{origin}", html.EscapeString(c.origin),
	).Replace(layout)

	h := w.Header()
	h.Set("Content-Type", "text/html; charset=utf-8")
	h.Set("Content-Length", strconv.Itoa(len(body)))
	h.Set("Cache-Control", "no-store")
	h.Set("Referrer-Policy", "no-referrer")
	h.Set("X-Content-Type-Options", "nosniff")
	h.Set("Content-Security-Policy", "default-src 'none'; img-src data:; style-src 'nonce-"+nonce+
		"'; script-src 'nonce-"+nonce+"'; base-uri 'none'; frame-ancestors 'none'")
	w.WriteHeader(status)
	// A browser that has gone away changes nothing about the login. The flush
	// gets the page out before the listener closes.
	_, _ = w.Write([]byte(body))
	_ = http.NewResponseController(w).Flush()
}

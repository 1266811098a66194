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

// relayScript hands the fragment, which browsers never send, to the listener.
// It first takes the tokens out of the address bar and the history.
const relayScript = `
const fields = new URLSearchParams(location.hash.slice(1));
history.replaceState(null, "", location.pathname + location.search);
const form = document.createElement("form");
form.method = "post";
for (const [name, value] of fields) {
  const input = document.createElement("input");
  Object.assign(input, {type: "hidden", name, value});
  form.append(input);
}
document.body.append(form);
HTMLFormElement.prototype.submit.call(form);`

type content struct{ kind, mark, title, detail, advice, script string }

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
	write(w, http.StatusOK, content{kind: "wait", mark: "…", title: "Finishing the login", script: relayScript,
		advice: "If this page stays, JavaScript is off: paste its address into the terminal."})
}

func write(w http.ResponseWriter, status int, c content) {
	nonce := rand.Text()
	body := strings.NewReplacer(
		"{nonce}", nonce, "{kind}", c.kind, "{mark}", c.mark, "{title}", c.title,
		"{detail}", html.EscapeString(c.detail), "{advice}", c.advice, "{script}", c.script,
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

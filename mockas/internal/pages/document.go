// Package pages renders what a person sees of the server. Each page is one
// self-contained document, and shows what a client sent only as text.
//
// It does without html/template, which would add 2.5 MB to every program that
// links the server, and work to its start-up.
package pages

import (
	"crypto/rand"
	_ "embed"
	"fmt"
	"html"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
)

//go:embed pages.css
var style string

// markup is HTML written in this package. A constant converts to it by itself;
// a string that came from elsewhere does not.
type markup string

// A document is a page being written.
type document struct {
	strings.Builder
	nonce string
}

// add writes a line of markup with each %s replaced by escaped text. A %s may
// stand in text or in a double-quoted attribute, never in a script or style.
// One in action or href is a path of the server's, or a checked http(s) URL.
func (d *document) add(format markup, texts ...string) {
	for i, piece := range strings.Split(string(format), "%s") {
		if i > 0 {
			d.WriteString(html.EscapeString(texts[i-1]))
		}
		d.WriteString(piece)
	}
	d.WriteByte('\n')
}

// when returns m if on, and otherwise nothing.
func when(on bool, m markup) markup {
	if on {
		return m
	}
	return ""
}

// form opens a form with hidden fields.
func (d *document) form(action string, fields url.Values) {
	d.add(`<form method="post" action="%s">`, action)
	for _, name := range slices.Sorted(maps.Keys(fields)) {
		for _, value := range fields[name] {
			d.add(`<input type="hidden" name="%s" value="%s">`, name, value)
		}
	}
}

func (d *document) problem(text string) {
	if text != "" {
		d.add(`<p class="bad" role="alert" data-problem="%s">%s</p>`, text, text)
	}
}

func (d *document) script(code markup) { d.add(`<script nonce="%s">`+code+`</script>`, d.nonce) }

// A Page is one of the types of this package.
type Page interface {
	name() string
	write(*document)
}

// Write sends a page.
func Write(w http.ResponseWriter, status int, page Page) {
	d := &document{nonce: rand.Text()}
	d.add(`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>oauthctl mock server</title>
<style nonce="%s">`, d.nonce)
	d.WriteString(style)
	d.add("</style>\n</head>\n"+`<body data-page="%s">`+"\n<main>", page.name())
	page.write(d)
	d.add("</main>\n<footer>oauthctl mock server · for tests only</footer>\n</body>\n</html>")

	policy := fmt.Sprintf("default-src 'none'; base-uri 'none'; img-src data:; style-src 'nonce-%s'; script-src 'nonce-%[1]s'", d.nonce)
	switch page.(type) {
	case FormPost, WebMessage: // Silent renewal runs these in a frame.
	default: // RFC 9700 §4.16: a page with a button cannot be framed.
		policy += "; frame-ancestors 'none'"
	}
	h := w.Header()
	h.Set("Content-Type", "text/html; charset=utf-8")
	h.Set("Content-Security-Policy", policy)
	h.Set("Cache-Control", "no-store")
	h.Set("Referrer-Policy", "strict-origin")
	w.WriteHeader(status)
	_, _ = fmt.Fprint(w, d.String()) // A browser that has gone needs no answer.
}

// Package pages renders what a person sees of the server. Each page is one
// self-contained document, and shows what a client sent only as text. Its
// markup is the .html file of its name, set inside layout.html.
//
// It does without html/template. Executing a template can call any method by
// name, so the linker must keep every exported method in the program. That
// takes oauthctl from 13.4 MB to 16.1 MB, even with templates parsed on first
// use (Go 1.26, linux/amd64, CGO_ENABLED=0 go build -trimpath -ldflags '-s -w').
package pages

import (
	"crypto/rand"
	"embed"
	"fmt"
	"net/http"
	"reflect"
)

var (
	//go:embed *.html
	templates embed.FS
	//go:embed pages.css
	style string
)

func readTemplate(name string) string {
	text, err := templates.ReadFile(name + ".html")
	if err != nil {
		panic(err)
	}
	return string(text)
}

// A Page is one of the types of this package.
type Page interface {
	// name is that of the page's template, and its data-page attribute.
	name() string
	// view returns the struct whose fields the template uses.
	view() any
}

// Write sends a page.
func Write(w http.ResponseWriter, status int, page Page) {
	nonce := rand.Text()
	document := struct{ Page, Nonce string }{page.name(), nonce}
	r := renderer{partials: map[string]string{"style": style, "page": readTemplate(page.name())}}
	r.render(readTemplate("layout"), reflect.ValueOf(document), reflect.ValueOf(page.view()))

	policy := fmt.Sprintf("default-src 'none'; base-uri 'none'; img-src data:; style-src 'nonce-%s'; script-src 'nonce-%[1]s'", nonce)
	switch page.(type) {
	case FormPost, WebMessage: // Silent renewal runs these in a frame.
	case CookieCheck: // It exists to be framed.
	case SessionCheck: // So does this, and it asks the server.
		policy += "; connect-src 'self'"
	default: // RFC 9700 §4.16: a page with a button cannot be framed.
		policy += "; frame-ancestors 'none'"
	}
	h := w.Header()
	h.Set("Content-Type", "text/html; charset=utf-8")
	h.Set("Content-Security-Policy", policy)
	h.Set("Cache-Control", "no-store")
	h.Set("Referrer-Policy", "strict-origin")
	w.WriteHeader(status)
	_, _ = r.out.WriteTo(w) // A browser that has gone needs no answer.
}

// Package pages renders what a person sees of the server. Each page is one
// self-contained document, and shows what a client sent only as text.
package pages

import (
	"bytes"
	"crypto/rand"
	_ "embed"
	"html/template"
	"net/http"
	"net/url"
	"sync"
)

//go:embed pages.html
var source string

var templates struct {
	once sync.Once
	set  *template.Template
}

// A Page is one of the types of this package.
type Page interface{ name() string }

// A Step is the part that the pages of one authorization have in common.
type Step struct {
	Action string // where the form goes
	Handle string // names the authorization in progress
	Client string
}

// SignIn asks who the user is.
type SignIn struct {
	Step
	Accounts []Account
	Problem  string
}

// An Account is a user on the sign-in page.
type Account struct {
	Name    string
	Initial string
	Detail  string
	Claims  string // JSON, for editing
	Edited  bool   // show the editor open
	Hinted  bool
}

// Consent asks what the client may do.
type Consent struct {
	Step
	User      string
	Scopes    []Scope
	Resources []string
	Details   string // authorization details, as JSON
	Code      string // the user code or binding message to compare
}

// A Scope is a line of the consent page.
type Scope struct {
	Name    string
	Meaning string
	Fixed   bool
}

// Device asks for a user code, and lists the waiting backchannel requests.
type Device struct {
	Action  string
	Code    string
	Problem string
	Waiting []Waiting
}

// Waiting is a backchannel request that has no answer yet.
type Waiting struct{ Code, Client, User, Message string }

// Logout asks whether to end the session.
type Logout struct {
	Action string
	User   string
	Fields url.Values
}

// Notice reports how something ended.
type Notice struct {
	Title string
	Text  string
	Good  bool
}

// Error reports a request that cannot be answered at the client's redirect URI.
type Error struct{ Code, Description string }

// Home tells a visitor to the issuer URL what is running here.
type Home struct{ Issuer, Discovery, Inspector string }

// FormPost sends a response as a form that submits itself.
type FormPost struct {
	Action string
	Fields url.Values
}

// WebMessage posts a response to the window that opened or frames it.
type WebMessage struct {
	Origin   string
	Response string // JSON
}

func (SignIn) name() string     { return "signin" }
func (Consent) name() string    { return "consent" }
func (Device) name() string     { return "device" }
func (Logout) name() string     { return "logout" }
func (Notice) name() string     { return "notice" }
func (Error) name() string      { return "error" }
func (Home) name() string       { return "home" }
func (FormPost) name() string   { return "form_post" }
func (WebMessage) name() string { return "web_message" }

// Write sends a page.
func Write(w http.ResponseWriter, status int, page Page) error {
	templates.once.Do(func() { templates.set = template.Must(template.New("").Parse(source)) })
	data := struct {
		Name, Nonce string
		Page        Page
	}{page.name(), rand.Text(), page}
	var body bytes.Buffer
	if err := templates.set.ExecuteTemplate(&body, data.Name, data); err != nil {
		return err
	}
	policy := "default-src 'none'; base-uri 'none'; img-src data:; style-src 'nonce-" + data.Nonce + "'; script-src 'nonce-" + data.Nonce + "'"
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
	_, _ = w.Write(body.Bytes()) // A browser that has gone needs no answer.
	return nil
}

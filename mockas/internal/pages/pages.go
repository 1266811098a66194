package pages

import (
	"net/url"
	"strings"
)

// A Step is the part that the pages of one authorization have in common.
type Step struct {
	Action string // where the form goes
	Handle string // names the authorization in progress
	Client string
}

func (s Step) form(d *document) { d.form(s.Action, url.Values{"handle": {s.Handle}}) }

// SignIn asks who the user is.
type SignIn struct {
	Step
	Accounts []Account
	Problem  string
}

// An Account is a user on the sign-in page.
type Account struct {
	Name   string
	Detail string
	Claims string // JSON, for editing
	Edited bool   // show the editor open
	Hinted bool
}

func (SignIn) name() string { return "signin" }

func (p SignIn) write(d *document) {
	d.add(`<h1>Sign in</h1><p>to continue to <b>%s</b></p>`, p.Client)
	d.problem(p.Problem)
	for _, a := range p.Accounts {
		p.form(d)
		d.add(`<button class="account" name="user" value="%s"`+when(a.Hinted, " autofocus")+`>`, a.Name)
		d.add(`<span class="badge" aria-hidden="true">%s</span><span>%s<small>%s</small></span></button>`, string([]rune(a.Name)[:1]), a.Name, a.Detail)
		d.add(`<details` + when(a.Edited, " open") + `><summary>Edit claims</summary>`)
		d.add(`<textarea name="claims" rows="8" spellcheck="false" aria-label="Claims of %s">%s</textarea></details></form>`, a.Name, a.Claims)
	}
	p.form(d)
	d.add(`<div class="aside"><button class="link" name="decision" value="deny">Cancel</button></div></form>`)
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

func (Consent) name() string { return "consent" }

func (p Consent) write(d *document) {
	d.add(`<h1>%s wants access</h1>`, p.Client)
	d.add(`<p data-user="%s">You are signed in as <b>%s</b>.`+when(p.Code != "", " Check that your other device shows this:")+`</p>`, p.User, p.User)
	d.add(when(p.Code != "", `<div class="code">%s</div>`), p.Code)
	p.form(d)
	if len(p.Scopes) > 0 {
		d.add(`<div class="scopes" role="group" aria-label="Scopes">`)
		for _, s := range p.Scopes {
			d.add(`<label><input type="checkbox" name="scope" value="%s" checked`+when(s.Fixed, " disabled")+`><span>%s<small>%s</small></span></label>`, s.Name, s.Meaning, s.Name)
		}
		d.add(`</div>`)
	}
	d.add(when(len(p.Resources) > 0, `<h2>For use at</h2><pre>%s</pre>`), strings.Join(p.Resources, "\n"))
	d.add(when(p.Details != "", `<h2>In detail</h2><pre>%s</pre>`), p.Details)
	d.add(`<div class="actions"><button class="primary" name="decision" value="allow" autofocus>Allow</button><button name="decision" value="deny">Deny</button></div>`)
	d.add(`<div class="aside"><button class="link" name="decision" value="switch">Use another account</button></div></form>`)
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

func (Device) name() string { return "device" }

func (p Device) write(d *document) {
	d.add(`<h1>Connect a device</h1><p>Enter the code that your device shows.</p>`)
	d.problem(p.Problem)
	d.form(p.Action, nil)
	d.add(`<input class="code" name="user_code" value="%s" placeholder="XXXX-XXXX" aria-label="Code" autocomplete="off" spellcheck="false" required autofocus>`, p.Code)
	d.add(`<div class="actions"><button class="primary">Continue</button></div></form>`)
	d.add(when(len(p.Waiting) > 0, `<h2>Or answer a waiting request</h2>`))
	for _, w := range p.Waiting {
		d.form(p.Action, url.Values{"user_code": {w.Code}})
		d.add(`<button class="account aside"><span>%s asks %s<small>%s</small></span></button></form>`, w.Client, w.User, w.Message)
	}
}

// Logout asks whether to end the session.
type Logout struct {
	Action string
	User   string
	Fields url.Values
}

func (Logout) name() string { return "logout" }

func (p Logout) write(d *document) {
	d.add(`<h1>Sign out?</h1><p>You are signed in as <b>%s</b>.</p>`, p.User)
	d.form(p.Action, p.Fields)
	d.add(`<div class="actions"><button class="primary" autofocus>Sign out</button></div></form>`)
}

// Notice reports how something ended.
type Notice struct {
	Title string
	Text  string
	Good  bool
}

func (Notice) name() string { return "notice" }

func (p Notice) write(d *document) {
	d.add(when(p.Good, `<div class="badge mark good" aria-hidden="true">✓</div>`) + when(!p.Good, `<div class="badge mark bad" aria-hidden="true">✕</div>`))
	d.add(`<h1>%s</h1><p>%s</p>`, p.Title, p.Text)
}

// Error reports a request that cannot be answered at the client's redirect URI.
type Error struct{ Code, Description string }

func (Error) name() string { return "error" }

func (p Error) write(d *document) {
	d.add(`<div class="badge mark bad" aria-hidden="true">!</div><h1>The request was refused</h1>`)
	d.add(`<p role="alert" data-problem="%s: %s">You are not sent back to the app, so it is still waiting.</p>`, p.Code, p.Description)
	d.add("<pre><b class=\"bad\">%s</b>\n%s</pre>", p.Code, p.Description)
}

// Home tells a visitor to the issuer URL what is running here.
type Home struct{ Issuer, Discovery, Inspector string }

func (Home) name() string { return "home" }

func (p Home) write(d *document) {
	d.add(`<h1>A mock authorization server</h1><p>Give your client this issuer:</p><pre>%s</pre>`, p.Issuer)
	d.add(`<p class="aside"><a href="%s">Discovery document</a> · <a href="%s">Inspector</a></p>`, p.Discovery, p.Inspector)
}

// FormPost sends a response as a form that submits itself.
type FormPost struct {
	Action string
	Fields url.Values
}

func (FormPost) name() string { return "form_post" }

func (p FormPost) write(d *document) {
	d.add(`<h1>Returning to the app</h1>`)
	d.form(p.Action, p.Fields)
	d.add(`<div class="actions"><button class="primary">Continue</button></div></form>`)
	d.script(`document.forms[0].submit()`)
}

// WebMessage posts a response to the window that opened or frames it.
type WebMessage struct {
	Origin   string
	Response string // JSON
}

func (WebMessage) name() string { return "web_message" }

func (p WebMessage) write(d *document) {
	d.add(`<h1>Returning to the app</h1><p id="message" data-origin="%s" data-response="%s">You can close this window.</p>`, p.Origin, p.Response)
	d.script(`{
  const { origin, response } = document.getElementById("message").dataset;
  (window.opener || window.parent).postMessage({ type: "authorization_response", response: JSON.parse(response) }, origin);
}`)
}

package pages

import (
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strings"
)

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
	PasswordForm
}

// A PasswordForm has the element IDs by which browser tests know a provider's sign-in form.
type PasswordForm struct{ UserID, PasswordID, SubmitID string }

// An Account is a user on the sign-in page.
type Account struct {
	Name   string
	Detail string
	Claims string // JSON, for editing
	Edited bool   // show the editor open
	Hinted bool
}

func (SignIn) name() string { return "signin" }

func (p SignIn) view() any {
	type account struct {
		Account
		Initial string
	}
	var accounts []account
	for _, a := range p.Accounts {
		accounts = append(accounts, account{a, fmt.Sprintf("%.1s", a.Name)})
	}
	return struct {
		Step
		Accounts []account
		Problem  string
		PasswordForm
	}{p.Step, accounts, p.Problem, p.PasswordForm}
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

func (p Consent) view() any {
	return struct {
		Consent
		HasScopes     bool
		ResourceLines string
	}{p, len(p.Scopes) > 0, strings.Join(p.Resources, "\n")}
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

func (p Device) view() any {
	return struct {
		Device
		HasWaiting bool
	}{p, len(p.Waiting) > 0}
}

// Logout asks whether to end the session.
type Logout struct {
	Action string
	User   string
	Fields url.Values
}

func (Logout) name() string { return "logout" }

func (p Logout) view() any {
	return struct {
		Logout
		Inputs []input
	}{p, inputs(p.Fields)}
}

// Notice reports how something ended.
type Notice struct {
	Title string
	Text  string
	Good  bool
}

func (Notice) name() string { return "notice" }

func (p Notice) view() any { return p }

// Error reports a request that cannot be answered at the client's redirect URI.
type Error struct{ Code, Description string }

func (Error) name() string { return "error" }

func (p Error) view() any { return p }

// Home tells a visitor to the issuer URL what is running here.
type Home struct{ Issuer, Discovery, Inspector string }

func (Home) name() string { return "home" }

func (p Home) view() any { return p }

// FormPost sends a response as a form that submits itself.
type FormPost struct {
	Action string
	Fields url.Values
}

func (FormPost) name() string { return "form_post" }

func (p FormPost) view() any {
	return struct {
		FormPost
		Inputs []input
	}{p, inputs(p.Fields)}
}

// WebMessage posts a response to the window that opened or frames it.
type WebMessage struct {
	Origin   string
	Response string // JSON
	Flat     bool   // the message is the response itself
}

func (WebMessage) name() string { return "web_message" }

func (p WebMessage) view() any { return p }

// An input is a hidden field of a form.
type input struct{ Name, Value string }

// inputs lists fields in the order of their names.
func inputs(fields url.Values) []input {
	var list []input
	for _, name := range slices.Sorted(maps.Keys(fields)) {
		for _, value := range fields[name] {
			list = append(list, input{name, value})
		}
	}
	return list
}

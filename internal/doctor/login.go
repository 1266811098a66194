package doctor

import (
	"context"
	"errors"
	"maps"
	"net/url"
	"slices"
	"strings"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/internal/grants"
)

// A trial is one login, and what is tried with its code. A refused attempt may
// burn a code, so each needs its own.
type trial struct {
	purpose string
	noPKCE  bool
	try     func(context.Context, *flows.Authorization, url.Values) error
}

func (e *exam) trials() []trial {
	tamper := func(id, what, name string, value func(*flows.Authorization) string) func(context.Context, *flows.Authorization, url.Values) error {
		return func(ctx context.Context, a *flows.Authorization, params url.Values) error {
			token, err := e.redeem(ctx, a, params, url.Values{name: {value(a)}})
			e.mustRefuse(id, what, token, err)
			return nil
		}
	}
	anyVerifier := func(*flows.Authorization) string { return flows.NewVerifier() }
	list := []trial{
		{purpose: "a correct login, and its refresh tokens", try: e.tryCorrect},
		{purpose: "a wrong verifier", try: tamper("login.wrong-verifier", "a verifier that does not match", "code_verifier", anyVerifier)},
		{purpose: "a missing verifier", try: tamper("login.missing-verifier", "a code with no verifier", "code_verifier",
			func(*flows.Authorization) string { return "" })},
		{purpose: "another redirect URI", try: tamper("login.redirect-uri", "a redirect URI that was not the request's", "redirect_uri", otherRedirect)},
		{purpose: "a replayed code", try: e.tryReplay},
		{purpose: "revocation", try: e.tryRevocation},
	}
	if !e.confidential() {
		e.note("login.pkce-downgrade", Skip, "a public client has to use PKCE, so it cannot make this request")
		return list
	}
	return append(list, trial{"a PKCE downgrade", true,
		tamper("login.pkce-downgrade", "a verifier, though the request had no challenge", "code_verifier", anyVerifier)})
}

func otherRedirect(a *flows.Authorization) string {
	base, _, _ := strings.Cut(a.Request.RedirectURI, "?")
	return strings.TrimSuffix(base, "/") + "/other"
}

func (e *exam) checkLogins(ctx context.Context) {
	browser, err := e.Listen()
	if err != nil {
		e.failWith("login.code", err)
		e.skipRest("no login could be made", loginRules)
		return
	}
	defer browser.Close()
	trials := e.trials()
	e.Terminal.Say("This takes %d logins, one after another. Approve each; the tokens are revoked at the end.", len(trials))

	var states []string
	for i, t := range trials {
		e.Terminal.Say("\nLogin %d of %d: %s", i+1, len(trials), t.purpose)
		err := e.runTrial(ctx, browser, t, &states)
		if err != nil && i == 0 {
			e.failWith("login.code", err)
		}
		if _, refused := refusal(err); refused && t.noPKCE {
			e.note("login.pkce-downgrade", Pass, "the server takes no request without PKCE")
		} else if err != nil {
			e.skipRest("a login did not complete: "+err.Error(), loginRules)
			break
		}
	}
	e.Terminal.Say("")
}

func (e *exam) loginRequest(redirectURI string) flows.AuthorizationRequest {
	r := grants.AuthorizationRequest(e.Settings)
	r.RedirectURI, r.ResponseType, r.PKCE = redirectURI, "code", flows.PKCES256
	if r.ResponseMode != "form_post" {
		r.ResponseMode = ""
	}
	if len(r.Scope) > 0 {
		return r
	}
	// The least that shows an ID token and a refresh token.
	for _, scope := range []string{"openid", "offline_access"} {
		if slices.Contains(e.server.Scopes, scope) {
			r.Scope = append(r.Scope, scope)
		}
	}
	if slices.Contains(r.Scope, "offline_access") && r.Prompt == "" {
		r.Prompt = "consent" // OpenID Connect Core §11
	}
	return r
}

// runTrial takes the user through one login. Unlike a real one it goes on when
// state or iss is wrong, having noted that; PKCE still ties the code to this run.
func (e *exam) runTrial(ctx context.Context, browser *grants.Browser, t trial, earlier *[]string) error {
	ctx, cancel := context.WithTimeout(ctx, grants.Patience(e.Settings))
	defer cancel()
	request := e.loginRequest(browser.Listener.RedirectURI())
	if t.noPKCE {
		request.PKCE = flows.PKCENone
	}
	a, err := e.Client.Begin(ctx, request)
	if err != nil {
		return err
	}
	return browser.Listener.Receive(ctx, a, browser.Open, func(method string, params url.Values) error {
		e.Tracer.Observe(flows.Event{Kind: flows.EventCallback, Name: method, Text: request.RedirectURI, Params: params})
		identity := params.Get("state") + " " + params.Get("code")
		if !params.Has("code") && !params.Has("error") || slices.Contains(*earlier, identity) {
			return &flows.CheckError{Check: flows.CheckState, Reason: "this is not the answer to the login that is waiting"}
		}
		*earlier = append(*earlier, identity)
		e.checkResponse(a, params)

		mended := maps.Clone(params)
		mended.Set("state", a.State)
		if mended.Del("iss"); e.server.SendsIssuer {
			mended.Set("iss", e.server.Issuer)
		}
		if params.Has("error") {
			_, err := e.Client.Finish(ctx, a, mended)
			return err
		}
		return t.try(ctx, a, mended)
	})
}

func (e *exam) checkResponse(a *flows.Authorization, params url.Values) {
	if got := params.Get("state"); got != a.State {
		e.note("login.state", Fail, "sent %q, got %q", a.State, got)
	}
	e.note("login.state", Pass, "unchanged")

	switch got := params.Get("iss"); {
	case e.server.Issuer == "":
		e.note("login.iss", Skip, "no issuer is set to compare it with")
	case got == e.server.Issuer:
		e.note("login.iss", Pass, "%s", got)
	case got != "":
		e.note("login.iss", Fail, "expected %q, got %q", e.server.Issuer, got)
	case e.server.SendsIssuer:
		e.note("login.iss", Fail, "it is missing, though the metadata promises it")
	default:
		e.note("login.iss", Warn, "it is missing, so clients of several servers cannot detect a mix-up by it")
	}
}

// redeem sends a code as a correct client would, but for the given changes.
func (e *exam) redeem(ctx context.Context, a *flows.Authorization, params, changes url.Values) (*flows.Token, error) {
	form := url.Values{"code": {params.Get("code")}, "redirect_uri": {a.Request.RedirectURI}, "code_verifier": {a.Verifier}}
	maps.Copy(form, a.Request.TokenParams)
	maps.Copy(form, changes)
	return e.keep(e.Client.Custom(ctx, "authorization_code", flows.Request{Resource: a.Request.Resource, Audience: a.Request.Audience, TokenParams: form}))
}

func (e *exam) tryCorrect(ctx context.Context, a *flows.Authorization, params url.Values) error {
	before := len(e.wire.grants())
	token, err := e.keep(e.Client.Finish(ctx, a, params))
	switch received := e.wire.tokens(); {
	case err != nil && len(received) > before && !isAnswer(err, "token"):
		e.note("login.id-token", Fail, "%v", err)
		token = received[len(received)-1]
	case err != nil:
		return err
	case token.IDToken != "":
		e.note("login.id-token", Pass, "signature, issuer, audience, times and nonce")
	case a.Nonce != "" && (token.Scope == nil || slices.Contains(token.Scope, "openid")):
		e.note("login.id-token", Fail, "none came, though the openid scope was granted")
	default:
		e.note("login.id-token", Skip, "the login has no openid scope")
	}
	e.note("login.code", Pass, "a %s token", token.Scheme())
	if token.Scope == nil {
		token.Scope = a.Request.Scope
	}
	e.checkRefresh(ctx, token, a.Request.Scope)
	return nil
}

func isAnswer(err error, endpoint string) bool {
	answer, ok := errors.AsType[*flows.Error](err)
	return ok && answer.Endpoint == endpoint
}

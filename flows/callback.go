package flows

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/oauthctl/oauthctl/flows/internal/reply"
)

// Finish checks the parameters that came back to the redirect URI, redeems the
// code if there is one, and checks the ID token. A response that does not belong
// to a fails with [CheckState] before anything is spent, so the caller can go on
// waiting for the right one.
func (c *Client) Finish(ctx context.Context, a *Authorization, params url.Values) (*Token, error) {
	f, err := c.openResponse(ctx, a, params)
	if err != nil {
		return nil, err
	}
	token, err := c.finish(ctx, a, f)
	if err != nil {
		return nil, err
	}
	token.CallbackParams = extraParams(f, a.Request.RedirectURI)
	return token, nil
}

// extraParams returns what a response holds besides the protocol's own parameters and
// the redirect URI's.
func extraParams(f reply.Fields, redirectURI string) url.Values {
	const maxCount, maxSize = 16, 512
	protocol := strings.Fields("code state iss aud exp iat nbf jti scope access_token refresh_token id_token token_type expires_in expires_at response error")
	_, query, _ := strings.Cut(redirectURI, "?")
	own, _ := url.ParseQuery(query)
	var extra url.Values
	for _, name := range slices.Sorted(maps.Keys(f)) {
		value := claim(f, name)
		if slices.Contains(protocol, name) || own.Has(name) || value == "" || len(name+value) > maxSize || len(extra) == maxCount {
			continue
		}
		if extra == nil {
			extra = url.Values{}
		}
		extra.Set(name, value)
	}
	return extra
}

func (c *Client) finish(ctx context.Context, a *Authorization, f reply.Fields) (*Token, error) {
	if f.String("error") != "" {
		return nil, browserError(f)
	}
	r := &a.Request
	code := f.String("code")
	if r.wants("code") && code == "" {
		return nil, c.fail(CheckFormat, "the response has no code")
	}
	rules := idTokenRules{nonce: a.Nonce, maxAge: r.MaxAge, acr: r.ACRValues}
	var front *Token
	if r.ResponseType != "code" {
		var err error
		if front, err = c.frontToken(ctx, r, f, rules); err != nil || !r.wants("code") {
			return front, err
		}
		rules.subject = front.Subject // Core §3.3.3.6
	}

	form := r.target()
	form.Set("code", code)
	form.Set("redirect_uri", r.RedirectURI)
	setIf(form, "code_verifier", a.Verifier)
	token, err := c.redeem(ctx, tokenRequest{grantType: "authorization_code", form: form, extra: r.TokenParams}, &rules)
	if err != nil {
		return nil, err
	}
	if token.IDToken == "" && front != nil {
		token.IDToken, token.Subject = front.IDToken, front.Subject
	}
	if token.IDToken == "" && a.Nonce != "" && (token.Scope == nil || slices.Contains(token.Scope, "openid")) {
		c.warn("the server sent no ID token, though the openid scope was asked for")
	}
	return token, nil
}

// openResponse returns the response's fields once it is sure whose they are.
func (c *Client) openResponse(ctx context.Context, a *Authorization, params url.Values) (reply.Fields, error) {
	const what = "the authorization response"
	f := reply.FromValues(params)
	signed := a.Request.signedResponse() && params.Has("response")
	var token string
	if signed {
		var err error
		if token, err = c.decrypt(what, params.Get("response")); err != nil {
			return nil, c.fail(CheckState, "the state cannot be read: %v", err)
		}
		f = peekClaims(token)
	}
	if err := c.checkState(a, f); err != nil {
		return nil, err
	}
	// RFC 6749 §3.1: which of two values was meant cannot be known.
	for _, name := range []string{"state", "code", "iss", "response", "access_token", "id_token"} {
		if len(params[name]) > 1 {
			return nil, c.fail(CheckFormat, "the response has more than one %s", name)
		}
	}

	isError := f.String("error") != ""
	switch server := c.Metadata(); {
	case signed:
		// JARM §2.4.
		verified, err := c.verifyJWT(ctx, token, jwtRules{what: what, audience: c.ID, hmac: true, needsTime: true})
		if err != nil {
			return nil, err
		}
		return verified.claims, nil
	case a.Request.signedResponse() && !isError:
		return nil, c.fail(CheckSignature, "asked for a signed response, got a plain one")
	// RFC 9207 §2.4, for errors too. An ID token names the issuer in its place.
	case params.Has("iss") && server.Issuer == "":
		c.warn("the response names the issuer %q, which was not checked because no issuer is set", params.Get("iss"))
	case params.Has("iss"):
		return f, c.checkIssuer(what, params.Get("iss"), entraTenant(params.Get("iss")))
	case a.Request.wants("id_token") && (params.Has("id_token") || isError):
	case server.SendsIssuer && !a.Request.outOfBand():
		if isError {
			return nil, c.fail(CheckIssuer, "the response has no iss, though the server says it sends one; it claims that %v", browserError(f))
		}
		return nil, c.fail(CheckIssuer, "the response has no iss, though the server says it sends one")
	}
	return f, nil
}

func (c *Client) checkState(a *Authorization, f reply.Fields) error {
	switch got := claim(f, "state"); {
	case got != "" && got == a.State && f.String("code", "error", "access_token", "id_token") != "":
		c.pass(CheckState, "the response has the state that was sent")
		return nil
	case got != "" && got == a.State:
		return c.fail(CheckState, "the response has the right state, but no code, token or error")
	case got != "":
		return c.fail(CheckState, "the response has the state of another login")
	case f.String("error") != "":
		return c.fail(CheckState, "the response has no state; it claims that %v", browserError(f))
	}
	return c.fail(CheckState, "the response has no state")
}

func browserError(f reply.Fields) *Error {
	e := (&response{call: call{endpoint: "authorization"}, fields: f, header: http.Header{}}).failure()
	e.Code = cmp.Or(e.Code, "error")
	return e
}

// frontToken reads the tokens that came through the browser.
func (c *Client) frontToken(ctx context.Context, r *AuthorizationRequest, f reply.Fields, rules idTokenRules) (*Token, error) {
	token, problem := tokenFrom(f, c.now())
	// RFC 6749 §4.2.2: no refresh token travels this way. Nor is anything kept
	// that was not asked for.
	token.RefreshToken = ""
	if !r.wants("token") {
		token.AccessToken = ""
	}
	if !r.wants("id_token") {
		token.IDToken = ""
	}
	switch {
	case problem != "":
		return nil, c.fail(CheckFormat, "the response is unusable: %s", problem)
	case r.wants("token") && token.AccessToken == "":
		return nil, c.fail(CheckFormat, "the response has no access_token")
	case r.wants("id_token") && token.IDToken == "":
		return nil, c.fail(CheckFormat, "the response has no id_token")
	}
	rules.front, rules.code = true, f.String("code")
	delete(f, "refresh_token")
	token.Raw = f.JSON()
	return whole(token, c.checkIDToken(ctx, token, rules))
}

// isStray reports whether err is about a response that belongs to no login of ours.
func isStray(err error) bool {
	check, ok := errors.AsType[*CheckError](err)
	return ok && check.Check == CheckState
}

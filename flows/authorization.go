package flows

import (
	"cmp"
	"context"
	"crypto/rand"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/oauthctl/oauthctl/internal/origin"
)

// An AuthorizationRequest is what the user is sent to the server with. The zero
// value is the code grant with S256.
type AuthorizationRequest struct {
	Request
	// RedirectURI is where the server sends the answer. [Client.Begin] needs it;
	// the methods that listen take it from their [Listener].
	RedirectURI string
	// ResponseType is any of "code", "id_token" and "token", divided by spaces.
	// With "id_token", the openid scope is added.
	ResponseType string
	// ResponseMode is "query", "fragment" or "form_post", or for a signed
	// response (JARM) "jwt" or one of those with ".jwt". It may also be
	// "web_message", which needs a [Listener] that listens. Empty means the
	// server's default.
	ResponseMode string
	// PKCE is the challenge method for a code.
	PKCE PKCEMethod
	// Prompt and LoginHint are OpenID Connect's prompt and login_hint.
	Prompt, LoginHint string
	// MaxAge is how long ago the user may have signed in. Nil means any time.
	MaxAge *time.Duration
	// ACRValues lists the authentication levels wanted, best first.
	ACRValues []string
	// Claims is a JSON object that asks for single claims (Core §5.5).
	Claims string
	// Push sends the request to the server first (RFC 9126). That also happens
	// when the server requires it.
	Push bool
	// Sign sends it as a request object (RFC 9101), signed with [Client.Key] or
	// else the client secret.
	Sign bool
	// Encrypt signs it and then encrypts it for the server.
	Encrypt bool
	// Params are added to the request, as TokenParams are to the token request.
	Params url.Values
}

// An Authorization is a login that has begun. Keep it from others until
// [Client.Finish] has it; it can be stored as JSON meanwhile.
type Authorization struct {
	// URL is where to send the user.
	URL string
	// State and Nonce are what the response and its ID token must repeat.
	State, Nonce string
	// Verifier is the PKCE secret, or empty without PKCE.
	Verifier string
	// Request is what was asked, with its defaults filled in.
	Request AuthorizationRequest
}

func (r *AuthorizationRequest) wants(part string) bool {
	return slices.Contains(strings.Fields(r.ResponseType), part)
}

func (r *AuthorizationRequest) signedResponse() bool { return strings.HasSuffix(r.ResponseMode, "jwt") }

// mayBeInFragment reports whether the response can come in the URL's fragment. That
// is where a server that does not know form_post puts tokens.
func (r *AuthorizationRequest) mayBeInFragment() bool {
	return strings.HasPrefix(r.ResponseMode, "fragment") || r.ResponseType != "code"
}

// outOfBand reports whether the server shows the code, for the user to copy.
func (r *AuthorizationRequest) outOfBand() bool {
	return strings.HasPrefix(r.RedirectURI, "urn:ietf:wg:oauth:2.0:oob") || r.RedirectURI == "oob"
}

// Begin prepares a login in the browser, with a fresh state, nonce and verifier.
func (c *Client) Begin(ctx context.Context, r AuthorizationRequest) (*Authorization, error) {
	a, params, err := c.newAuthorization(r)
	if err != nil {
		return nil, err
	}
	address, err := c.endpoint(ctx, "authorization_endpoint")
	if err != nil {
		return nil, err
	}
	target, err := c.parseURL(address)
	if err != nil {
		return nil, err
	}
	// Find out now, not after the user has signed in, that a code has nowhere to go.
	if a.Request.wants("code") {
		if address, err = c.endpoint(ctx, "token_endpoint"); err != nil {
			return nil, err
		}
		if _, err := c.parseURL(address); err != nil {
			return nil, err
		}
	}
	if r.Sign || r.Encrypt {
		if params, err = c.requestObject(ctx, params, r.Encrypt); err != nil {
			return nil, err
		}
	}
	if r.Push || c.Metadata().RequiresPAR {
		if params, err = c.push(ctx, params); err != nil {
			return nil, err
		}
	}

	// RFC 6749 §3.1: the endpoint's own query is kept.
	query := target.Query()
	maps.Copy(query, params)
	// Some servers do not read "+" as a space.
	target.RawQuery = strings.ReplaceAll(query.Encode(), "+", "%20")
	a.URL = target.String()
	c.observe(Event{Kind: EventAuthorization, Name: http.MethodGet, Text: origin.Bare(target), Params: query})
	return a, nil
}

func (c *Client) newAuthorization(r AuthorizationRequest) (*Authorization, url.Values, error) {
	// The checks must hold the server to what was really sent.
	r.ResponseType = cmp.Or(r.Params.Get("response_type"), r.ResponseType, "code")
	r.ResponseMode = cmp.Or(r.Params.Get("response_mode"), r.ResponseMode)
	r.RedirectURI = cmp.Or(r.Params.Get("redirect_uri"), r.RedirectURI)
	if seconds, err := strconv.ParseUint(r.Params.Get("max_age"), 10, 31); err == nil {
		r.MaxAge = new(time.Duration(seconds) * time.Second)
	}
	if r.wants("id_token") {
		r.Request = r.withOpenID()
	}
	if err := cmp.Or(c.requireID(), r.validate()); err != nil {
		return nil, nil, err
	}
	if r.ResponseMode == "query.jwt" && r.ResponseType != "code" && cmp.Or(c.DecryptionKey, c.Key) == nil {
		c.warn("the response mode query.jwt puts tokens in logs and history unless the response is encrypted (JARM §2.3.1)")
	}
	params, err := c.params(r.Request)
	if err != nil {
		return nil, nil, err
	}
	c.renameScope(params)
	params.Set("client_id", c.ID)
	params.Set("response_type", r.ResponseType)
	params.Set("redirect_uri", r.RedirectURI)
	params.Set("state", rand.Text())
	setIf(params, "response_mode", r.ResponseMode)
	setIf(params, "prompt", r.Prompt)
	setIf(params, "login_hint", r.LoginHint)
	setIf(params, "acr_values", strings.Join(r.ACRValues, " "))
	setIf(params, "claims", r.Claims)
	if r.MaxAge != nil {
		params.Set("max_age", strconv.Itoa(int(r.MaxAge.Seconds())))
	}
	if slices.Contains(r.Scope, "openid") || slices.Contains(strings.Fields(r.Params.Get("scope")), "openid") {
		params.Set("nonce", rand.Text())
	}

	a := &Authorization{Request: r}
	if r.wants("code") && r.PKCE != PKCENone {
		a.Verifier = NewVerifier()
		challenge, err := r.PKCE.Challenge(a.Verifier)
		if err != nil {
			return nil, nil, err
		}
		params.Set("code_challenge", challenge)
		params.Set("code_challenge_method", string(cmp.Or(r.PKCE, PKCES256)))
	}
	if r.wants("code") && c.DPoPKey != nil {
		params.Set("dpop_jkt", c.DPoPKey.Thumbprint()) // RFC 9449 §10
	}
	override(params, r.Params)
	if a.State, a.Nonce = params.Get("state"), params.Get("nonce"); a.State == "" {
		return nil, nil, misconfigured("", "the state parameter cannot be left out")
	}
	return a, params, nil
}

func (r *AuthorizationRequest) validate() error {
	for _, part := range strings.Fields(r.ResponseType) {
		if part != "code" && part != "token" && part != "id_token" {
			return misconfigured("response_type", "the response type %q is not made of code, id_token and token", r.ResponseType)
		}
	}
	modes := []string{"", "query", "fragment", "form_post", "web_message", "jwt", "query.jwt", "fragment.jwt", "form_post.jwt"}
	switch {
	case r.RedirectURI == "":
		return misconfigured("redirect_uri", "no redirect URI is set")
	case !slices.Contains(modes, r.ResponseMode):
		return misconfigured("response_mode", "the response mode %q is none of %s", r.ResponseMode, strings.Join(modes[1:], ", "))
	case r.ResponseMode == "query" && r.ResponseType != "code":
		return misconfigured("response_mode", "the response mode query would put tokens in logs and history")
	}
	_, err := jsonObject("claims", r.Claims)
	return err
}

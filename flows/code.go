package flows

import (
	"cmp"
	"context"
	"errors"
	"net/url"
	"slices"
	"strings"
)

// A BrowserRequest is an authorization request whose answer is awaited on this
// machine (RFC 8252).
type BrowserRequest struct {
	AuthorizationRequest
	// Listener receives the answer, and stays open afterwards. Nil means one
	// that listens for RedirectURI during this call.
	Listener *Listener
	// Open is called once with the URL that the user must visit. It is required.
	// The answer is awaited meanwhile, so it may block.
	Open func(url string)
}

// Code runs the authorization code grant with PKCE (RFC 6749 §4.1, RFC 7636). It
// returns when the user has decided or ctx is done.
func (c *Client) Code(ctx context.Context, r BrowserRequest) (*Token, error) {
	if r.ResponseType = cmp.Or(r.ResponseType, "code"); r.ResponseType != "code" {
		return nil, misconfigured("response_type", "the code grant has the response type \"code\", not %q", r.ResponseType)
	}
	return c.browse(ctx, r)
}

// Implicit runs the implicit grant (RFC 6749 §4.2), which [Client.Code] replaces.
// It never yields a refresh token. The response type defaults to "token", or
// "id_token token" with the openid scope, and the response mode to "form_post".
func (c *Client) Implicit(ctx context.Context, r BrowserRequest) (*Token, error) {
	if r.ResponseType == "" && slices.Contains(r.Scope, "openid") {
		r.ResponseType = "id_token token"
	}
	if r.ResponseType = cmp.Or(r.ResponseType, "token"); r.wants("code") {
		return nil, misconfigured("response_type", "the implicit grant has no code; %q is the code or hybrid grant", r.ResponseType)
	}
	return c.browse(ctx, r)
}

// Hybrid runs OpenID Connect's hybrid flow (Core §3.3). The response type defaults
// to "code id_token", and the response mode to "form_post".
func (c *Client) Hybrid(ctx context.Context, r BrowserRequest) (*Token, error) {
	if r.ResponseType = cmp.Or(r.ResponseType, "code id_token"); !r.wants("code") || !r.wants("id_token") && !r.wants("token") {
		return nil, misconfigured("response_type", "the hybrid flow has code with id_token, token or both, not %q", r.ResponseType)
	}
	return c.browse(ctx, r)
}

func (c *Client) browse(ctx context.Context, r BrowserRequest) (*Token, error) {
	if r.Open == nil {
		return nil, misconfigured("", "BrowserRequest.Open is not set")
	}
	listener := r.Listener
	if listener == nil {
		var err error
		if listener, err = Listen(ListenOptions{RedirectURI: r.RedirectURI}); err != nil {
			return nil, err
		}
		defer listener.Close()
	}
	r.RedirectURI = listener.RedirectURI()
	switch listening := listener.Addr() != nil; {
	case listening && r.ResponseMode == "" && r.ResponseType != "code":
		r.ResponseMode = "form_post"
	case !listening && (strings.HasPrefix(r.ResponseMode, "form_post") || r.ResponseMode == "web_message"):
		return nil, misconfigured("response_mode", "a %s response is not in the address bar, so it cannot be pasted, and nothing listens at %s", r.ResponseMode, r.RedirectURI)
	}
	a, err := c.Begin(ctx, r.AuthorizationRequest)
	if err != nil {
		return nil, err
	}

	var token *Token
	err = listener.Receive(ctx, a, r.Open, func(method string, params url.Values) (err error) {
		c.observe(Event{Kind: EventCallback, Name: method, Text: r.RedirectURI, Params: params})
		token, err = c.Finish(ctx, a, params)
		if stray, ok := errors.AsType[*CheckError](err); ok && isStray(err) {
			c.warn("still waiting: %s", stray.Reason)
		}
		return err
	})
	return whole(token, err)
}

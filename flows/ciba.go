package flows

import (
	"context"
	"net/url"
	"strings"
	"time"
)

// A CIBARequest asks the server to reach a user on their own device (OpenID
// Connect Client-Initiated Backchannel Authentication).
type CIBARequest struct {
	Request
	// LoginHint names the user. It is required unless Params has
	// login_hint_token or id_token_hint.
	LoginHint string
	// BindingMessage is a few characters shown on both devices, if set.
	BindingMessage string
	// ACRValues lists the authentication levels wanted, best first.
	ACRValues []string
	// Params are added to the backchannel request, as TokenParams are to the
	// token request.
	Params url.Values
	// Waiting, if set, is called once the server has accepted the request, with
	// the time at which it expires. It must not block.
	Waiting func(expiry time.Time)
}

// CIBA runs the CIBA grant in poll mode, adding the openid scope that it needs.
// It returns when the user has decided, the request has expired or ctx is done.
func (c *Client) CIBA(ctx context.Context, r CIBARequest) (*Token, error) {
	if err := c.requireID(); err != nil {
		return nil, err
	}
	form, err := c.params(r.withOpenID())
	if err != nil {
		return nil, err
	}
	setIf(form, "login_hint", r.LoginHint)
	setIf(form, "binding_message", r.BindingMessage)
	setIf(form, "acr_values", strings.Join(r.ACRValues, " "))
	override(form, r.Params)
	if !form.Has("login_hint") && !form.Has("login_hint_token") && !form.Has("id_token_hint") {
		return nil, misconfigured("login_hint", "CIBA needs a hint that names the user")
	}

	res, err := c.post(ctx, "backchannel_authentication_endpoint", call{endpoint: "backchannel authentication", form: form})
	if err != nil {
		return nil, err
	}
	if err := res.require("auth_req_id"); err != nil {
		return nil, err
	}
	redeem := r.target()
	redeem.Set("auth_req_id", res.fields.String("auth_req_id"))
	p := c.newPending(res.fields, tokenRequest{grantType: "urn:openid:params:grant-type:ciba", form: redeem, extra: r.TokenParams})
	p.rules.acr = r.ACRValues
	if r.Waiting != nil {
		r.Waiting(p.expiry)
	}
	return c.poll(ctx, p)
}

package flows

import (
	"context"
	"net/url"
	"time"
)

// A DeviceRequest starts a login that the user finishes on another device.
type DeviceRequest struct {
	Request
	// Params are added to the device authorization request, as TokenParams are
	// to the token request.
	Params url.Values
	// Show is called once, with what the user needs. It is required, and must
	// not block.
	Show func(DeviceCode)
}

// A DeviceCode is what the user needs to approve a device. It is the server's
// text, unchanged.
type DeviceCode struct {
	// UserCode is to be typed at URI.
	UserCode string
	// URI is the page that asks for the code.
	URI string
	// CompleteURI has the code filled in. Not every server gives one.
	CompleteURI string
	// Expiry is when the code stops working.
	Expiry time.Time
}

// Device runs the device authorization grant (RFC 8628). It returns when the user
// has decided, the code has expired or ctx is done.
func (c *Client) Device(ctx context.Context, r DeviceRequest) (*Token, error) {
	if err := c.requireID(); err != nil {
		return nil, err
	}
	if r.Show == nil {
		return nil, misconfigured("", "DeviceRequest.Show is not set")
	}
	form, err := c.params(r.Request)
	if err != nil {
		return nil, err
	}
	c.renameScope(form)
	// Servers want client_id in the body here, however the client authenticates.
	redeem := r.target()
	form.Set("client_id", c.ID)
	redeem.Set("client_id", c.ID)
	if c.Quirks.DevicePKCE {
		verifier := NewVerifier()
		form.Set("code_challenge", hashed(verifier))
		form.Set("code_challenge_method", string(PKCES256))
		redeem.Set("code_verifier", verifier)
	}
	override(form, r.Params)

	res, err := c.post(ctx, "device_authorization_endpoint",
		call{endpoint: "device authorization", form: form, auth: c.Quirks.DeviceAuthMethod})
	if err != nil {
		return nil, err
	}
	if paths := res.fields.Holders("device_code"); res.ok() && len(paths) == 1 {
		res.fields = res.fields.At(paths[0])
	}
	for _, name := range []string{"device_code", "user_code"} {
		if err := res.require(name); err != nil {
			return nil, err
		}
	}
	redeem.Set("device_code", res.fields.String("device_code"))
	p := c.newPending(res.fields, tokenRequest{
		grantType: "urn:ietf:params:oauth:grant-type:device_code", form: redeem, extra: r.TokenParams,
	})
	code := DeviceCode{
		UserCode:    res.fields.String("user_code"),
		URI:         res.fields.String("verification_uri", "verification_url", "verification_uri_complete"),
		CompleteURI: res.fields.String("verification_uri_complete", "verification_url_complete"),
		Expiry:      p.expiry,
	}
	if code.URI == "" {
		return nil, res.lacking("verification_uri")
	}
	r.Show(code)
	return c.poll(ctx, p)
}

package flows

import (
	"cmp"
	"encoding/json"
	"net/url"
	"slices"
	"strings"
)

// params returns the parameters that say what the token is for.
func (c *Client) params(r Request) (url.Values, error) {
	form := r.target()
	setIf(form, "scope", strings.Join(r.Scope, cmp.Or(c.Quirks.ScopeSeparator, " ")))
	if r.AuthorizationDetails != "" {
		var details []json.RawMessage
		if err := json.Unmarshal([]byte(r.AuthorizationDetails), &details); err != nil {
			return nil, misconfigured("authorization_details", "authorization_details must be a JSON array: %w", err)
		}
		compact, _ := json.Marshal(details)
		form.Set("authorization_details", string(compact))
	}
	return form, nil
}

// renameScope applies Quirks.ScopeParam.
func (c *Client) renameScope(params url.Values) {
	if name := c.Quirks.ScopeParam; name != "" && name != "scope" {
		setIf(params, name, params.Get("scope"))
		params.Del("scope")
	}
}

// target returns the parameters that name the API. They are repeated when a code
// is redeemed (RFC 8707 §2.2).
func (r Request) target() url.Values {
	form := url.Values{}
	for _, resource := range r.Resource {
		form.Add("resource", resource)
	}
	setIf(form, "audience", r.Audience)
	return form
}

// withOpenID returns r asking for the openid scope too.
func (r Request) withOpenID() Request {
	if !slices.Contains(r.Scope, "openid") {
		r.Scope = append([]string{"openid"}, r.Scope...)
	}
	return r
}

func setIf(form url.Values, name, value string) {
	if value != "" {
		form.Set(name, value)
	}
}

// override replaces parameters with the caller's. An empty value removes one.
func override(form, extra url.Values) {
	for name, values := range extra {
		if form[name] = values; strings.Join(values, "") == "" {
			delete(form, name)
		}
	}
}

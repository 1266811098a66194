package flows

import (
	"context"
	"encoding/json"
	"net/url"
)

// An Introspection is what the server says of a token (RFC 7662).
type Introspection struct {
	// Active reports whether the token can be used now.
	Active bool
	// Raw is the response, with every field that the server sent.
	Raw json.RawMessage
}

// Introspect asks the server about a token. hint is "access_token",
// "refresh_token" or empty. An inactive token is not an error.
func (c *Client) Introspect(ctx context.Context, token, hint string) (*Introspection, error) {
	res, err := c.post(ctx, "introspection_endpoint", call{endpoint: "introspection", form: tokenForm(token, hint)})
	if err != nil {
		return nil, err
	}
	active, ok := res.fields.Bool("active")
	if !ok || res.status/100 != 2 {
		return nil, res.lacking("active")
	}
	return &Introspection{Active: active, Raw: res.fields.JSON()}, nil
}

func tokenForm(token, hint string) url.Values {
	form := url.Values{"token": {token}}
	setIf(form, "token_type_hint", hint)
	return form
}

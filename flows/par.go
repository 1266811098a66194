package flows

import (
	"context"
	"net/url"
)

// push sends the authorization request to the server (RFC 9126), and returns the
// parameters that stand for it in the browser.
func (c *Client) push(ctx context.Context, params url.Values) (url.Values, error) {
	// RFC 9126 §3: beside a request object go only the client's credentials.
	if params.Has("request") {
		params = url.Values{"client_id": {c.ID}, "request": params["request"]}
	}
	res, err := c.post(ctx, "pushed_authorization_request_endpoint", call{endpoint: "pushed authorization", form: params, dpop: true})
	if err != nil {
		return nil, err
	}
	if err := res.require("request_uri"); err != nil {
		return nil, err
	}
	return url.Values{"client_id": {c.ID}, "request_uri": {res.fields.String("request_uri")}}, nil
}

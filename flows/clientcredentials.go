package flows

import "context"

// ClientCredentials gets a token for the client itself (RFC 6749 §4.4). It spends
// nothing, so it is tried up to three times after 429 and 5xx.
func (c *Client) ClientCredentials(ctx context.Context, r Request) (*Token, error) {
	if err := c.requireID(); err != nil {
		return nil, err
	}
	return c.grant(ctx, "client_credentials", r, nil, nil)
}

package flows

import "context"

// Custom runs a grant that this package does not know, such as a provider's
// private one. Its parameters are r.TokenParams.
func (c *Client) Custom(ctx context.Context, grantType string, r Request) (*Token, error) {
	if grantType == "" {
		return nil, misconfigured("grant_type", "no grant type is set")
	}
	return c.grant(ctx, grantType, r, nil, nil)
}

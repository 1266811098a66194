package flows

import (
	"context"
	"net/url"
)

// Password trades a user's password for a token (RFC 6749 §4.3). RFC 9700 §2.4
// forbids this grant in new designs; it is here for migrations.
func (c *Client) Password(ctx context.Context, username, password string, r Request) (*Token, error) {
	if err := c.requireID(); err != nil {
		return nil, err
	}
	return c.grant(ctx, "password", r, url.Values{"username": {username}, "password": {password}}, &idTokenRules{})
}

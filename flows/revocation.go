package flows

import (
	"context"

	"github.com/oauthctl/oauthctl/flows/internal/reply"
)

// Revoke asks the server to end a token (RFC 7009). hint is "access_token",
// "refresh_token" or empty. Servers answer success for a token they do not know.
func (c *Client) Revoke(ctx context.Context, token, hint string) error {
	res, err := c.post(ctx, "revocation_endpoint", call{endpoint: "revocation", form: tokenForm(token, hint)})
	if err != nil {
		return err
	}
	// A portal's page with status 200 has revoked nothing.
	if !res.ok() || reply.IsHTML(res.body) {
		return res.failure()
	}
	return nil
}

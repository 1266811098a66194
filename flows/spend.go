package flows

import "context"

// spending returns the context for a request to the named endpoint that may spend a
// single-use secret, and for the checks of its reply. Up to here, ctx can still
// call the request off.
func (c *Client) spending(ctx context.Context, endpoint string) (context.Context, error) {
	if !c.FinishSpending {
		return ctx, nil
	}
	if _, err := c.endpoint(ctx, endpoint); err != nil {
		return nil, err
	}
	if err := ctx.Err(); err != nil {
		return nil, waitEnded(err, "timed out before the request was sent")
	}
	return context.WithoutCancel(ctx), nil
}

// redeem makes a token request that may spend a single-use secret, and checks the
// ID token that comes of it, unless rules is nil. It may return a token together
// with an error: the secret is spent either way.
func (c *Client) redeem(ctx context.Context, r tokenRequest, rules *idTokenRules) (*Token, error) {
	ctx, err := c.spending(ctx, "token_endpoint")
	if err != nil {
		return nil, err
	}
	token, err := c.requestToken(ctx, r)
	if err == nil && rules != nil {
		err = c.checkIDToken(ctx, token, *rules)
	}
	return token, err
}

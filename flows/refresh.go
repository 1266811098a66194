package flows

import (
	"cmp"
	"context"
)

// Refresh trades old.RefreshToken for a new token (RFC 6749 §6). r.Scope may
// narrow the grant. If old.Subject is set, a new ID token must be about the same
// user. When the server sends no new refresh token, the result has the old one.
//
// The server may have spent the old refresh token even though its reply then
// fails a check. Refresh returns both the error and a Token that holds nothing
// but the new refresh token; keep it.
func (c *Client) Refresh(ctx context.Context, old *Token, r Request) (*Token, error) {
	if old == nil || old.RefreshToken == "" {
		return nil, misconfigured("refresh_token", "there is no refresh token")
	}
	form, err := c.params(r)
	if err != nil {
		return nil, err
	}
	form.Set("refresh_token", old.RefreshToken)
	// OpenID Connect Core §12.2.
	token, err := c.redeem(ctx, tokenRequest{grantType: "refresh_token", form: form, extra: r.TokenParams}, &idTokenRules{subject: old.Subject})
	switch {
	case err != nil && token != nil && token.RefreshToken != "":
		return &Token{RefreshToken: token.RefreshToken}, err
	case err != nil:
		return nil, err
	case token.RefreshToken == "":
		token.RefreshToken, token.RefreshExpiry = old.RefreshToken, cmp.Or(token.RefreshExpiry, old.RefreshExpiry)
	}
	token.Subject = cmp.Or(token.Subject, old.Subject)
	return token, nil
}

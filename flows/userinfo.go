package flows

import (
	"context"
	"encoding/json"
	"strings"

	"github.com/oauthctl/oauthctl/flows/internal/reply"
)

// Userinfo returns the claims about the token's user as a JSON object (OpenID
// Connect Core §5.3). A signed or encrypted answer is verified. If token.Subject
// is set, the answer must be about that user.
func (c *Client) Userinfo(ctx context.Context, token *Token) (json.RawMessage, error) {
	address, err := c.endpoint(ctx, "userinfo_endpoint")
	if err != nil {
		return nil, err
	}
	res, err := c.send(ctx, call{endpoint: "userinfo", url: address, token: token})
	if err != nil {
		return nil, err
	}
	claims := res.fields
	if body := strings.TrimSpace(string(res.body)); res.ok() && strings.HasPrefix(body, "eyJ") {
		if claims, err = c.openUserinfo(ctx, body); err != nil {
			return nil, err
		}
	}
	if !res.ok() || claims == nil {
		return nil, res.lacking("claims")
	}
	// Core §5.3.2: otherwise a substituted token could pass for this user's.
	if got := claim(claims, "sub"); token.Subject != "" && got != token.Subject {
		return nil, c.fail(CheckSubject, "expected userinfo about %q, got %q", token.Subject, got)
	}
	return claims.JSON(), nil
}

func (c *Client) openUserinfo(ctx context.Context, body string) (reply.Fields, error) {
	const what = "the userinfo response"
	plain, err := c.decrypt(what, body)
	if err != nil {
		return nil, err
	}
	if strings.HasPrefix(plain, "{") { // encrypted but not signed
		return reply.Parse([]byte(plain)), nil
	}
	verified, err := c.verifyJWT(ctx, plain, jwtRules{what: what, audience: c.ID, hmac: true})
	if err != nil {
		return nil, err
	}
	return verified.claims, nil
}

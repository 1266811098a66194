package flows

import (
	"cmp"
	"context"
	"net/url"
	"strings"
)

// An ExchangeRequest asks for one token in return for another (RFC 8693). A token
// type is a URI, or the last part of a registered one: "access_token",
// "refresh_token", "id_token", "jwt", "saml1" or "saml2".
type ExchangeRequest struct {
	Request
	// SubjectToken represents whom the new token is about. It is required.
	SubjectToken string
	// SubjectTokenType is its type. Empty means "access_token".
	SubjectTokenType string
	// ActorToken represents who acts for the subject. Empty means impersonation
	// rather than delegation.
	ActorToken string
	// ActorTokenType is its type. Empty means "access_token".
	ActorTokenType string
	// RequestedTokenType is the type wanted. Empty leaves it to the server.
	RequestedTokenType string
}

// TokenExchange runs the token exchange grant. Whatever type the server issued
// is in AccessToken (RFC 8693 §2.2.1).
func (c *Client) TokenExchange(ctx context.Context, r ExchangeRequest) (*Token, error) {
	if r.SubjectToken == "" {
		return nil, misconfigured("subject_token", "there is no subject token to exchange")
	}
	form := url.Values{
		"subject_token":      {r.SubjectToken},
		"subject_token_type": {tokenTypeURI(cmp.Or(r.SubjectTokenType, "access_token"))},
	}
	if r.ActorToken != "" {
		form.Set("actor_token", r.ActorToken)
		form.Set("actor_token_type", tokenTypeURI(cmp.Or(r.ActorTokenType, "access_token")))
	}
	if r.RequestedTokenType != "" {
		form.Set("requested_token_type", tokenTypeURI(r.RequestedTokenType))
	}
	return c.grant(ctx, "urn:ietf:params:oauth:grant-type:token-exchange", r.Request, form, nil)
}

func tokenTypeURI(name string) string {
	if strings.Contains(name, ":") {
		return name
	}
	return "urn:ietf:params:oauth:token-type:" + strings.ReplaceAll(name, "-", "_")
}

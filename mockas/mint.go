package mockas

import (
	"time"

	"github.com/oauthctl/oauthctl/mockas/internal/control"
)

// A TokenSpec describes tokens for [Server.Mint].
type TokenSpec struct {
	// Subject is the user, known or not. If empty, the token is the client's own.
	Subject string `json:"subject"`
	// ClientID defaults to the first client that could have got such a token.
	ClientID string `json:"client_id"`
	// Scope is separated by spaces, and not limited to what the client may ask
	// for. If empty, it is the client's API scopes. With openid there is an ID token.
	Scope string `json:"scope"`
	// Audience holds API names or any other audiences. If empty, it follows from Scope.
	Audience []string `json:"audience"`
	// Claims are set in the access token and the ID token, over any others. A
	// nil value removes the claim. A user's also reach userinfo and later refreshes,
	// but for those that the server sets.
	Claims map[string]any `json:"claims"`
	// Nonce goes into the ID token.
	Nonce string `json:"nonce"`
	// TTL is the access token's lifetime. Zero means the configured one.
	TTL time.Duration `json:"ttl"`
	// Defect spoils the tokens in one way: expired, not-yet-valid,
	// wrong-issuer, wrong-audience, bad-signature, unknown-key, alg-none or
	// wrong-nonce (the ID token only).
	Defect string `json:"defect"`
}

// Tokens is a token response (RFC 6749 §5.1).
type Tokens struct {
	// AccessToken is a JWT (RFC 9068), unless [Config.OpaqueTokens] is set.
	AccessToken string `json:"access_token"`
	// TokenType is "Bearer", or "DPoP" for a token bound to a key.
	TokenType string `json:"token_type,omitempty"`
	// ExpiresIn is the access token's lifetime in seconds.
	ExpiresIn int `json:"expires_in"`
	// RefreshToken is empty unless the client has the refresh grant.
	RefreshToken string `json:"refresh_token,omitempty"`
	// IDToken is empty unless the scope has openid.
	IDToken string `json:"id_token,omitempty"`
	// Scope is the access token's scope, separated by spaces.
	Scope string `json:"scope,omitempty"`
}

// Mint issues tokens with no flow, for testing an API or a relying party.
func (s *Server) Mint(spec TokenSpec) (Tokens, error) {
	tokens, err := s.controls.Mint(control.TokenSpec(spec))
	return Tokens(tokens), err
}

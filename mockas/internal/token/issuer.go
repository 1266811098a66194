// Package token makes and checks access, ID and refresh tokens, and signed responses.
package token

import (
	"context"
	"net/url"
	"time"

	"github.com/oauthctl/oauthctl/mockas/internal/keys"
	"github.com/oauthctl/oauthctl/mockas/internal/ledger"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

// An Issuer makes and checks the tokens of one server, at one moment.
type Issuer struct {
	URL      string
	Keys     *keys.Ring
	World    *world.World
	Policy   *world.Policy
	Settings *world.Settings
	Style    *Style
	Ledger   *ledger.Ledger
	Now      time.Time
}

// A Style is a provider's way with tokens. The zero value is the plain one.
type Style struct {
	// Padding lengthens access and refresh tokens.
	Padding string
	// RefreshNeedsOfflineAccess withholds a refresh token from a grant without that scope.
	RefreshNeedsOfflineAccess bool
	// KeepRefreshToken and NoIDTokenOnRefresh leave those tokens out of a refresh.
	KeepRefreshToken, NoIDTokenOnRefresh bool
	// ReusableRefreshTokens leaves a replaced refresh token good, unless a grace period is configured.
	ReusableRefreshTokens bool
	// WithholdRefresh, if set, says from the remembered parameters that a grant gets no
	// refresh token.
	WithholdRefresh func(remembered url.Values) bool
	// AccessTokenType replaces at+jwt as the typ header.
	AccessTokenType string
	// RefreshTokenClaims, if set, makes refresh tokens unsigned JWTs, and edits their claims.
	RefreshTokenClaims func(*Draft)
	// Shape edits access tokens, ID tokens and userinfo, before the claim rules apply.
	Shape []func(*Draft)
	// ShapeUserClaims edit a user's claims, wherever those are released.
	ShapeUserClaims []func(claims map[string]any)
}

// A Request says which tokens to issue from a grant.
type Request struct {
	Client *world.Client
	Grant  *ledger.Grant
	Access world.Access // the grant's, or a part of it
	Bound  ledger.Confirmation
	Nonce  string

	WithRefresh bool
	SkipIDToken bool

	TTL       time.Duration // of the access token; zero for the usual
	Defect    string
	Overrides map[string]any
}

// HasIDToken reports whether there is an ID token among them.
func (r Request) HasIDToken() bool {
	return r.Access.Scope.Has(world.ScopeOpenID) && r.Grant.User != nil && !r.SkipIDToken
}

// Tokens is a token response (RFC 6749 §5.1). mockas.Tokens documents it.
type Tokens struct {
	AccessToken  string `json:"access_token"`
	TokenType    string `json:"token_type,omitempty"`
	ExpiresIn    int    `json:"expires_in"`
	RefreshToken string `json:"refresh_token,omitempty"`
	IDToken      string `json:"id_token,omitempty"`
	Scope        string `json:"scope,omitempty"`
}

// A Response is Tokens with what extensions add.
type Response struct {
	Tokens
	IssuedTokenType string         `json:"issued_token_type,omitempty"`
	Details         []world.Detail `json:"authorization_details,omitempty"`

	Flow string `json:"-"` // as the access token will show it to an API
}

// Issue makes the tokens of a request.
func (is *Issuer) Issue(ctx context.Context, r Request) (response Response, err error) {
	if response, err = is.IssueAccessToken(r); err != nil {
		return response, err
	}
	if r.WithRefresh {
		if response.RefreshToken, err = is.issueRefreshToken(r); err != nil {
			return response, err
		}
	}
	if r.HasIDToken() {
		response.IDToken, err = is.IssueIDToken(ctx, r, response.AccessToken, "")
	}
	return response, err
}

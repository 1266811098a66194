package session

import (
	"cmp"
	"context"
	"time"

	"github.com/oauthctl/oauthctl/internal/inspect"
	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/internal/settings"
)

// A Status describes a login, and holds no secret.
type Status struct {
	Profile  string             `json:"profile"`
	Issuer   string             `json:"issuer,omitempty"`
	Endpoint string             `json:"token_endpoint,omitempty"`
	ClientID string             `json:"client_id,omitempty"`
	Grant    settings.GrantName `json:"grant"`
	Subject  string             `json:"subject,omitempty"`
	User     string             `json:"user,omitempty"`
	Scope    []string           `json:"scope"`
	// Audience is what the access token says of itself, if it is a JWT.
	Audience  string `json:"audience,omitempty"`
	TokenType string `json:"token_type"`
	// Expiry is the access token's. It is left out when unknown.
	Expiry  time.Time `json:"expires_at,omitzero"`
	Expired bool      `json:"expired"`
	// Renewable says that a new access token can be had without a login.
	Renewable     bool      `json:"renewable"`
	RefreshToken  bool      `json:"has_refresh_token"`
	RefreshExpiry time.Time `json:"refresh_expires_at,omitzero"`
	IDTokenExpiry time.Time `json:"id_token_expires_at,omitzero"`
	OtherTokens   int       `json:"other_tokens"`
	Store         string    `json:"store"`
	Location      string    `json:"location"`
}

// Status reads the stored login, and makes no request. A login that can no longer
// give a token is an error.
func (s *Session) Status(ctx context.Context) (*Status, error) {
	r, err := s.load(ctx)
	if err != nil {
		return nil, err
	}
	status := s.Describe()
	if r.Tokens[0].fromTheFuture() {
		s.Terminal.Warn("the clock has gone back since the token was issued, so its true expiry is unknown")
	}
	if r.ClientRefused {
		return nil, problem.New(problem.LoginNeeded, "the server has forgotten the client of profile %s", s.Profile.Name).
			Hint("register another with: %s --register", s.LoginCommand())
	}
	if r.RefreshRefused {
		return nil, problem.New(problem.LoginNeeded, "the server has refused the refresh token of profile %s", s.Profile.Name).
			Hint("log in again with: %s", s.LoginCommand())
	}
	if status.Expired && !status.Renewable {
		return nil, s.cannotRenew(r, nil)
	}
	return status, nil
}

// Describe returns the status of the login that was last read or written.
func (s *Session) Describe() *Status {
	r := s.last
	token := r.token(&r.Tokens[0])
	id, access := inspect.Open(r.IDToken).Claims, inspect.Open(token.AccessToken).Claims
	status := &Status{
		Profile: s.Profile.Name, Issuer: r.Server.Issuer, Endpoint: r.Server.TokenEndpoint, ClientID: r.Binding.ClientID,
		Grant: r.Grant, Subject: cmp.Or(r.Subject, access.Get("sub")),
		User:  cmp.Or(id.Get("email"), id.Get("preferred_username"), id.Get("name")),
		Scope: append([]string{}, token.Scope...), Audience: access.Get("aud"), TokenType: token.Scheme(),
		Expiry: token.Expiry.Truncate(time.Second), Expired: !Need{}.alive(r, nil),
		Renewable: r.renewable(), RefreshToken: r.RefreshToken != "", RefreshExpiry: r.RefreshExpiry,
		OtherTokens: len(r.Tokens) - 1, Store: s.at.Store, Location: s.location(s.at),
	}
	if _, expiry := IDTokenLife(r.IDToken); !expiry.IsZero() {
		status.IDTokenExpiry = expiry.UTC()
	}
	return status
}

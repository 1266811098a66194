package session

import (
	"encoding/json"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/internal/profile"
	"github.com/oauthctl/oauthctl/internal/settings"
	"github.com/oauthctl/oauthctl/keystore"
)

const (
	recordVersion = 1
	// maxCached bounds the tokens kept for other scopes and APIs.
	maxCached = 8
)

// A record is everything secret about one login, kept as JSON in the store.
type record struct {
	Version int             `json:"version"`
	Binding profile.Binding `json:"binding"`
	// Server is where the secrets may go, as it was found at login.
	Server     flows.Metadata `json:"server"`
	Discovered bool           `json:"discovered,omitempty"`

	Grant      settings.GrantName `json:"grant"`
	Repeatable bool               `json:"repeatable,omitempty"`
	Asked      Target             `json:"asked"`
	Subject    string             `json:"subject,omitempty"`

	ClientSecret  string           `json:"client_secret,omitempty"`
	KeyPassphrase string           `json:"key_passphrase,omitempty"`
	DPoPKey       json.RawMessage  `json:"dpop_key,omitempty"`
	Headers       settings.Headers `json:"headers,omitempty"`
	AuthParams    settings.Pairs   `json:"auth_params,omitempty"`
	TokenParams   settings.Pairs   `json:"token_params,omitempty"`

	RefreshToken  string    `json:"refresh_token,omitempty"`
	RefreshExpiry time.Time `json:"refresh_expires_at,omitzero"`
	// RefreshRefused says that the last refresh was refused for good. The token is kept
	// and tried again, since only the server can say that it is dead.
	RefreshRefused bool `json:"refresh_refused,omitempty"`
	// ClientRefused says that the server refused a client which login had registered.
	ClientRefused bool   `json:"client_refused,omitempty"`
	IDToken       string `json:"id_token,omitempty"`
	// CallbackParams are the provider's own parameters that came with the code.
	CallbackParams url.Values `json:"callback_params,omitempty"`
	// Tokens are the login's own access token, and then those for other targets.
	Tokens []accessToken `json:"tokens"`
}

// A Target is what an access token is for.
type Target struct {
	Scope    []string `json:"scope,omitempty"`
	Resource []string `json:"resource,omitempty"`
	Audience string   `json:"audience,omitempty"`
}

func (t Target) equal(other Target) bool {
	same := func(a, b []string) bool {
		return slices.Equal(slices.Sorted(slices.Values(a)), slices.Sorted(slices.Values(b)))
	}
	return same(t.Scope, other.Scope) && same(t.Resource, other.Resource) && t.Audience == other.Audience
}

type accessToken struct {
	For      *Target   `json:"for,omitempty"` // nil for the login's own
	Token    string    `json:"access_token"`
	Type     string    `json:"token_type,omitempty"`
	Scope    []string  `json:"scope,omitempty"`
	IssuedAt time.Time `json:"issued_at"`
	Expiry   time.Time `json:"expires_at,omitzero"`
	// Extra is the rest of the token response, such as Salesforce's instance_url.
	Extra json.RawMessage `json:"extra,omitempty"`
}

func decodeRecord(data []byte) (*record, error) {
	var header struct{ Version int }
	if json.Unmarshal(data, &header) == nil && header.Version > recordVersion {
		return nil, fmt.Errorf("%w (format %d; this one reads %d)", keystore.ErrNewerFormat, header.Version, recordVersion)
	}
	var r record
	// The decoder's own error could quote a token.
	if json.Unmarshal(data, &r) != nil || r.Version < 1 || len(r.Tokens) == 0 || r.Tokens[0].Token == "" {
		return nil, keystore.ErrDamaged
	}
	return &r, nil
}

// find returns the access token for a target, or nil. A nil target is the login's.
func (r *record) find(target *Target) *accessToken {
	if target == nil {
		return &r.Tokens[0]
	}
	for i := range r.Tokens {
		if t := &r.Tokens[i]; t.For != nil && t.For.equal(*target) {
			return t
		}
	}
	return nil
}

// keep takes in a token response. What it lacks stays as it was.
func (r *record) keep(token *flows.Token, target *Target, asked []string) {
	r.RefreshRefused, r.ClientRefused = false, false
	if token.RefreshToken != "" {
		r.RefreshToken, r.RefreshExpiry = token.RefreshToken, token.RefreshExpiry.UTC().Truncate(time.Second)
	}
	if token.IDToken != "" {
		r.IDToken = token.IDToken
	}
	if token.Subject != "" {
		r.Subject = token.Subject
	}
	fresh := accessToken{
		For: target, Token: token.AccessToken, Type: token.Type, Scope: token.Scope, Extra: extraFields(token.Raw),
		IssuedAt: token.IssuedAt.UTC().Truncate(time.Millisecond), Expiry: token.Expiry.UTC().Truncate(time.Millisecond),
	}
	if fresh.Scope == nil {
		fresh.Scope = asked
	}
	if len(r.Tokens) == 0 {
		r.Tokens = []accessToken{fresh}
		return
	}
	own := r.Tokens[0]
	others := slices.DeleteFunc(r.Tokens[1:], func(t accessToken) bool {
		return t.For == nil || target != nil && t.For.equal(*target) || !t.Expiry.IsZero() && t.Expiry.Before(fresh.IssuedAt)
	})
	if target == nil {
		own = fresh
	} else {
		others = append(others, fresh)
	}
	r.Tokens = append([]accessToken{own}, others[max(0, len(others)-maxCached):]...)
}

func (r *record) renewable() bool { return r.RefreshToken != "" || r.Repeatable }

// end stops the record giving out token, and reports whether it had it.
func (r *record) end(token string) (had bool) {
	// RFC 7009 §2.1: a refresh token's access tokens should end with it.
	all := token != "" && token == r.RefreshToken
	if all {
		r.RefreshToken, r.RefreshExpiry = "", time.Time{}
	}
	for i := range r.Tokens {
		if t := &r.Tokens[i]; all || t.Token == token {
			t.expire()
			had = true
		}
	}
	return had
}

// fromTheFuture reports whether the clock has gone back since t was issued, so that
// its expiry means nothing. Machines that share a home may differ by a little.
func (t *accessToken) fromTheFuture() bool {
	return !t.Expiry.IsZero() && time.Until(t.IssuedAt) > 5*time.Second
}

func (t *accessToken) expire() { t.Expiry = time.Now().UTC().Truncate(time.Millisecond) }

// extraFields drops what the record holds anyway, so that it stays small.
func extraFields(response json.RawMessage) json.RawMessage {
	var fields map[string]json.RawMessage
	_ = json.Unmarshal(response, &fields) // flows gives an object or nothing
	for _, name := range strings.Fields("access_token token_type refresh_token id_token expires_in scope") {
		delete(fields, name)
	}
	if len(fields) == 0 {
		return nil
	}
	extra, _ := json.Marshal(fields)
	return extra
}

// token returns t with the rest of the login, as a grant would.
func (r *record) token(t *accessToken) *flows.Token {
	return &flows.Token{
		AccessToken: t.Token, Type: t.Type, Scope: t.Scope, IssuedAt: t.IssuedAt, Expiry: t.Expiry, Raw: t.Extra,
		RefreshToken: r.RefreshToken, RefreshExpiry: r.RefreshExpiry, IDToken: r.IDToken, Subject: r.Subject, CallbackParams: r.CallbackParams,
	}
}

// pinned returns the part of a server's metadata that is needed after login.
func pinned(m flows.Metadata) flows.Metadata {
	pin := flows.Metadata{Issuer: m.Issuer, AuthMethods: m.AuthMethods, Endpoints: flows.Endpoints{
		TokenEndpoint: m.TokenEndpoint, JWKSURI: m.JWKSURI, UserinfoEndpoint: m.UserinfoEndpoint,
		RevocationEndpoint: m.RevocationEndpoint, IntrospectionEndpoint: m.IntrospectionEndpoint,
	}}
	if !slices.Equal(m.RevocationAuthMethods, m.AuthMethods) {
		pin.RevocationAuthMethods = m.RevocationAuthMethods
	}
	if !slices.Equal(m.IntrospectionAuthMethods, m.AuthMethods) {
		pin.IntrospectionAuthMethods = m.IntrospectionAuthMethods
	}
	return pin
}

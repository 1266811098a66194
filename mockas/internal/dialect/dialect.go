// Package dialect holds the habits of real providers. Each fills in the seams of an
// endpoint.Dialect, and the protocol never asks for one by name.
package dialect

import (
	"cmp"
	"slices"

	"github.com/oauthctl/oauthctl/mockas/internal/endpoint"
)

// A Quirk is one habit of a real provider.
type Quirk struct {
	Name, Description string

	apply func(*endpoint.Dialect)
	stage stage
}

// A stage orders quirks that touch the same part of a reply.
type stage int

const (
	afterValues stage = iota + 1 // it changes the type of a member, or overrules a status
	last                         // it moves every member
)

// Setup is what a server's dialect is made from. It has been checked.
type Setup struct {
	Provider string // empty for the plain server
	Tenant   string
	Issuer   string   // the configured one, if any
	Quirks   []string // their order does not matter
	// AccessTokenType overrules the provider's.
	AccessTokenType string
	// TokenResponse holds members to add to each successful token response.
	TokenResponse map[string]any
}

// Of returns the provider's dialect, with the quirks on top.
func Of(s Setup) (d endpoint.Dialect) {
	if p := Find(s.Provider); p != nil {
		d = p.dialect(s)
	} else if s.Tenant != "" {
		d.Routing.IssuerPath = "/" + s.Tenant
	}
	d.Routing.ExplainMissing = func(path string) string { return explainMissing(s.Provider, path) }
	d.Tokens.AccessTokenType = cmp.Or(s.AccessTokenType, d.Tokens.AccessTokenType)
	if len(s.TokenResponse) > 0 {
		reply(addMembers(s.TokenResponse))(&d)
	}
	chosen := slices.DeleteFunc(Quirks(), func(q Quirk) bool { return !slices.Contains(s.Quirks, q.Name) })
	slices.SortStableFunc(chosen, func(a, b Quirk) int { return cmp.Compare(a.stage, b.stage) })
	for _, q := range chosen {
		q.apply(&d)
	}
	return d
}

func reply(shape func(*endpoint.TokenReply)) func(*endpoint.Dialect) {
	return func(d *endpoint.Dialect) { d.Replies.ShapeToken = append(d.Replies.ShapeToken, shape) }
}

func metadata(shape func(*endpoint.Metadata)) func(*endpoint.Dialect) {
	return func(d *endpoint.Dialect) { d.Replies.ShapeMetadata = append(d.Replies.ShapeMetadata, shape) }
}

func claims(shape func(map[string]any)) func(*endpoint.Dialect) {
	return func(d *endpoint.Dialect) { d.Tokens.ShapeUserClaims = append(d.Tokens.ShapeUserClaims, shape) }
}

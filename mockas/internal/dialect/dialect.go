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

// Of returns the dialect that has the named quirks, in whichever order they are named.
func Of(names []string) (d endpoint.Dialect) {
	chosen := slices.DeleteFunc(Quirks(), func(q Quirk) bool { return !slices.Contains(names, q.Name) })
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

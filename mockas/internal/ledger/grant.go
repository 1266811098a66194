package ledger

import (
	"cmp"
	"net/url"
	"sync/atomic"
	"time"

	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

// A Grant is one authorization: the root of a code and of all the tokens that come
// from it. Only its revocation changes.
type Grant struct {
	ID       string // also names the flow in the request log
	ClientID string
	Login    // empty for a grant with no user
	world.Access
	Claims ClaimsRequest
	Actor  *Actor // RFC 8693 §4.1
	Parent *Grant // whose token was exchanged for this one
	// ClientSubject is the other client whose own token was exchanged for this one.
	ClientSubject string
	// Remembered are the parameters of the authorization request that a dialect asked to keep.
	Remembered url.Values
	Minted     bool // by a test, so its scope is exactly what that asked for

	revoked atomic.Pointer[string] // why
}

// A Login is a user's authentication.
type Login struct {
	User      *world.User
	At        time.Time
	ACR       string
	SessionID string
}

// An Actor is the act claim (RFC 8693 §4.1). Earlier actors nest inside it.
type Actor struct {
	Subject string `json:"sub"`
	Issuer  string `json:"iss,omitempty"`
	Prior   *Actor `json:"act,omitempty"`
}

// Subject returns the sub claim of the grant's tokens.
func (g *Grant) Subject() string {
	if g.User == nil {
		return cmp.Or(g.ClientSubject, g.ClientID)
	}
	return g.User.Subject
}

// Revoke ends the grant. The first reason given stays.
func (g *Grant) Revoke(why string) { g.revoked.CompareAndSwap(nil, &why) }

// WhyRevoked returns "" for a grant that stands.
func (g *Grant) WhyRevoked() string {
	for ; g != nil; g = g.Parent {
		if why := g.revoked.Load(); why != nil {
			return *why
		}
	}
	return ""
}

// Exchanges counts the token exchanges that led to the grant.
func (g *Grant) Exchanges() int {
	grants, actors := 0, 0
	for p := g.Parent; p != nil; p = p.Parent {
		grants++
	}
	for a := g.Actor; a != nil; a = a.Prior {
		actors++
	}
	return max(grants, actors)
}

// A Code is an authorization code, with what it is bound to.
type Code struct {
	Grant   *Grant
	Request *AuthRequest
	Defect  string // of a fault that hit the authorization request
	Expires time.Time
	Used    atomic.Bool
}

// A RefreshToken stays on record after rotation, so that reuse is recognized.
// It always stands for its whole grant, however a refresh narrows the access.
type RefreshToken struct {
	Grant           *Grant
	Bound           Confirmation
	Issued, Expires time.Time
	Rotated         atomic.Pointer[time.Time]
}

package mockas

import (
	"time"

	"github.com/oauthctl/oauthctl/mockas/internal/control"
)

// ErrNotFound is wrapped by the errors of control calls that name a user, a
// client or a waiting request that does not exist.
var ErrNotFound = control.ErrNotFound

// Now returns the time on the server's clock, which rules every lifetime.
func (s *Server) Now() time.Time { return s.protocol.Clock.Now() }

// AdvanceClock moves the server's clock by d, which may be negative.
func (s *Server) AdvanceClock(d time.Duration) { s.protocol.Clock.Advance(d) }

// SetClock sets the server's clock.
func (s *Server) SetClock(t time.Time) { s.protocol.Clock.Set(t) }

// FreezeClock stops the server's clock, or lets it run on from where it stands.
func (s *Server) FreezeClock(frozen bool) { s.protocol.Clock.Freeze(frozen) }

// A Rotation says how to change the signing key.
type Rotation struct {
	// DropOld takes the earlier keys out of the key set, which voids their
	// tokens. Otherwise the last 16 stay.
	DropOld bool `json:"drop_old"`
}

// RotateKeys starts signing with a new key, and returns its ID.
func (s *Server) RotateKeys(r Rotation) (keyID string, err error) {
	return s.protocol.Keys.Rotate(r.DropOld)
}

// PutUser adds a user, or replaces the one of that name. New claims show in
// the next tokens of grants that exist already.
func (s *Server) PutUser(u User) error { return s.controls.PutUser(u.declared()) }

// DeleteUser removes a user and revokes their grants.
func (s *Server) DeleteUser(name string) error { return s.controls.DeleteUser(name) }

// PutClient adds a client, or replaces the one with that ID.
func (s *Server) PutClient(c Client) error { return s.controls.PutClient(c.declared()) }

// DeleteClient removes a declared or registered client and revokes its tokens.
func (s *Server) DeleteClient(id string) error { return s.controls.DeleteClient(id) }

// A GrantFilter picks grants. The zero value picks all.
type GrantFilter struct {
	// Subject picks one user's. If it is empty, clients' own tokens are picked too.
	Subject string
	// ClientID picks one client's.
	ClientID string
}

// RevokeGrants does what a user does in withdrawing an app's access: its codes
// and tokens stop working, and it has to ask for consent again. It returns the
// number of users' grants revoked.
func (s *Server) RevokeGrants(filter GrantFilter) (revoked int) {
	return s.controls.RevokeGrants(filter.Subject, filter.ClientID)
}

// An Approval is a user's answer to a device or CIBA request.
type Approval struct {
	// UserCode is a device's user code, or the auth_req_id or binding message
	// of a CIBA request. If empty, the answer is to Subject's oldest waiting
	// CIBA request.
	UserCode string
	// Subject is the user who answers. For a CIBA request it may be empty.
	Subject string
	// Deny refuses the request.
	Deny bool
}

// Approve answers a waiting device or CIBA request.
func (s *Server) Approve(a Approval) error { return s.controls.Approve(control.Approval(a)) }

// Reset puts the server back to how it started: world, clock and keys as
// configured, and no tokens, sessions, faults or logged requests.
func (s *Server) Reset() error { return s.controls.Reset() }

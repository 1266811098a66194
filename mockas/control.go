package mockas

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/oauthctl/oauthctl/internal/schema"
)

// ErrNotFound is wrapped by the errors of control calls that name a user, a
// client or a waiting request that does not exist.
var ErrNotFound = errors.New("not found")

// maxDeclared bounds the users, and the clients, that control calls can add.
const maxDeclared = 10_000

// Now returns the time on the server's clock, which rules every lifetime.
func (s *Server) Now() time.Time { return s.clock.Now() }

// AdvanceClock moves the server's clock by d, which may be negative.
func (s *Server) AdvanceClock(d time.Duration) { s.clock.Advance(d) }

// SetClock sets the server's clock.
func (s *Server) SetClock(t time.Time) { s.clock.Set(t) }

// FreezeClock stops the server's clock, or lets it run on from where it stands.
func (s *Server) FreezeClock(frozen bool) { s.clock.Freeze(frozen) }

// A Rotation says how to change the signing key.
type Rotation struct {
	// DropOld takes the earlier keys out of the key set, which voids their
	// tokens. Otherwise the last 16 stay.
	DropOld bool `json:"drop_old"`
}

// RotateKeys starts signing with a new key, and returns its ID.
func (s *Server) RotateKeys(r Rotation) (keyID string, err error) { return s.keys.Rotate(r.DropOld) }

// editWorld applies edit to a copy of the world, which then takes its place.
func (s *Server) editWorld(edit func(*world) error) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	w := *s.currentWorld.Load()
	w.users, w.clients = slices.Clone(w.users), slices.Clone(w.clients)
	if err := edit(&w); err != nil {
		return err
	}
	if max(len(w.users), len(w.clients)) > maxDeclared {
		return fmt.Errorf("the limit is %d users and as many clients", maxDeclared)
	}
	s.currentWorld.Store(&w)
	return nil
}

// replace has add append an item, which takes the place of the old one if there is
// one: the first user and the first client are the defaults.
func replace[T any](list *[]*T, isOld func(*T) bool, add func() error) error {
	at := slices.IndexFunc(*list, isOld)
	*list = slices.DeleteFunc(*list, isOld)
	if err := add(); err != nil || at < 0 {
		return err
	}
	last := len(*list) - 1
	*list = slices.Insert((*list)[:last], at, (*list)[last])
	return nil
}

// PutUser adds a user, or replaces the one of that name. New claims show in
// the next tokens of grants that exist already.
func (s *Server) PutUser(u User) error {
	return s.editWorld(func(w *world) error {
		return replace(&w.users, named(u.Name), func() error { return w.addUser(u) })
	})
}

// DeleteUser removes a user and revokes their grants.
func (s *Server) DeleteUser(name string) error {
	var subject string
	err := s.editWorld(func(w *world) error {
		u := find(w.users, named(name))
		if u == nil {
			return fmt.Errorf("user %q: %w", name, ErrNotFound)
		}
		subject, w.users = u.subject, slices.DeleteFunc(w.users, named(name))
		return nil
	})
	if err == nil {
		s.RevokeGrants(GrantFilter{Subject: subject})
	}
	return err
}

func (w *world) dropClient(id string) (dropped bool) {
	before := len(w.clients)
	w.clients = slices.DeleteFunc(w.clients, func(c *client) bool { return c.ID == id })
	return len(w.clients) < before
}

// PutClient adds a client, or replaces the one with that ID.
func (s *Server) PutClient(c Client) error {
	return s.editWorld(func(w *world) error {
		return replace(&w.clients, func(old *client) bool { return old.ID == c.ID }, func() error { return w.addClient(c) })
	})
}

// DeleteClient removes a declared or registered client and revokes its tokens.
func (s *Server) DeleteClient(id string) error {
	err := s.editWorld(func(w *world) error {
		if _, registered := s.currentState.Load().registered.Take(id); !w.dropClient(id) && !registered {
			return fmt.Errorf("client %q: %w", id, ErrNotFound)
		}
		return nil
	})
	if err == nil {
		s.RevokeGrants(GrantFilter{ClientID: id})
	}
	return err
}

// A GrantFilter picks grants. The zero value picks all.
type GrantFilter struct {
	// Subject picks one user's. If it is empty, clients' own tokens are picked too.
	Subject string
	// ClientID picks one client's.
	ClientID string
}

func (f GrantFilter) key() string { return f.Subject + "\x00" + f.ClientID }

// RevokeGrants does what a user does in withdrawing an app's access: its codes
// and tokens stop working, and it has to ask for consent again. It returns the
// number of users' grants revoked.
func (s *Server) RevokeGrants(filter GrantFilter) (revoked int) {
	v, subject, clientID := s.view(), filter.Subject, filter.ClientID
	withdrawn := filter
	if u := find(v.world.users, named(subject)); u != nil {
		withdrawn.Subject = u.subject
	}
	v.state.withdrawn.Put(withdrawn.key(), struct{}{}, v.now, time.Time{})
	matches := func(u *user, client string) bool {
		return (subject == "" || u != nil && (u.subject == subject || u.name == subject)) && (clientID == "" || client == clientID)
	}
	for _, g := range v.state.grants.Values() {
		if matches(g.user, g.clientID) && g.revoked.Load() == nil {
			g.revoke("the user withdrew the client's access")
			revoked++
		}
	}
	if subject == "" {
		v.state.floors.Put(clientID, s.serial.Load(), v.now, time.Time{})
	}
	sessions := v.state.sessions.Values()
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, session := range sessions {
		maps.DeleteFunc(session.consents, func(client string, _ words) bool { return matches(session.user, client) })
	}
	return revoked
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
func (s *Server) Approve(a Approval) error {
	v := s.view()
	u := v.world.user(a.Subject)
	if u == nil && a.Subject != "" {
		return fmt.Errorf("user %q: %w", a.Subject, ErrNotFound)
	}
	p := find(v.waiting(), func(p *poll) bool {
		if a.UserCode == "" {
			return p.kind == grantCIBA && u != nil && p.request.subject == u.subject
		}
		return p.hasUserCode(a.UserCode) || p.kind == grantCIBA && (a.UserCode == p.id || a.UserCode == p.shown)
	})
	if p == nil {
		return fmt.Errorf("a request that waits for this answer: %w", ErrNotFound)
	}
	if a.Deny {
		return v.answer(p, nil)
	}
	switch u = cmp.Or(u, v.world.user(p.request.subject)); {
	case u == nil:
		return schema.Errorf("subject", "is missing; expected one of: %s", v.world.userNames())
	case p.request.subject != "" && p.request.subject != u.subject:
		return schema.Errorf("subject", "the request is for %s, not %s", p.request.subject, u.subject)
	}
	return v.answer(p, p.request.grantedBy(login{user: u, at: v.now}, p.request.scope))
}

// Reset puts the server back to how it started: world, clock and keys as
// configured, and no tokens, sessions, faults or logged requests.
func (s *Server) Reset() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.currentWorld.Store(s.initial)
	fresh := newState(s.serial.Load())
	fresh.withdrawn.Put(GrantFilter{}.key(), struct{}{}, s.Now(), time.Time{})
	s.currentState.Store(fresh)
	s.clock.Reset()
	s.ClearFaults()
	s.log.clear()
	return s.keys.Reset()
}

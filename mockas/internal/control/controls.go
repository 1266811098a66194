// Package control is what a test can do to a running server. Controls does it, and
// Handler offers that as JSON under /_mock/, beside the inspector.
package control

import (
	"errors"
	"fmt"
	"sync"

	"github.com/oauthctl/oauthctl/mockas/internal/endpoint"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

// ErrNotFound is wrapped by the errors of control calls that name a user, a
// client or a waiting request that does not exist.
var ErrNotFound = errors.New("not found")

// Controls steer one server. They are safe for concurrent use.
type Controls struct {
	server  *endpoint.Server
	initial *world.World
	editing sync.Mutex // held while the world is replaced
}

// New returns the controls of a server that has not been changed yet.
func New(server *endpoint.Server) *Controls {
	return &Controls{server: server, initial: server.World.Load()}
}

// editWorld replaces the world with what edit makes of it.
func (c *Controls) editWorld(edit func(*world.World) (*world.World, error)) error {
	c.editing.Lock()
	defer c.editing.Unlock()
	edited, err := edit(c.server.World.Load())
	if err == nil {
		c.server.World.Store(edited)
	}
	return err
}

// PutUser adds a user, or replaces the one of that name.
func (c *Controls) PutUser(u world.DeclaredUser) error {
	return c.editWorld(func(w *world.World) (*world.World, error) { return w.WithUser(u) })
}

// PutClient adds a client, or replaces the one with that ID.
func (c *Controls) PutClient(cl world.DeclaredClient) error {
	return c.editWorld(func(w *world.World) (*world.World, error) { return w.WithClient(cl) })
}

// DeleteUser removes a user and revokes their grants.
func (c *Controls) DeleteUser(name string) error {
	var deleted *world.User
	err := c.editWorld(func(w *world.World) (*world.World, error) {
		if deleted = w.UserNamed(name); deleted == nil {
			return nil, fmt.Errorf("user %q: %w", name, ErrNotFound)
		}
		return w.WithoutUser(name), nil
	})
	if err == nil {
		c.RevokeGrants(deleted.Subject, "")
	}
	return err
}

// DeleteClient removes a declared or registered client and revokes its tokens.
func (c *Controls) DeleteClient(id string) error {
	err := c.editWorld(func(w *world.World) (*world.World, error) {
		if _, registered := c.server.Ledger.Load().Registered.Take(id); !registered && w.Client(id) == nil {
			return nil, fmt.Errorf("client %q: %w", id, ErrNotFound)
		}
		return w.WithoutClient(id), nil
	})
	if err == nil {
		c.RevokeGrants("", id)
	}
	return err
}

// RevokeGrants withdraws a user's consent to a client. Either may be empty, for all.
func (c *Controls) RevokeGrants(subject, clientID string) (revoked int) {
	s := c.server
	return s.Ledger.Load().Withdraw(s.World.Load(), subject, clientID, s.Clock.Now())
}

// Reset puts the server back to how it started.
func (c *Controls) Reset() error {
	c.editing.Lock()
	defer c.editing.Unlock()
	s := c.server
	s.World.Store(c.initial)
	s.Ledger.Store(s.Ledger.Load().Fresh(s.Clock.Now()))
	s.Clock.Reset()
	s.Faults.Clear()
	s.Log.Clear()
	return s.Keys.Reset()
}

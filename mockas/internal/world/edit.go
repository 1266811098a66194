package world

import (
	"fmt"
	"slices"
)

// maxDeclared bounds the users, and the clients, that edits can add.
const maxDeclared = 10_000

// WithUser returns the world with a user added, or put in place of the one of that name.
func (w *World) WithUser(u DeclaredUser) (*World, error) {
	at := slices.Index(w.Users, w.UserNamed(u.Name))
	edited := w.WithoutUser(u.Name)
	if err := edited.addUser(u); err != nil {
		return nil, err
	}
	edited.Users = moveLast(edited.Users, at)
	return edited, edited.checkSize()
}

// WithClient returns the world with a client added, or put in place of the one with that ID.
func (w *World) WithClient(c DeclaredClient) (*World, error) {
	at := slices.Index(w.Clients, w.Client(c.ID))
	edited := w.WithoutClient(c.ID)
	if err := edited.addClient(c); err != nil {
		return nil, err
	}
	edited.Clients = moveLast(edited.Clients, at)
	return edited, edited.checkSize()
}

// WithoutUser returns a copy of the world that lacks the user.
func (w *World) WithoutUser(name string) *World {
	edited := *w
	edited.Users = slices.DeleteFunc(slices.Clone(w.Users), func(u *User) bool { return u.Name == name })
	return &edited
}

// WithoutClient returns a copy of the world that lacks the client.
func (w *World) WithoutClient(id string) *World {
	edited := *w
	edited.Clients = slices.DeleteFunc(slices.Clone(w.Clients), func(c *Client) bool { return c.ID == id })
	return &edited
}

// moveLast moves the last item to the index at, unless that is negative. Order
// matters: the first user and the first client are the defaults.
func moveLast[T any](list []T, at int) []T {
	if at < 0 {
		return list
	}
	last := len(list) - 1
	return slices.Insert(list[:last], at, list[last])
}

func (w *World) checkSize() error {
	if max(len(w.Users), len(w.Clients)) > maxDeclared {
		return fmt.Errorf("the limit is %d users and as many clients", maxDeclared)
	}
	return nil
}

package world

import (
	"cmp"
	"slices"
	"strings"

	"github.com/oauthctl/oauthctl/mockas/internal/check"
	"github.com/oauthctl/oauthctl/mockas/internal/ordered"
)

func find[T any](list []*T, match func(*T) bool) *T {
	if i := slices.IndexFunc(list, match); i >= 0 {
		return list[i]
	}
	return nil
}

// Client returns a declared client, or nil.
func (w *World) Client(id string) *Client {
	return find(w.Clients, func(c *Client) bool { return c.ID == id })
}

// FirstClient returns the first declared client that matches, or nil.
func (w *World) FirstClient(match func(*Client) bool) *Client { return find(w.Clients, match) }

// Stranger returns the client that an unknown ID stands for under AnyClient, or nil.
func (w *World) Stranger(id string) *Client {
	if !w.AnyClient || check.Name("", id, false) != nil {
		return nil
	}
	return &Client{
		DeclaredClient: DeclaredClient{ID: id, Name: id}, Stranger: true,
		Grants: GrantNames(), Scopes: ScopesOf(w.APIs...), Methods: ordered.Set{AuthBasic, AuthPost},
	}
}

// TrustedIssuer returns the one with that iss, or nil.
func (w *World) TrustedIssuer(iss string) *TrustedIssuer {
	return find(w.issuers, func(t *TrustedIssuer) bool { return t.Issuer == iss })
}

// UserNamed returns a user, or nil.
func (w *World) UserNamed(name string) *User {
	return find(w.Users, func(u *User) bool { return u.Name == name })
}

// User finds a user by name, or else by subject or e-mail address.
func (w *World) User(hint string) *User {
	if hint == "" {
		return nil
	}
	if u := w.UserNamed(hint); u != nil {
		return u
	}
	return find(w.Users, func(u *User) bool { return u.Subject == hint || u.Claims["email"] == hint })
}

// UserOrOutsider returns a user of the world, or one of whom only the subject is known.
func (w *World) UserOrOutsider(subject string) *User {
	return cmp.Or(w.User(subject), &User{Name: subject, Subject: subject, AdHoc: true})
}

// UserNames lists the users.
func (w *World) UserNames() (names ordered.Set) {
	for _, u := range w.Users {
		names = append(names, u.Name)
	}
	return names
}

// OfferedGrants returns the grants that some client may use.
func (w *World) OfferedGrants() ordered.Set {
	return GrantNames().Where(func(name string) bool {
		return w.AnyClient || slices.ContainsFunc(w.Clients, func(c *Client) bool { return c.Grants.Has(name) })
	})
}

// OfferedScopes returns the scopes that the world knows, besides OpenID Connect's.
func (w *World) OfferedScopes() ordered.Set {
	scopes := ScopesOf(w.APIs...)
	for _, c := range w.Clients {
		scopes = scopes.Union(c.Scopes)
	}
	return scopes.Without(IdentityScopes)
}

// ScopesOf returns every scope that belongs to the APIs.
func ScopesOf(apis ...API) ordered.Set {
	scopes := ordered.Set{}
	for _, api := range apis {
		scopes = scopes.Union(ordered.Split(api.ReadScope + " " + api.WriteScope)).Union(api.Scopes)
	}
	return scopes
}

// UserOrGuest is User, but under AnyClient any name will do.
func (w *World) UserOrGuest(hint string) *User {
	if u := w.User(hint); u != nil || !w.AnyClient || check.Name("", hint, false) != nil {
		return u
	}
	guest := &User{Name: hint, Subject: hint, Password: hint, Claims: map[string]any{"name": hint}, AdHoc: true, Guest: true}
	if w.subjectOf != nil {
		guest.Subject = w.subjectOf(hint)
	}
	if strings.Contains(hint, "@") {
		guest.Claims["email"], guest.Claims["email_verified"] = hint, true
	}
	return guest
}

// StillHas reports whether a user who has signed in has not been deleted since.
func (w *World) StillHas(u *User) bool { return u.Guest || w.UserNamed(u.Name) != nil }

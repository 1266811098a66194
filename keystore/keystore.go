// Package keystore keeps secrets at rest, in the operating system's keyring or
// in files, and provides a lock between processes.
//
// A [Store] maps names to records, which are opaque bytes. [NewKeyring] uses
// the macOS Keychain, the Windows Credential Manager, or elsewhere the Secret
// Service on the session bus. [NewFile] uses a directory, and encrypts when it
// is given a passphrase. Neither falls back to the other: the errors of this
// package let the caller decide.
//
// A record is replaced atomically. Whenever a writer is killed or its disk
// fills, the store holds the old record or the new one, whole. A record that
// cannot be read is reported and never overwritten.
//
// # Concurrency
//
// A Store is safe for concurrent use, and [Store.Get] needs no lock: it never
// writes, and copes with a replacement that is under way. Writers of one name
// must exclude each other, which is what [Lock] is for. To update a record,
// take the lock, Get again, Set, and unlock.
package keystore

import (
	"context"
	"errors"
)

// The errors of a [Store] wrap these where they apply, for [errors.Is]. Their
// text adds the place and the cause, and never holds any part of a record.
var (
	// ErrNotFound means that the store works and has no record of that name.
	ErrNotFound = errors.New("no such record")
	// ErrNoKeyring means that this machine or session has no keyring at all.
	ErrNoKeyring = errors.New("no keyring is available")
	// ErrLocked means that the keyring is locked, and that its unlock prompt
	// could not be shown or was not answered in time.
	ErrLocked = errors.New("the keyring is locked")
	// ErrDismissed means that the user cancelled the keyring's unlock prompt.
	ErrDismissed = errors.New("the keyring's unlock prompt was dismissed")
	// ErrHung means that there is a keyring but it did not answer in time.
	ErrHung = errors.New("the keyring is not responding")
	// ErrDamaged means that the record is incomplete or has been altered.
	ErrDamaged = errors.New("the record is damaged")
	// ErrWrongKey means that the record was written with another passphrase:
	// a different one, one where the store has none, or none where it has one.
	ErrWrongKey = errors.New("the passphrase does not fit the record")
	// ErrNewerFormat means that a later release of this package wrote the
	// record.
	ErrNewerFormat = errors.New("the record was written by a newer release")
)

// A Store holds named records. Make one with [NewFile] or [NewKeyring].
//
// A name is any non-empty string of up to 64 bytes, or up to 192 if it has only
// lower-case letters, digits, '-' and '_'. Names are case-sensitive on every
// system, and none has a special meaning: "../x" is a name like any other.
type Store struct {
	backend backend
}

// A backend is given only names that have been through escapeName.
type backend interface {
	get(ctx context.Context, name string) ([]byte, error)
	set(ctx context.Context, name string, data []byte) error
	delete(ctx context.Context, name string) error
	check(ctx context.Context, name string) error
	location(name string) string
}

// Get returns the record called name, or [ErrNotFound].
func (s *Store) Get(ctx context.Context, name string) ([]byte, error) {
	name, err := admit(ctx, name)
	if err != nil {
		return nil, err
	}
	return s.backend.get(ctx, name)
}

// Set creates or replaces the record called name. It refuses to replace one
// that is damaged, of a newer format, or encrypted with another passphrase. A
// store with a passphrase does replace a record that is not encrypted.
//
// After an error the store holds either the old record or the new one. To
// finish saving in spite of an interrupt, pass [context.WithoutCancel].
func (s *Store) Set(ctx context.Context, name string, data []byte) error {
	name, err := admit(ctx, name)
	if err != nil {
		return err
	}
	return s.backend.set(ctx, name, data)
}

// Delete removes the record called name, and whatever interrupted writes of it
// left. A missing record is no error, and a damaged one is removed. It refuses
// one of a newer format, or encrypted with another passphrase.
func (s *Store) Delete(ctx context.Context, name string) error {
	name, err := admit(ctx, name)
	if err != nil {
		return err
	}
	return s.backend.delete(ctx, name)
}

// Check reports whether a [Store.Set] of name would work now, by making a trial
// write beside the record and removing it. Call it before a step that cannot be
// repeated if its result is not saved.
func (s *Store) Check(ctx context.Context, name string) error {
	name, err := admit(ctx, name)
	if err != nil {
		return err
	}
	return s.backend.check(ctx, name)
}

// Location says where the record called name is kept, for messages: the path of
// a file, or a description of a keyring entry.
func (s *Store) Location(name string) string {
	return s.backend.location(escapeName(name))
}

// admit returns the escaped form of name, if the operation may start.
func admit(ctx context.Context, name string) (string, error) {
	if err := checkName(name); err != nil {
		return "", err
	}
	return escapeName(name), ctx.Err()
}

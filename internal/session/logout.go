package session

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/internal/profile"
	"github.com/oauthctl/oauthctl/internal/settings"
	"github.com/oauthctl/oauthctl/keystore"
)

// A Logout is what logging out did.
type Logout struct {
	Profile string `json:"profile"`
	// Forgotten is false if there was no login.
	Forgotten bool `json:"forgotten"`
	// Revoked says that the server was told of every token.
	Revoked bool `json:"revoked"`
	// Left lists the places that could not be emptied.
	Left []string `json:"left,omitempty"`
}

// Logout revokes the profile's tokens and forgets them, in every store. If the
// server cannot be told, it warns of what stays valid and forgets all the same. It
// fails, with nothing changed, if the login's own store cannot be used or if it is
// interrupted.
func (s *Session) Logout(ctx context.Context) (Logout, error) {
	if !s.HasTraces(ctx) {
		return Logout{Profile: s.Profile.Name}, nil
	}
	unlock, err := s.lock(ctx)
	if err != nil {
		return Logout{}, err
	}
	defer unlock()
	return s.logout(ctx, false)
}

// Remove logs out and deletes the profile. With force, a store that cannot be used
// does not stop it.
func (s *Session) Remove(ctx context.Context, force bool) error {
	unlock, err := s.lock(ctx)
	switch {
	case err == nil:
		defer unlock()
		_, err = s.logout(ctx, force)
	case force && ctx.Err() == nil:
		left := s.occupied(ctx)
		for _, at := range left {
			s.warnOfLeftover(at, err, s.logoutCommand())
		}
		err = s.Profile.SaveState(profile.State{Leftovers: left})
	}
	if err != nil {
		return err
	}
	return s.Profile.Remove()
}

// HasTraces reports whether there is anything of the profile: a file, or a record
// that has outlived its files.
func (s *Session) HasTraces(ctx context.Context) bool {
	p := s.Profile
	if p.Exists || p.Damage != nil || len(p.Used()) > 0 {
		return true
	}
	if len(s.occupied(ctx)) > 0 {
		return true
	}
	_ = s.Store(p.NewPlace(profile.File)).Delete(ctx, p.Name) // there is no record, but a killed write may have left part of one
	return false
}

// occupied returns the places that hold something, or that cannot be asked.
func (s *Session) occupied(ctx context.Context) []profile.Place {
	used := s.Profile.Used()
	return slices.DeleteFunc(s.searched(), func(at profile.Place) bool {
		if slices.Contains(used, at) {
			return false
		}
		r, err := s.readFrom(ctx, at)
		return r == nil && (err == nil || errors.Is(err, keystore.ErrNoKeyring))
	})
}

func (s *Session) logoutCommand() string { return "oauthctl logout -p " + s.Profile.Name }

// searched returns every place that logout looks in, the login's own first. Someone
// who has chosen the file store is spared the keyring if it is known to hold nothing.
func (s *Session) searched() []profile.Place {
	p := s.Profile
	places := profile.Distinct(p.PlacesIn(p.Store()), p.Used(), p.Conceivable(profile.File))
	keptToFiles := s.Given.Store == profile.File || p.Settings.Store == profile.File && p.State.Complete
	if !keptToFiles {
		places = profile.Distinct(places, p.Conceivable(profile.Keyring))
	}
	if p.Exists && !p.State.Exists() || p.Damage != nil {
		for _, at := range places {
			at.Client = true
			places = profile.Distinct(places, []profile.Place{at})
		}
	}
	return places
}

// logout is Logout for the holder of the lock.
func (s *Session) logout(ctx context.Context, force bool) (Logout, error) {
	p := s.Profile
	if err := p.LoadState(); errors.Is(err, settings.ErrNewer) { // a damaged one is replaced
		return Logout{}, err
	}
	if err := s.checkStoreSetting(); err != nil && !force {
		return Logout{}, err
	}
	result := Logout{Profile: p.Name, Revoked: true}
	own, used, left := p.PlacesIn(p.Store()), p.Used(), []profile.Place{}
	var keyringFailure, unsearched error
	for _, at := range s.searched() {
		var outcome emptied
		var err error
		if at.Store == profile.Keyring && keyringFailure != nil {
			err = keyringFailure // asking again would mean another wait
		} else {
			outcome, err = s.empty(ctx, at)
		}
		if at.Store == profile.Keyring && !isPermanent(err) {
			keyringFailure = err
		}
		switch {
		case err == nil:
			result.Forgotten = result.Forgotten || outcome.found
			result.Revoked = result.Revoked && (outcome.revoked || !outcome.found)
		case errors.Is(err, context.Canceled):
			return Logout{}, err
		case slices.Contains(own, at) && !force:
			return Logout{}, problem.New(0, "%w", err).Hint("the login is still stored, as %s", s.location(at))
		case slices.Contains(own, at) || slices.Contains(used, at) || isPermanent(err):
			left, result.Left = append(left, at), append(result.Left, s.location(at))
			s.warnOfLeftover(at, err, s.logoutCommand())
		default:
			unsearched = fmt.Errorf("%s could not be looked for: %w", s.location(at), err)
		}
	}
	result.Revoked = result.Revoked && result.Forgotten && len(left) == 0
	s.warnOfDoubts(result, unsearched)
	s.noteOutcome(nil)

	state := p.State.At(profile.Place{}, left)
	state.Displaced = false
	state.Complete = state.Complete || unsearched == nil && s.Given.Store != profile.File
	return result, s.storeError(profile.File, p.SaveState(state))
}

// warnOfDoubts says where a login may be that logout did not find.
func (s *Session) warnOfDoubts(result Logout, unsearched error) {
	state := s.Profile.State
	nothingFound := !result.Forgotten && len(result.Left) == 0
	switch {
	case nothingFound && state.Store == profile.Keyring && state.KeyringHome == "":
		s.Terminal.Alert("the keyring has no entry for this spelling of %s; if you logged in under another, as through a link, the entry oauthctl/%s@… is still there, and logout under that spelling removes it",
			s.Profile.Home, s.Profile.Name)
	case nothingFound && !state.Exists() && s.Given.Store == profile.File:
		s.Terminal.Alert("the keyring was not searched, as %s says file", s.Given.Spelling("store"))
	case unsearched == nil:
	case !errors.Is(unsearched, keystore.ErrNoKeyring), !state.Complete && (nothingFound || s.Profile.Settings.Store == profile.File):
		s.Terminal.Alert("%v; if the profile has ever had a login there, remove it later with: %s", unsearched, s.logoutCommand())
	}
}

// emptied is what became of a place's record.
type emptied struct{ found, revoked bool }

// empty revokes the tokens in a place, and deletes them.
func (s *Session) empty(ctx context.Context, at profile.Place) (outcome emptied, err error) {
	var r *record
	if !at.Client {
		r, err = s.readFrom(ctx, at)
	}
	switch {
	case errors.Is(err, keystore.ErrDamaged):
		outcome.found = true
		s.Terminal.Alert("%v, so it is discarded unread; any tokens in it stay valid until they expire", err)
	case err != nil:
		return outcome, err
	case r != nil:
		outcome.found = true
		if outcome.revoked, err = s.revokeAll(ctx, r); err != nil {
			return outcome, err
		}
	}
	// With no record this still removes what an interrupted write may have left.
	return outcome, s.storeError(at.Store, s.Store(at).Delete(context.WithoutCancel(ctx), s.Profile.Name))
}

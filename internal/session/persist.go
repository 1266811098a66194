package session

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/internal/profile"
	"github.com/oauthctl/oauthctl/keystore"
)

// How a failed save of what cannot be had again is repeated. The pauses double.
const (
	firstPause   = 50 * time.Millisecond
	maxSaves     = 9
	savePatience = 15 * time.Second
	// quickSaves is how often a keyring is tried before a file takes its place.
	quickSaves = 3
)

// persist saves a record that the server will not give again. It keeps trying for a
// while, and where the choice of store is ours, turns from the keyring to a file. It
// returns the place that has the record. The caller holds the lock, and notes that
// place in the state.
func (s *Session) persist(ctx context.Context, at profile.Place, r *record, store string) (profile.Place, error) {
	deadline := time.Now().Add(cmp.Or(s.Settings().Timeout, savePatience))
	mayUseFile := at.Store == profile.Keyring && isAuto(store)
	for attempt := 1; ; attempt++ {
		err := s.save(ctx, at, r)
		if err == nil {
			return at, nil
		}
		last := attempt == maxSaves || time.Now().After(deadline) || isPermanent(err)
		if mayUseFile && (last || attempt >= quickSaves || isSlow(err)) {
			if file := s.Profile.NewPlace(profile.File); s.announce(file) == nil && s.save(ctx, file, r) == nil {
				s.Terminal.Alert("%v, so the new tokens are in the file %s (%s); they move back to the keyring at the next renewal, or with: %s",
					err, s.location(file), fileProtection(), s.Command("status"))
				return file, nil
			}
		}
		if last {
			return at, err
		}
		if attempt == quickSaves {
			s.Terminal.Say("The new tokens could not be saved (%v). Trying again for a while.", err)
		}
		s.pause(firstPause << (attempt - 1))
	}
}

func (s *Session) pause(d time.Duration) {
	if s.sleep == nil {
		s.sleep = time.Sleep
	}
	s.sleep(d)
}

func isPermanent(err error) bool {
	return errors.Is(err, keystore.ErrDamaged) || errors.Is(err, keystore.ErrWrongKey) || errors.Is(err, keystore.ErrNewerFormat)
}

// isSlow reports whether asking again would mean another wait or another prompt.
func isSlow(err error) bool {
	return errors.Is(err, keystore.ErrHung) || errors.Is(err, keystore.ErrLocked) || errors.Is(err, keystore.ErrDismissed)
}

// announce lists a place in the state before a secret is written there, so that
// logout finds it however this run ends.
func (s *Session) announce(at profile.Place) error {
	if slices.Contains(s.Profile.Used(), at) {
		return nil
	}
	state := s.Profile.State
	state.Complete = state.Complete || !state.Exists() && !s.Profile.Exists // a new profile
	state.Leftovers = profile.Distinct(state.Leftovers, []profile.Place{at})
	return s.storeError(profile.File, s.Profile.SaveState(state))
}

// settle notes in the state that the record is in this place.
func (s *Session) settle(at profile.Place, displaced bool) error {
	state := s.Profile.State.At(at, s.Profile.Used())
	state.Displaced = displaced
	if err := s.Profile.SaveState(state); err != nil {
		return s.storeError(profile.File, err)
	}
	s.at = at
	return nil
}

// saveRenewed saves a record after a renewal. With irreplaceable, the server has
// ended the refresh token that is stored.
func (s *Session) saveRenewed(ctx context.Context, r *record, irreplaceable bool) error {
	if !irreplaceable {
		return s.save(ctx, s.at, r)
	}
	at, err := s.persist(ctx, s.at, r, s.Settings().Store)
	if err == nil && at != s.at {
		// Until the state says so, the file counts as a leftover.
		for attempt := range maxSaves {
			if err = s.settle(at, true); err == nil {
				break
			}
			s.pause(firstPause << attempt)
		}
	}
	switch {
	case err == nil:
		return nil
	case errors.Is(err, keystore.ErrHung):
		return problem.New(problem.Store, "THE NEW REFRESH TOKEN MAY NOT HAVE BEEN SAVED, and the stored one is spent: %w", err).
			Hint("if the next renewal is refused, log in again with: %s", s.LoginCommand())
	}
	return problem.New(problem.Store, "THE NEW REFRESH TOKEN COULD NOT BE SAVED, and the server has replaced the old one: %w", err).
		Hint("this login is probably lost; once the store works, log in again with: %s", s.LoginCommand())
}

package session

import (
	"context"
	"errors"

	"github.com/oauthctl/oauthctl/internal/profile"
	"github.com/oauthctl/oauthctl/keystore"
)

// Tidy finishes what a store's failure left undone, if anything: it removes the
// profile's secrets from where they no longer belong, and moves a displaced login
// back to the keyring. What still cannot be done waits for the next time.
func (s *Session) Tidy(ctx context.Context) {
	if !s.untidy() {
		return
	}
	unlock, err := s.lockAndReload(ctx)
	if err != nil {
		return
	}
	defer unlock()
	s.tidyBriefly(ctx)
}

func (s *Session) untidy() bool { return s.Profile.State.Displaced || len(s.Profile.Leftovers()) > 0 }

// tidyBriefly is Tidy for the holder of the lock. Nobody asked for it, so it does not
// wait long on a keyring.
func (s *Session) tidyBriefly(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, keyringPatience)
	defer cancel()
	for _, at := range s.Profile.Leftovers() {
		if err := s.removeLeftover(ctx, at); err != nil {
			s.Tracer.Note("%s is still there: %v", s.location(at), err)
			return
		}
	}
	if !s.Profile.State.Displaced || s.Given.Store == profile.File {
		return
	}
	if err := s.moveBack(ctx); err != nil {
		s.Tracer.Note("the login stays in the file for now: %v", err)
	}
}

// removeLeftover deletes a record that is not the login. Its tokens are revoked only
// if there is no login, since a server may end the newer ones along with them.
func (s *Session) removeLeftover(ctx context.Context, at profile.Place) error {
	if s.Profile.State.Store == "" {
		outcome, err := s.empty(ctx, at)
		if err != nil {
			return err
		}
		if outcome.found {
			s.Terminal.Notice("Removed what was left of the login of profile %s: %s", s.Profile.Name, s.location(at))
		}
	} else if _, err := s.readFrom(ctx, at); err != nil && !errors.Is(err, keystore.ErrDamaged) && !at.Client {
		return err
	} else if err := s.Store(at).Delete(ctx, s.Profile.Name); err != nil {
		return err
	}
	state := s.Profile.State
	state.Leftovers = profile.Without(state.Leftovers, at)
	return s.Profile.SaveState(state)
}

func (s *Session) moveBack(ctx context.Context) error {
	r, file, err := s.find(ctx, profile.File)
	if r == nil {
		return err
	}
	keyring := s.Profile.NewPlace(profile.Keyring)
	if err := s.announce(keyring); err != nil {
		return err
	}
	if err := s.write(ctx, keyring, r); err != nil {
		return err
	}
	if err := s.settle(keyring, false); err != nil {
		return err
	}
	s.Terminal.Notice("The tokens of profile %s are back in the keyring.", s.Profile.Name)
	return s.removeLeftover(context.WithoutCancel(ctx), file)
}

// pinSpelling notes under which spelling of the home the record was found, so that
// every other spelling finds it too.
func (s *Session) pinSpelling() {
	if s.at.Store == profile.Keyring && s.at.Home != s.Profile.State.KeyringHome {
		_ = s.settle(s.at, false) // the record is as easy to find as it was
	}
}

// warnOfLeftover says that a place still has secrets, and how to remove them.
func (s *Session) warnOfLeftover(at profile.Place, cause error, command string) {
	s.Terminal.Alert("tokens of profile %s are still in the %s, as %s, and may be valid (%v); once it can be used, remove them with: %s",
		s.Profile.Name, storeName(at.Store), s.location(at), cause, command)
}

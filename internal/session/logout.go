package session

import (
	"context"
	"errors"
	"time"

	"github.com/oauthctl/oauthctl/internal/profile"
	"github.com/oauthctl/oauthctl/internal/settings"
	"github.com/oauthctl/oauthctl/internal/terminal"
	"github.com/oauthctl/oauthctl/keystore"
)

// A Logout is what logging out did.
type Logout struct {
	Profile string `json:"profile"`
	// Forgotten is false if there was no login.
	Forgotten bool `json:"forgotten"`
	// Revoked says that the server was told of every token.
	Revoked bool `json:"revoked"`
}

// Logout revokes the login's tokens and forgets them. If the server cannot be
// told, it warns of what stays valid and forgets all the same.
func (s *Session) Logout(ctx context.Context) (Logout, error) {
	result := Logout{Profile: s.Profile.Name}
	if s.storeKind() == "" {
		return result, nil
	}
	unlock, err := s.lock(ctx)
	if err != nil {
		return result, err
	}
	defer unlock()
	r, err := s.read(ctx)
	switch {
	case errors.Is(err, errLoggedOut):
	case errors.Is(err, keystore.ErrDamaged):
		result.Forgotten = true
		s.Terminal.Alert("%v, so it is discarded unread; any tokens in it stay valid until they expire", err)
	case err != nil:
		return result, err
	default:
		result.Forgotten, result.Revoked = true, s.revokeAll(ctx, r)
	}
	// With no record this still removes what an interrupted write may have left.
	kind := s.storeKind()
	if err := s.Store(kind).Delete(context.WithoutCancel(ctx), s.Profile.Name); err != nil {
		return result, s.storeError(kind, err)
	}
	state := s.Profile.State
	state.Store = ""
	return result, s.storeError("file", s.Profile.SaveState(state))
}

func (s *Session) revokeAll(ctx context.Context, r *record) bool {
	// The tokens go back where they came from, whatever the profile says now; but
	// then the profile's credentials are another server's, and stay behind.
	own := s.Settings()
	if r.Binding != profile.BindingOf(own) {
		if own = s.Profile.Settings; r.Binding != profile.BindingOf(own) {
			own = own.Only(func(d *settings.Definition) bool { return d.Name == "ca-file" })
		}
	}
	client, _, err := s.connect(ctx, own, r)
	if err == nil && r.RefreshToken != "" {
		err = client.Revoke(ctx, r.RefreshToken, "refresh_token")
	}
	var left string
	if err != nil && r.RefreshToken != "" {
		left = "the refresh token stays valid until the server ends it, and "
	}
	for _, t := range r.Tokens {
		if !t.Expiry.IsZero() && t.Expiry.Before(time.Now()) {
			continue
		}
		if err == nil {
			err = client.Revoke(ctx, t.Token, "access_token")
		}
		if err == nil {
			continue
		}
		until := "the server ends it"
		if !t.Expiry.IsZero() {
			until = "it expires " + terminal.Relative(t.Expiry, time.Now())
		}
		left += "the access token stays valid until " + until + ", and "
		break
	}
	if left != "" {
		s.Terminal.Alert("could not revoke: %s\n%s", s.Masker.Known(err.Error()), left[:len(left)-len(", and ")])
	}
	return left == ""
}

// Doubt has an access token that someone refused renewed at its next use. One that
// cannot be renewed stays, since it may be good for everything else.
func (s *Session) Doubt(ctx context.Context, token string) error {
	return s.amend(ctx, func(r *record) bool { return r.renewable() && r.end(token) })
}

// Revoked notes that the server has ended a token, if it is one of the login's.
func (s *Session) Revoked(ctx context.Context, token string) error {
	if s.last == nil {
		return nil
	}
	return s.amend(ctx, func(r *record) bool { return r.end(token) })
}

// amend changes the record under the lock.
func (s *Session) amend(ctx context.Context, change func(*record) bool) error {
	r, unlock, err := s.loadLocked(ctx)
	if err != nil {
		return err
	}
	defer unlock()
	if !change(r) {
		return nil
	}
	return s.save(ctx, s.storeKind(), r)
}

// Remove logs out and deletes the profile. With force, a store that cannot be
// used does not stop it.
func (s *Session) Remove(ctx context.Context, force bool) error {
	if _, err := s.Logout(ctx); err != nil {
		if !force {
			return err
		}
		s.Terminal.Alert("the profile's tokens were neither revoked nor deleted: %v", err)
	}
	return s.Profile.Home.Remove(s.Profile.Name)
}

package session

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/internal/profile"
	"github.com/oauthctl/oauthctl/keystore"
)

// How long the keyring gets: time to type a password where someone can, and
// otherwise little enough that a script fails within five seconds.
const (
	keyringPatience            = 4 * time.Second
	keyringPatienceInteractive = 2 * time.Minute
)

// A Store is a [keystore.Store].
type Store interface {
	Get(ctx context.Context, name string) ([]byte, error)
	Set(ctx context.Context, name string, data []byte) error
	Delete(ctx context.Context, name string) error
	Check(ctx context.Context, name string) error
	Location(name string) string
}

func storeName(kind string) string {
	if kind == profile.File {
		return "file store"
	}
	return kind
}

// Store returns the store that a place is in.
func (s *Session) Store(at profile.Place) Store {
	if s.stores == nil {
		s.stores = map[profile.Place]Store{}
	}
	if s.openStore == nil {
		s.openStore = s.realStore
	}
	if s.stores[at] == nil {
		s.stores[at] = s.openStore(at)
	}
	return s.stores[at]
}

func (s *Session) realStore(at profile.Place) Store {
	if at.Client {
		at.Client = false
		return clientStore{s.Store(at)}
	}
	if at.Store == profile.File {
		return keystore.NewFile(keystore.FileOptions{Dir: s.Profile.Home.TokenDir(), Passphrase: os.Getenv("OAUTHCTL_STORE_KEY")})
	}
	options := keystore.KeyringOptions{Service: "oauthctl", Namespace: at.Home, Timeout: keyringPatience}
	// Stderr alone decides, since $(oauthctl token) in a pipeline has a person too.
	if s.Terminal.Err.IsTerminal() {
		options.Timeout = keyringPatienceInteractive
		options.OnWait = func() { s.Terminal.Say("Waiting for the keyring; it may be asking you to unlock it.") }
	}
	return keystore.NewKeyring(options)
}

func (s *Session) location(at profile.Place) string { return s.Store(at).Location(s.Profile.Name) }

// find returns the profile's record in a store and its place, or nil if it has none there.
func (s *Session) find(ctx context.Context, kind string) (*record, profile.Place, error) {
	for _, at := range s.Profile.PlacesIn(kind) {
		if r, err := s.readFrom(ctx, at); r != nil || err != nil {
			return r, at, err
		}
	}
	return nil, profile.Place{}, nil
}

// readFrom returns the record in a place, or nil if there is none.
func (s *Session) readFrom(ctx context.Context, at profile.Place) (*record, error) {
	data, err := s.Store(at).Get(ctx, s.Profile.Name)
	if errors.Is(err, keystore.ErrNotFound) {
		return nil, nil
	}
	if err != nil {
		return nil, s.storeError(at.Store, err)
	}
	r, err := decodeRecord(data)
	if err != nil {
		return nil, s.storeError(at.Store, fmt.Errorf("%s: %w", s.location(at), err))
	}
	return r, nil
}

// save writes the record even after an interrupt.
func (s *Session) save(ctx context.Context, at profile.Place, r *record) error {
	return s.write(context.WithoutCancel(ctx), at, r)
}

func (s *Session) write(ctx context.Context, at profile.Place, r *record) error {
	data, err := json.Marshal(r)
	if err != nil {
		return err
	}
	if err := s.Store(at).Set(ctx, s.Profile.Name, data); err != nil {
		return s.storeError(at.Store, err)
	}
	s.last = r
	if at.Store == profile.File {
		_ = os.Chmod(s.Profile.Home.TokenDir(), 0o700) // if someone else made it; the file is private either way
	}
	return nil
}

func fileProtection() string {
	if os.Getenv("OAUTHCTL_STORE_KEY") != "" {
		return "encrypted"
	}
	return "unencrypted, readable by you alone; OAUTHCTL_STORE_KEY encrypts it"
}

// lock waits for as long as a live holder can need: a token request with its
// DPoP and JWKS round trips, and the keyring.
func (s *Session) lock(ctx context.Context) (unlock func(), err error) {
	patience := 2 * cmp.Or(s.Settings().Timeout, 30*time.Second)
	if s.Terminal.Err.IsTerminal() && s.Profile.Store() == profile.Keyring {
		patience += keyringPatienceInteractive
	}
	unlock, err = keystore.Lock(ctx, s.Profile.Home.LockPath(s.Profile.Name), keystore.LockOptions{
		Timeout: patience,
		OnWait: func() {
			s.Terminal.Notice("Waiting up to %s for another oauthctl that is updating the profile %s.", patience, s.Profile.Name)
		},
	})
	return unlock, s.storeError("", err)
}

// lockAndReload is lock for whoever goes on to use the state, since the last holder
// may have moved the record.
func (s *Session) lockAndReload(ctx context.Context) (unlock func(), err error) {
	if unlock, err = s.lock(ctx); err != nil {
		return nil, err
	}
	if err := s.Profile.LoadState(); err != nil {
		unlock()
		return nil, err
	}
	return unlock, nil
}

// storeError gives a store's failure its exit code and remedy.
func (s *Session) storeError(kind string, err error) error {
	if err == nil || errors.Is(err, context.Canceled) {
		return err
	}
	e := problem.New(problem.Store, "%w", err)
	const toFile = "to keep this profile's tokens in a file instead: %s --store file"
	switch {
	case errors.Is(err, keystore.ErrLockTimeout):
		return e.Hint("that process is alive, or its lock would be gone; let it finish or end it, then try again")
	case errors.Is(err, keystore.ErrLocked):
		return e.Hint("unlock it and try again; nothing in it has been lost").Hint(toFile, s.LoginCommand())
	case errors.Is(err, keystore.ErrDismissed):
		return e.Hint("try again, and answer the prompt").Hint(toFile, s.LoginCommand())
	case errors.Is(err, keystore.ErrHung):
		return e.Hint("look for an unlock prompt, or restart the keyring service").Hint(toFile, s.LoginCommand())
	case errors.Is(err, keystore.ErrNoKeyring):
		return e.Hint("run this in a desktop session that has the keyring").Hint(toFile, s.LoginCommand())
	case errors.Is(err, keystore.ErrWrongKey):
		return e.Hint("set OAUTHCTL_STORE_KEY as it was at login; nothing has been changed").
			Hint("if that key is lost, delete %s and log in again", s.location(s.Profile.NewPlace(profile.File)))
	case errors.Is(err, keystore.ErrNewerFormat):
		return e.Hint("upgrade oauthctl; the record has been left as it is")
	case errors.Is(err, keystore.ErrDamaged):
		return e.Hint("it has been left as it is; to discard it before logging in again: %s", s.Command("logout"))
	case kind == profile.Keyring:
		return e.Hint(toFile, s.LoginCommand())
	}
	return e.Hint("check the free space and permissions of %s", s.Profile.Home)
}

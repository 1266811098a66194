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
	"github.com/oauthctl/oauthctl/keystore"
)

// How long the keyring gets: time to type a password where someone can, and
// otherwise little enough that a script fails within five seconds.
const (
	keyringPatience            = 4 * time.Second
	keyringPatienceInteractive = 2 * time.Minute
)

// storeKind returns the store that the profile remembers, or "" if it has none.
func (s *Session) storeKind() string { return s.Profile.Store() }

func storeName(kind string) string {
	if kind == "file" {
		return "file store"
	}
	return kind
}

// Store returns the store of this kind, "keyring" or "file".
func (s *Session) Store(kind string) *keystore.Store {
	if store, ok := s.stores[kind]; ok {
		return store
	}
	var store *keystore.Store
	if kind == "file" {
		store = keystore.NewFile(keystore.FileOptions{Dir: s.Profile.Home.TokenDir(), Passphrase: os.Getenv("OAUTHCTL_STORE_KEY")})
	} else {
		options := keystore.KeyringOptions{Service: "oauthctl", Namespace: string(s.Profile.Home), Timeout: keyringPatience}
		// Stderr alone decides, since $(oauthctl token) in a pipeline has a person too.
		if s.Terminal.Err.IsTerminal() {
			options.Timeout = keyringPatienceInteractive
			options.OnWait = func() { s.Terminal.Say("Waiting for the keyring; it may be asking you to unlock it.") }
		}
		store = keystore.NewKeyring(options)
	}
	if s.stores == nil {
		s.stores = map[string]*keystore.Store{}
	}
	s.stores[kind] = store
	return store
}

// readFrom returns the profile's record in a store, or nil if it has none there.
func (s *Session) readFrom(ctx context.Context, kind string) (*record, error) {
	if kind == "" {
		return nil, nil
	}
	data, err := s.Store(kind).Get(ctx, s.Profile.Name)
	if errors.Is(err, keystore.ErrNotFound) {
		return nil, nil
	}
	if err != nil {
		return nil, s.storeError(kind, err)
	}
	r, err := decodeRecord(data)
	if err != nil {
		return nil, s.storeError(kind, fmt.Errorf("%s: %w", s.Store(kind).Location(s.Profile.Name), err))
	}
	return r, nil
}

// save writes the record even after an interrupt.
func (s *Session) save(ctx context.Context, kind string, r *record) error {
	data, err := json.Marshal(r)
	if err == nil {
		err = s.Store(kind).Set(context.WithoutCancel(ctx), s.Profile.Name, data)
	}
	if err == nil {
		s.last = r
	}
	if err == nil && kind == "file" {
		_ = os.Chmod(s.Profile.Home.TokenDir(), 0o700) // if someone else made it; the file is private either way
	}
	return s.storeError(kind, err)
}

// lock waits for as long as a live holder can need: a token request with its
// DPoP and JWKS round trips, and the keyring.
func (s *Session) lock(ctx context.Context) (unlock func(), err error) {
	patience := 2 * cmp.Or(s.Settings().Timeout, 30*time.Second)
	if s.Terminal.Err.IsTerminal() && s.storeKind() == "keyring" {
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
			Hint("if that key is lost, delete %s and log in again", s.Store(kind).Location(s.Profile.Name))
	case errors.Is(err, keystore.ErrNewerFormat):
		return e.Hint("upgrade oauthctl; the record has been left as it is")
	case errors.Is(err, keystore.ErrDamaged):
		return e.Hint("it has been left as it is; to discard it before logging in again: %s", s.Command("logout"))
	case kind == "keyring":
		return e.Hint(toFile, s.LoginCommand())
	}
	return e.Hint("check the free space and permissions of %s", s.Profile.Home)
}

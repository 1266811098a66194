// Package session joins a profile to its stored login: logging in and out, and
// the rule by which a token is used as it is, refreshed or fetched anew.
//
// Whoever changes a record holds the profile's lock, and reads the record again
// after taking it. Readers take no lock.
package session

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/internal/connect"
	"github.com/oauthctl/oauthctl/internal/grants"
	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/internal/profile"
	"github.com/oauthctl/oauthctl/internal/settings"
	"github.com/oauthctl/oauthctl/keystore"
)

// A Session is one profile, as one run of the program sees it.
type Session struct {
	*connect.Connector
	Profile *profile.Profile
	// Given are the flags and variables.
	Given *settings.Settings

	stores map[profile.Place]Store
	last   *record       // as last read or written
	at     profile.Place // where it was last read
	client *connect.Client

	// These stand in for the real stores and for time.Sleep, if they are set.
	openStore func(profile.Place) Store
	sleep     func(time.Duration)
}

// Settings returns the profile under the flags and variables, without the preset.
func (s *Session) Settings() *settings.Settings { return s.Profile.Under(s.Given) }

// LoginCommand returns the command that logs this profile in again.
func (s *Session) LoginCommand() string { return s.Command("login") }

// Command returns an oauthctl command for this profile.
func (s *Session) Command(name string) string {
	if current, _ := s.Profile.Home.Current(); current == profile.Default && s.Profile.Name == profile.Default {
		return "oauthctl " + name
	}
	return "oauthctl " + name + " -p " + s.Profile.Name
}

// InUse reports whether a stored login has been read or written.
func (s *Session) InUse() bool { return s.last != nil }

// Used returns the settings that the last login or renewal ran with.
func (s *Session) Used() *settings.Settings { return s.client.Settings }

// GuessedLifetime reports whether a token's expiry is only that of --assume-ttl.
func (s *Session) GuessedLifetime(token *flows.Token) bool {
	effective, err := grants.WithPreset(s.Settings())
	return err == nil && effective.AssumeTTL > 0 && (token.Expiry.Sub(token.IssuedAt)-effective.AssumeTTL).Abs() <= time.Millisecond
}

// errLoggedOut marks a profile that has no record.
var errLoggedOut = errors.New("not logged in")

// read returns the profile's record, whichever server it is bound to.
func (s *Session) read(ctx context.Context) (*record, error) {
	if !s.Profile.Exists && s.Profile.Store() == "" {
		err := s.Profile.Missing(problem.LoginNeeded)
		err.Err = fmt.Errorf("%w: %w", errLoggedOut, err.Err)
		if s.Given.NamesServer() && s.Given.Given("client-secret", "client-secret-file", "key-file") {
			return nil, err.Hint("for one token, with nothing stored: oauthctl grant client-credentials").
				Hint("or to keep one: %s --grant client-credentials", s.LoginCommand())
		}
		return nil, err.Hint("log in with: %s ISSUER --client-id ID", s.LoginCommand())
	}
	if err := s.checkStoreSetting(); err != nil {
		return nil, err
	}
	kind := s.Profile.Store()
	r, at, err := s.find(ctx, kind)
	// Another run may have moved the record since the state was read.
	if r == nil && err == nil && s.Profile.LoadState() == nil && s.Profile.Store() != kind {
		r, at, err = s.find(ctx, s.Profile.Store())
	}
	if r == nil && err == nil {
		return nil, problem.New(problem.LoginNeeded, "the profile %s is %w", s.Profile.Name, errLoggedOut).Hint("log in with: %s", s.LoginCommand())
	}
	s.at = at
	return r, err
}

// checkStoreSetting refuses a --store that is not where the login is.
func (s *Session) checkStoreSetting() error {
	kind, wanted := s.Profile.Store(), s.Given.Store
	if kind == "" || isAuto(wanted) || wanted == kind || s.Profile.State.Displaced {
		return nil
	}
	return problem.New(problem.Usage, "the profile %s keeps its tokens in the %s, but %s says %s", s.Profile.Name, storeName(kind), s.Given.Spelling("store"), wanted).
		Hint("to move it, log in again with: %s --store %s", s.LoginCommand(), wanted)
}

func isAuto(store string) bool { return store == "" || store == "auto" }

// load is read, for use with the settings of this run.
func (s *Session) load(ctx context.Context) (*record, error) {
	r, err := s.read(ctx)
	if err != nil {
		return nil, err
	}
	if now := s.Settings(); r.Binding != profile.BindingOf(now) {
		difference, source := r.Binding.Difference(now)
		undo := "undo that change"
		switch source {
		case settings.FromFlag:
			undo = "leave out that flag"
		case settings.FromVariable:
			undo = "unset that variable"
		}
		return nil, problem.New(problem.LoginNeeded, "the login of profile %s is for another server or client: %s", s.Profile.Name, difference).
			Hint("stored secrets go nowhere else; %s, or log in there under another name with login -p NAME", undo)
	}
	s.last = r
	return r, nil
}

// loadLocked takes the lock and then loads, as anything that changes a record must.
func (s *Session) loadLocked(ctx context.Context) (r *record, unlock func(), err error) {
	if unlock, err = s.lockAndReload(ctx); err != nil {
		return nil, nil, err
	}
	if r, err = s.load(ctx); err != nil {
		unlock()
	}
	return r, unlock, err
}

// withSecrets returns own, with the secrets that r keeps for it and its preset.
func withSecrets(own *settings.Settings, r *record) (*settings.Settings, error) {
	own = own.Without()
	if r == nil {
		return grants.WithPreset(own)
	}
	stored := &settings.Settings{}
	for name, value := range map[string]string{"client-secret": r.ClientSecret, "key-passphrase": r.KeyPassphrase} {
		if value != "" {
			_ = stored.Set(name, value, settings.FromProfile) // any text can be a secret
		}
	}
	effective, err := grants.WithPreset(own.Over(stored))
	if err != nil {
		return nil, err
	}
	effective.Headers = effective.Headers.Over(r.Headers)
	effective.AuthParams, effective.TokenParams = effective.AuthParams.Over(r.AuthParams), effective.TokenParams.Over(r.TokenParams)
	return effective, nil
}

// connect returns the client of a record, which talks to the server that the
// record was made with and no other.
func (s *Session) connect(ctx context.Context, own *settings.Settings, r *record) (*connect.Client, *settings.Settings, error) {
	effective, err := withSecrets(own, r)
	if err != nil {
		return nil, nil, err
	}
	effective.Grant = r.Grant
	if s.client == nil {
		if s.client, err = s.Connector.Client(ctx, effective); err != nil {
			return nil, nil, err
		}
		s.client.ID, s.client.Server, s.client.SkipDiscovery = r.Binding.ClientID, r.Server, r.Discovered
	}
	s.client.Settings = effective
	return s.client, effective, s.addDPoPKey(s.client, r)
}

func (s *Session) addDPoPKey(client *connect.Client, r *record) (err error) {
	if r.DPoPKey != nil {
		if s.Given.Given("dpop-key-file") {
			s.Terminal.Warn("%s is not used: the login's tokens are bound to the key that is stored with them", s.Given.Spelling("dpop-key-file"))
		}
		if client.DPoPKey, err = flows.ParseKey(r.DPoPKey, flows.KeyOptions{}); err != nil {
			return s.storeError(s.Profile.Store(), keystore.ErrDamaged)
		}
	}
	return nil
}

// APIClient returns a client that can present the token just returned to an API.
// It reads none of the client's credentials.
func (s *Session) APIClient() (*connect.Client, error) {
	own := s.Settings()
	if own.KeyPassphrase == "" && own.KeyPassphraseFile == "" {
		own.KeyPassphrase = s.last.KeyPassphrase
	}
	client, err := s.Anonymous(own)
	if err == nil && own.DPoPKeyFile != "" {
		client.DPoPKey, err = s.Key(own, "dpop-key-file", own.DPoPKeyFile, flows.KeyOptions{})
	}
	if err != nil {
		return nil, err
	}
	return client, s.addDPoPKey(client, s.last)
}

// Client returns the client of the stored login.
func (s *Session) Client(ctx context.Context) (*connect.Client, error) {
	r, err := s.last, error(nil)
	if r == nil {
		if r, err = s.load(ctx); err != nil {
			return nil, err
		}
	}
	client, _, err := s.connect(ctx, s.Settings(), r)
	return client, err
}

// ClientForToken returns a client for handling a token from elsewhere: that of
// the stored login if there is one for these settings, and else one made from the
// settings alone.
func (s *Session) ClientForToken(ctx context.Context) (*connect.Client, error) {
	client, err := s.Client(ctx)
	if code, _ := problem.Collect(err); code != problem.LoginNeeded {
		return client, err
	}
	effective, err := s.Effective()
	if err != nil {
		return nil, err
	}
	return s.Connector.Client(ctx, effective)
}

// Effective returns the settings with the preset and without any stored secret.
func (s *Session) Effective() (*settings.Settings, error) {
	own := s.Settings()
	if err := s.Profile.CheckCredentials(own); err != nil {
		return nil, err
	}
	return grants.WithPreset(own)
}

package session

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/internal/connect"
	"github.com/oauthctl/oauthctl/internal/grants"
	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/internal/profile"
	"github.com/oauthctl/oauthctl/internal/settings"
	"github.com/oauthctl/oauthctl/internal/shell"
	"github.com/oauthctl/oauthctl/keystore"
)

// Login runs the grant and stores the result. Until that has succeeded, the
// previous login stays as it was.
func (s *Session) Login(ctx context.Context) error {
	own := s.Profile.ForLogin(s.Given)
	if err := s.checkLogin(own); err != nil {
		return err
	}
	located, err := grants.Locate(ctx, s.Connector, own, grants.Endpoints(own))
	if err != nil {
		return err
	}
	// The store is tried before anyone is asked to sign in.
	kind, fallback, err := s.chooseStore(ctx, own)
	if err != nil {
		return err
	}
	previous, err := s.previous(ctx, kind)
	if err != nil {
		return err
	}
	reused := previous
	if previous != nil && (previous.Binding != profile.BindingOf(own) || own.Register) {
		reused = nil
	}
	state := s.Profile.State
	dynamic := (state.Dynamic || state.Registered) && state.Binding == profile.BindingOf(own) && !own.HasSecret()
	// The secret of a client that login registered is gone with its record.
	if secretIsGone := state.Registered && reused == nil; dynamic && (secretIsGone || reused != nil && reused.ClientRefused) {
		own.Replace("register", "true")
	}
	effective, err := withSecrets(own, reused)
	if err != nil {
		return err
	}
	grants.WarnOfUnused(s.Terminal, effective, grants.ByFlag, grants.Of(own))
	client, err := s.Connector.Client(ctx, effective)
	if err != nil {
		return err
	}
	client.Quirks.OAuthMetadataFirst = located
	defer s.Signals.Hold()() // until the tokens are saved
	token, err := grants.Run{Connector: s.Connector, Client: client, Settings: effective, Registered: dynamic, Clients: s.registry(kind)}.Token(ctx)
	if err != nil {
		return err
	}

	origin := clientOrigin{dynamic: dynamic, ownsSecret: dynamic && state.Registered}
	if effective.Register {
		own.Replace("client-id", client.ID)
		own.Replace("auth-method", string(client.AuthMethod))
		origin = clientOrigin{dynamic: true, ownsSecret: client.Secret != ""}
	}
	if spelled := client.Metadata().Issuer; own.Issuer != "" && spelled != own.Issuer && strings.TrimSuffix(spelled, "/") == strings.TrimSuffix(own.Issuer, "/") {
		own.Replace("issuer", spelled)
	}
	r, err := newRecord(own, effective, client, token)
	if err != nil {
		return err
	}
	if !profile.IsLasting(effective.KeyPassphraseFile) {
		r.KeyPassphrase = s.Passphrase()
	}
	if err := s.commit(ctx, own, r, kind, origin); err != nil {
		return err
	}
	if fallback != nil {
		s.Terminal.Alert("%v, so the tokens are in the file %s (%s); --store file ends this warning", fallback, s.location(s.at), fileProtection())
	}
	s.noteReplaced(previous, r)
	s.client = client
	return nil
}

// noteReplaced says that an earlier login lives on. It is not revoked, because some
// servers tie a user's logins together and would end the new one too.
func (s *Session) noteReplaced(previous, r *record) {
	switch {
	case previous == nil:
	case previous.Binding != r.Binding:
		s.Terminal.Notice("This replaced the profile's login as client %s, whose tokens stay valid until they expire. To keep several, name each with -p.", previous.Binding.ClientID)
	case previous.RefreshToken != "" && !previous.RefreshRefused || Need{}.alive(previous, nil):
		s.Terminal.Notice("This replaced an earlier login, whose tokens stay valid until they expire; logout will not revoke them. To end a login, log out before the next.")
	}
}

func (s *Session) checkLogin(own *settings.Settings) error {
	// A key file may name its own server, which Locate points out.
	leadsToServer := own.NamesServer() || len(own.Resource) > 0 || own.KeyFile != ""
	if !leadsToServer && !s.Profile.Exists {
		return s.Profile.Missing(problem.Usage).Hint("make it with: %s ISSUER --client-id ID", s.LoginCommand())
	}
	if own.GrantName() == settings.GrantImplicit && own.ResponseType == "id_token" {
		return problem.New(problem.Usage, "the response type id_token gives no access token to keep").
			Hint("to see the ID token: oauthctl grant implicit %s --client-id %s --response-type id_token", shell.Word(cmp.Or(own.Issuer, "ISSUER")), shell.Word(cmp.Or(own.ClientID, "ID")))
	}
	for _, d := range settings.Definitions {
		if !d.Is(settings.Endpoint) {
			continue
		}
		_, query, _ := strings.Cut(d.Texts(own)[0], "?")
		if _, secret := settings.Pairs(strings.Split(query, "&")).Split(); secret != nil {
			return problem.New(problem.Usage, "%s has a secret in its query, and a profile holds none", own.Spelling(d.Name)).
				Hint("give it with --token-param or --header, which keep it with the tokens; or use grant, which stores nothing")
		}
	}
	for _, name := range grants.ReadOnce(own) {
		s.Terminal.Warn("%s cannot be read a second time, so renewing the token will need %s", own.Spelling(name), settings.Variable(name))
	}
	return errors.Join(s.Profile.CheckDistinct(), s.Profile.CheckCredentials(own))
}

// chooseStore returns a store that works, and why that is not the keyring if the
// choice was left to us. Only a keyring that is absent gives way to the file.
func (s *Session) chooseStore(ctx context.Context, own *settings.Settings) (kind string, fallback, err error) {
	auto := isAuto(own.Store)
	if kind = own.Store; auto {
		kind = profile.Keyring
	}
	err = s.Store(s.Profile.NewPlace(kind)).Check(ctx, s.Profile.Name)
	if auto && errors.Is(err, keystore.ErrNoKeyring) {
		kind, fallback = profile.File, err
		err = s.Store(s.Profile.NewPlace(kind)).Check(ctx, s.Profile.Name)
	}
	// Under "auto", a profile that is in the keyring does not drift out of it
	// because this one session cannot see the keyring.
	if fallback != nil && s.Profile.Store() == profile.Keyring {
		return "", nil, s.storeError(profile.Keyring, fallback)
	}
	return kind, fallback, s.storeError(kind, err)
}

// previous returns the login that is about to be replaced, if any. One that cannot
// be read is an error only in the store that is about to be written.
func (s *Session) previous(ctx context.Context, kind string) (*record, error) {
	r, _, err := s.find(ctx, kind)
	if err != nil || s.Profile.Store() == kind {
		return r, err
	}
	if r, _, err = s.find(ctx, s.Profile.Store()); err != nil {
		return nil, ctx.Err()
	}
	return r, nil
}

func newRecord(own, effective *settings.Settings, client *connect.Client, token *flows.Token) (*record, error) {
	server := client.Metadata()
	r := &record{
		Version: recordVersion, Binding: profile.BindingOf(own), Server: pinned(server), Discovered: server.Raw != nil,
		Grant: own.GrantName(), Repeatable: grants.Repeatable(effective),
		Asked:   Target{effective.Scope, effective.Resource, effective.Audience},
		Headers: effective.Headers, CallbackParams: token.CallbackParams,
	}
	if !client.HasCredentials() || client.AuthMethod != "" {
		// There is nothing to choose between.
		r.Server.AuthMethods, r.Server.RevocationAuthMethods, r.Server.IntrospectionAuthMethods = nil, nil, nil
	}
	if effective.Register || !profile.IsLasting(effective.ClientSecretFile) {
		r.ClientSecret = client.Secret
	}
	_, r.AuthParams = effective.AuthParams.Split()
	_, r.TokenParams = effective.TokenParams.Split()
	r.TokenParams = slices.DeleteFunc(r.TokenParams, grants.IsUsersOwn)
	if client.DPoPKey != nil && !profile.IsLasting(effective.DPoPKeyFile) {
		var err error
		if r.DPoPKey, err = client.DPoPKey.PrivateJWK(); err != nil {
			return nil, err
		}
	}
	r.keep(token, nil, effective.Scope)
	return r, nil
}

// A clientOrigin says whether login registered the client, and so alone has its secret.
type clientOrigin struct{ dynamic, ownsSecret bool }

// commit writes the record and then the profile. If the second fails, the first
// is undone, so that the two always belong together.
func (s *Session) commit(ctx context.Context, own *settings.Settings, r *record, kind string, origin clientOrigin) error {
	ctx = context.WithoutCancel(ctx)
	unlock, err := s.lockAndReload(ctx)
	if err != nil {
		return fmt.Errorf("the new tokens were not saved, and stay valid until they expire: %w", err)
	}
	defer unlock()
	intended := s.Profile.NewPlace(kind)
	// Read again: the old login may have been refreshed while the user signed in.
	old, err := s.readFrom(ctx, intended)
	if isPermanent(err) {
		return err
	}
	if err := s.announce(intended); err != nil {
		return err
	}
	at, err := s.persist(ctx, intended, r, own.Store)
	if err != nil {
		return err
	}
	state := s.Profile.State.At(at, s.Profile.Used())
	state.Displaced, state.Dynamic, state.Registered = at != intended, origin.dynamic, origin.ownsSecret
	if err := s.Profile.Save(own, state); err != nil {
		var undone error
		if old != nil && at == intended {
			undone = s.save(ctx, at, old)
		} else {
			undone = s.Store(at).Delete(ctx, s.Profile.Name)
		}
		return s.storeError(profile.File, errors.Join(fmt.Errorf("saving the profile: %w", err), undone))
	}
	if !state.Displaced {
		for _, leftover := range profile.Without(s.Profile.Used(), at) {
			if err := s.removeLeftover(ctx, leftover); err != nil {
				s.warnOfLeftover(leftover, err, s.Command("status"))
			}
		}
	}
	// From here on the profile alone describes the login.
	s.Given, s.at = &settings.Settings{}, at
	s.Profile, err = s.Profile.Home.Load(s.Profile.Name)
	return err
}

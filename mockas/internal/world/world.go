// Package world is who and what a server knows: its checked clients, users and APIs,
// and what each client may ask for.
package world

import (
	"slices"
	"strings"

	"github.com/oauthctl/oauthctl/internal/schema"
	"github.com/oauthctl/oauthctl/mockas/internal/check"
	"github.com/oauthctl/oauthctl/mockas/internal/keys"
)

// A World is never changed: an edit returns a copy, so requests read it without a lock.
type World struct {
	Clients []*Client
	Users   []*User
	APIs    []API // each with all its scopes in Scopes
	// AnyClient admits unknown clients, scopes, resources and redirect URIs.
	AnyClient bool

	issuers   []*TrustedIssuer
	subjectOf func(name string) string
}

// A TrustedIssuer is an outside signer of JWTs.
type TrustedIssuer struct {
	DeclaredIssuer
	Keys keys.Peer
}

// New checks a declaration. An error names the key at fault.
func New(d Declaration) (*World, error) {
	w := &World{AnyClient: d.AnyClient, subjectOf: d.SubjectOf}
	if err := check.Each("apis", d.APIs, w.addAPI); err != nil {
		return nil, err
	}
	if err := check.Each("trusted_issuers", d.Issuers, w.addIssuer); err != nil {
		return nil, err
	}
	if err := check.Each("users", d.Users, w.addUser); err != nil {
		return nil, err
	}
	if err := check.Each("clients", d.Clients, w.addClient); err != nil {
		return nil, err
	}
	return w, nil
}

func (w *World) addAPI(api API) error {
	if err := check.Name("name", api.Name, slices.ContainsFunc(w.APIs, func(a API) bool { return a.Name == api.Name })); err != nil {
		return err
	}
	if !check.OnlyOf(api.Name, check.Alphanumerics+"-_.") {
		return schema.Errorf("name", "%q may have only letters, digits, \"-\", \"_\" and \".\"", api.Name)
	}
	api.Scopes = ScopesOf(api)
	w.APIs = append(w.APIs, api)
	if err := check.Each("scopes", api.Scopes, check.Scope); err != nil {
		return err
	}
	if err := checkAPIScope("read_scope", api.ReadScope); err != nil {
		return err
	}
	return checkAPIScope("write_scope", api.WriteScope)
}

func checkAPIScope(key, scope string) error {
	if strings.Contains(scope, " ") {
		return schema.Errorf(key, "expected one scope, got %q", scope)
	}
	return nil
}

func (w *World) addIssuer(t DeclaredIssuer) error {
	if err := check.Name("issuer", t.Issuer, w.TrustedIssuer(t.Issuer) != nil); err != nil {
		return err
	}
	peer, err := newPeer(t.JWKS, t.JWKSURI)
	if err != nil {
		return err
	}
	if !peer.HasKeys() {
		peer.Remote, err = &keys.Remote{Issuer: t.Issuer}, check.BaseURL("issuer", t.Issuer)
	}
	w.issuers = append(w.issuers, &TrustedIssuer{t, peer})
	return err
}

func newPeer(jwks, jwksURI string) (keys.Peer, error) {
	switch {
	case jwks != "" && jwksURI != "":
		return keys.Peer{}, schema.Errorf("jwks_uri", "cannot be given together with jwks")
	case jwksURI != "":
		return keys.Peer{Remote: &keys.Remote{URL: jwksURI}}, check.HTTPURL("jwks_uri", jwksURI)
	case jwks == "":
		return keys.Peer{}, nil
	}
	set, err := keys.ParsePublic(jwks)
	if err != nil {
		return keys.Peer{}, schema.Errorf("jwks", "%v", err)
	}
	return keys.Peer{Keys: set}, nil
}

func (w *World) addUser(declared DeclaredUser) error {
	if err := check.Name("name", declared.Name, w.UserNamed(declared.Name) != nil); err != nil {
		return err
	}
	u, err := NewUser(declared)
	if err != nil {
		return err
	}
	if _, declares := declared.Claims["sub"]; !declares && w.subjectOf != nil {
		u.Subject = w.subjectOf(u.Name)
	}
	if slices.ContainsFunc(w.Users, func(other *User) bool { return other.Subject == u.Subject }) {
		return schema.Errorf("claims.sub", "another user has the subject %q", u.Subject)
	}
	w.Users = append(w.Users, u)
	return nil
}

func (w *World) addClient(declared DeclaredClient) error {
	if err := check.Name("id", declared.ID, w.Client(declared.ID) != nil); err != nil {
		return err
	}
	c, err := w.NewClient(declared)
	if err == nil {
		w.Clients = append(w.Clients, c)
	}
	return err
}

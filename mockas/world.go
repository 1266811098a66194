package mockas

import (
	"cmp"
	"slices"
	"strings"

	"github.com/oauthctl/oauthctl/internal/schema"
	"github.com/oauthctl/oauthctl/mockas/internal/keys"
)

// A world is who and what a server knows. It is never changed: the control
// calls replace it with an edited copy, so requests read it without a lock.
type world struct {
	clients []*client
	users   []*user
	apis    []API // each with all its scopes in Scopes
	issuers []*trustedIssuer
}

type trustedIssuer struct {
	TrustedIssuer
	keys keys.Peer
}

func newWorld(cfg Config) (*world, error) {
	w := new(world)
	return w, cmp.Or(
		checkEach("apis", cfg.APIs, w.addAPI),
		checkEach("trusted_issuers", cfg.TrustedIssuers, w.addIssuer),
		checkEach("users", cfg.Users, w.addUser),
		checkEach("clients", cfg.Clients, w.addClient),
	)
}

func (w *world) addAPI(api API) error {
	if err := checkName("name", api.Name, slices.ContainsFunc(w.apis, func(a API) bool { return a.Name == api.Name })); err != nil {
		return err
	}
	if !onlyOf(api.Name, alphanumerics+"-_.") {
		return schema.Errorf("name", "%q may have only letters, digits, \"-\", \"_\" and \".\"", api.Name)
	}
	api.Scopes = scopesOf(api)
	w.apis = append(w.apis, api)
	return cmp.Or(checkEach("scopes", api.Scopes, checkScope), checkAPIScope("read_scope", api.ReadScope), checkAPIScope("write_scope", api.WriteScope))
}

func checkAPIScope(key, scope string) error {
	if strings.Contains(scope, " ") {
		return schema.Errorf(key, "expected one scope, got %q", scope)
	}
	return nil
}

func (w *world) addIssuer(t TrustedIssuer) error {
	peer, err := newPeer(t.JWKS, t.JWKSURI)
	if err = cmp.Or(checkName("issuer", t.Issuer, w.issuer(t.Issuer) != nil), err); err != nil {
		return err
	}
	if !peer.HasKeys() {
		peer.Remote, err = &keys.Remote{Issuer: t.Issuer}, checkBaseURL("issuer", t.Issuer)
	}
	w.issuers = append(w.issuers, &trustedIssuer{t, peer})
	return err
}

func newPeer(jwks, jwksURI string) (keys.Peer, error) {
	switch {
	case jwks != "" && jwksURI != "":
		return keys.Peer{}, schema.Errorf("jwks_uri", "cannot be given together with jwks")
	case jwksURI != "":
		return keys.Peer{Remote: &keys.Remote{URL: jwksURI}}, checkHTTPURL("jwks_uri", jwksURI)
	case jwks == "":
		return keys.Peer{}, nil
	}
	set, err := keys.ParsePublic(jwks)
	if err != nil {
		return keys.Peer{}, schema.Errorf("jwks", "%v", err)
	}
	return keys.Peer{Keys: set}, nil
}

func (w *world) addUser(declared User) error {
	if err := checkName("name", declared.Name, slices.ContainsFunc(w.users, named(declared.Name))); err != nil {
		return err
	}
	u, err := newUser(declared)
	if err == nil && slices.ContainsFunc(w.users, func(other *user) bool { return other.subject == u.subject }) {
		return schema.Errorf("claims.sub", "another user has the subject %q", u.subject)
	}
	if err == nil {
		w.users = append(w.users, u)
	}
	return err
}

func (w *world) addClient(declared Client) error {
	if err := checkName("id", declared.ID, w.client(declared.ID) != nil); err != nil {
		return err
	}
	c, err := w.newClient(declared)
	if err == nil {
		w.clients = append(w.clients, c)
	}
	return err
}

func find[T any](list []*T, match func(*T) bool) *T {
	if i := slices.IndexFunc(list, match); i >= 0 {
		return list[i]
	}
	return nil
}

func named(name string) func(*user) bool { return func(u *user) bool { return u.name == name } }

func (w *world) client(id string) *client {
	return find(w.clients, func(c *client) bool { return c.ID == id })
}

func (w *world) issuer(iss string) *trustedIssuer {
	return find(w.issuers, func(t *trustedIssuer) bool { return t.Issuer == iss })
}

// user finds a user by name, or else by subject or e-mail address.
func (w *world) user(hint string) *user {
	if hint == "" {
		return nil
	}
	return cmp.Or(
		find(w.users, named(hint)),
		find(w.users, func(u *user) bool { return u.subject == hint || u.claims["email"] == hint }),
	)
}

func (w *world) userNames() (names words) {
	for _, u := range w.users {
		names = append(names, u.name)
	}
	return names
}

func (w *world) apiScopes() (scopes words) {
	for _, api := range w.apis {
		scopes = scopes.union(api.Scopes)
	}
	return scopes
}

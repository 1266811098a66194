package mockas

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"net/url"
	"slices"
	"strings"

	"github.com/go-jose/go-jose/v4"

	"github.com/oauthctl/oauthctl/internal/schema"
	"github.com/oauthctl/oauthctl/mockas/internal/keys"
)

// A client is a Client that has been checked, with its defaults filled in.
type client struct {
	Client
	grants   words
	scopes   words
	methods  words // the ways in which it can authenticate
	keys     keys.Peer
	stranger bool // admitted by Config.AnyClient
}

func (w *world) newClient(declared Client) (*client, error) {
	c := &client{Client: declared, scopes: words{}.union(declared.Scopes)}
	c.Name = cmp.Or(c.Name, c.ID)
	if declared.Scopes == nil {
		c.scopes = w.apiScopes()
	}
	var keysErr, claimsErr error
	c.keys, keysErr = newPeer(c.JWKS, c.JWKSURI)
	c.keys.Secret = c.Secret
	c.Claims, claimsErr = copyClaims(c.Claims, "sub")
	if c.AssertionIssuer != "" && w.issuer(c.AssertionIssuer) == nil {
		return nil, schema.Errorf("assertion_issuer", "%q is not among trusted_issuers", c.AssertionIssuer)
	}
	return c, cmp.Or(keysErr, claimsErr, c.chooseMethods(), c.chooseGrants(), c.checkEncryption(),
		checkEach("scopes", c.Scopes, checkScope),
		checkEach("redirect_uris", c.RedirectURIs, checkRedirectURI),
		checkEach("post_logout_redirect_uris", c.PostLogoutRedirectURIs, checkRedirectURI))
}

func (c *client) chooseMethods() error {
	if c.Secret != "" {
		c.methods = words{authBasic, authPost, authSecretJWT}
	}
	if c.keys.HasKeys() {
		c.methods = append(c.methods, authPrivateKeyJWT, authSelfSignedTLS)
	}
	if c.AssertionIssuer != "" {
		c.methods = c.methods.union(words{authPrivateKeyJWT})
	}
	if c.TLSSubject != "" {
		c.methods = append(c.methods, authTLS)
	}
	if err := checkOptional("auth_method", c.AuthMethod, authMethods); err != nil {
		return err
	}
	if c.AuthMethod != "" && c.AuthMethod != authNone && !c.methods.has(c.AuthMethod) {
		return schema.Errorf("auth_method", "%s needs credentials that the client lacks (secret, jwks or tls_subject)", c.AuthMethod)
	}
	if c.AuthMethod != "" || c.methods == nil {
		c.methods = words{cmp.Or(c.AuthMethod, authNone)}
	}
	return nil
}

func (c *client) chooseGrants() error {
	if c.Grants == nil {
		if c.grants = (words{grantCode, grantDevice, grantRefresh}); !c.public() {
			c.grants = append(c.grants, grantClientCredentials)
		}
	}
	return checkEach("grants", c.Grants, func(name string) error {
		kind, ok := findGrant(name)
		if !ok {
			return checkChoice("", name, grantNames())
		}
		if kind.confidential && c.public() {
			return fmt.Errorf("%s is for confidential clients; give the client a secret or keys", kind.name)
		}
		c.grants = c.grants.union(words{kind.name})
		return nil
	})
}

func (c *client) checkEncryption() error {
	if c.IDTokenEncryptionAlg == "" && c.IDTokenEncryptionEnc == "" {
		return nil
	}
	c.IDTokenEncryptionEnc = cmp.Or(c.IDTokenEncryptionEnc, string(jose.A128CBC_HS256))
	if err := cmp.Or(
		checkChoice("id_token_encryption_alg", c.IDTokenEncryptionAlg, keys.PeerKeyAlgorithms),
		checkChoice("id_token_encryption_enc", c.IDTokenEncryptionEnc, asWords(keys.ContentEncryptions)),
	); err != nil {
		return err
	}
	suits := func(k jose.JSONWebKey) bool { return keys.CanEncrypt(k, c.IDTokenEncryptionAlg) }
	if c.keys.Remote == nil && !slices.ContainsFunc(c.keys.Keys, suits) {
		return schema.Errorf("id_token_encryption_alg", "the client's jwks has no key for %s", c.IDTokenEncryptionAlg)
	}
	return nil
}

func (c *client) public() bool { return c.methods.has(authNone) }

// may refuses a grant that the client is not registered for.
func (c *client) may(grant string) error {
	if c.grants.has(grant) {
		return nil
	}
	return refuse("unauthorized_client", "client %s may not use the %s grant; it may use: %s", c.ID, grant, c.grants)
}

// findClient returns a declared or registered client, or under
// Config.AnyClient a stranger. It returns nil for an unknown one.
func (v view) findClient(id string) *client {
	if c := v.world.client(id); c != nil {
		return c
	}
	if c, ok := v.state.registered.Get(id); ok {
		return c
	}
	if !v.cfg.AnyClient || checkName("", id, false) != nil {
		return nil
	}
	return &client{
		Client: Client{ID: id, Name: id}, stranger: true,
		grants: grantNames(), scopes: v.world.apiScopes(), methods: words{authBasic, authPost},
	}
}

// RFC 6749 §3.1.2: a redirect URI is absolute and has no fragment.
func checkRedirectURI(raw string) error {
	u, err := url.Parse(raw)
	switch {
	case err != nil || !u.IsAbs() || strings.HasPrefix(u.Scheme, "http") && u.Host == "":
		return fmt.Errorf("%q is not an absolute URI", raw)
	case strings.ContainsAny(raw, " <>\"\\") || len(u.Port()) > 5 || len(u.Port()) == 5 && u.Port() > "65535":
		return fmt.Errorf("%q has a character or a port that a URI cannot have", raw)
	case strings.Contains(raw, "#"):
		return fmt.Errorf("%q has a fragment", raw)
	case u.Scheme == "javascript" || u.Scheme == "data" || u.Scheme == "vbscript":
		return fmt.Errorf("the scheme %s is not allowed", u.Scheme)
	}
	return nil
}

// matchRedirectURI compares exactly (RFC 9700 §4.1.3), but for the port of a
// loopback URI (RFC 8252 §7.3).
func (v view) matchRedirectURI(given string, registered words) error {
	if err := checkRedirectURI(given); err != nil || v.cfg.AnyClient && len(registered) == 0 || registered.has(given) {
		return err
	}
	portless, loopback := withoutLoopbackPort(given)
	if len(registered) == 0 {
		if !loopback {
			return errors.New(given + " is not registered; the client has no list, so only loopback URIs are accepted")
		}
		return nil
	}
	if loopback && !v.quirk(quirkExactPort) {
		for _, uri := range registered {
			if other, _ := withoutLoopbackPort(uri); other == portless {
				return nil
			}
		}
	}
	return fmt.Errorf("%s is not registered; the client has: %s", given, registered)
}

func withoutLoopbackPort(raw string) (portless string, loopback bool) {
	u, err := url.Parse(raw)
	if err != nil || !isHTTP(u) || u.User != nil || !isLoopback(u.Hostname()) {
		return "", false
	}
	return strings.Replace(raw, u.Host, strings.TrimSuffix(u.Host, ":"+u.Port()), 1), true
}

func isLoopback(host string) bool {
	addr, err := netip.ParseAddr(host)
	return strings.EqualFold(host, "localhost") || err == nil && addr.IsLoopback()
}

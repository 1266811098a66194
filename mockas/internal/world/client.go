package world

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/go-jose/go-jose/v4"

	"github.com/oauthctl/oauthctl/internal/schema"
	"github.com/oauthctl/oauthctl/mockas/internal/check"
	"github.com/oauthctl/oauthctl/mockas/internal/keys"
	"github.com/oauthctl/oauthctl/mockas/internal/ordered"
	"github.com/oauthctl/oauthctl/mockas/internal/refusal"
)

// The ways in which a client authenticates (RFC 7591 §2).
const (
	AuthNone          = "none"
	AuthBasic         = "client_secret_basic"
	AuthPost          = "client_secret_post"
	AuthSecretJWT     = "client_secret_jwt"
	AuthPrivateKeyJWT = "private_key_jwt"
	AuthTLS           = "tls_client_auth"
	AuthSelfSignedTLS = "self_signed_tls_client_auth"
)

// AuthMethods lists them.
var AuthMethods = ordered.Set{AuthBasic, AuthPost, AuthSecretJWT, AuthPrivateKeyJWT, AuthTLS, AuthSelfSignedTLS, AuthNone}

// A Client has been checked, and has its defaults filled in.
type Client struct {
	DeclaredClient
	Grants   ordered.Set // by their short names
	Scopes   ordered.Set
	Methods  ordered.Set // the ways in which it can authenticate
	Keys     keys.Peer
	Stranger bool // admitted by World.AnyClient
}

// NewClient checks a client. It does not add it to the world.
func (w *World) NewClient(declared DeclaredClient) (c *Client, err error) {
	c = &Client{DeclaredClient: declared, Scopes: ordered.Set{}.Union(declared.Scopes)}
	c.Name = cmp.Or(c.Name, c.ID)
	if declared.Scopes == nil {
		c.Scopes = ScopesOf(w.APIs...)
	}
	if c.AssertionIssuer != "" && w.TrustedIssuer(c.AssertionIssuer) == nil {
		return nil, schema.Errorf("assertion_issuer", "%q is not among trusted_issuers", c.AssertionIssuer)
	}
	if c.Keys, err = newPeer(c.JWKS, c.JWKSURI); err != nil {
		return nil, err
	}
	c.Keys.Secret = c.Secret
	if c.Claims, err = copyClaims(c.Claims, "sub"); err != nil {
		return nil, err
	}
	if err := c.chooseMethods(); err != nil {
		return nil, err
	}
	if err := c.chooseGrants(declared.Grants); err != nil {
		return nil, err
	}
	if err := check.HTTPURL("backchannel_logout_uri", c.BackchannelLogoutURI); err != nil {
		return nil, err
	}
	if err := c.checkEncryption(); err != nil {
		return nil, err
	}
	if err := check.Each("scopes", declared.Scopes, check.Scope); err != nil {
		return nil, err
	}
	if err := check.Each("redirect_uris", c.RedirectURIs, check.RedirectURI); err != nil {
		return nil, err
	}
	return c, check.Each("post_logout_redirect_uris", c.PostLogoutRedirectURIs, check.RedirectURI)
}

func (c *Client) chooseMethods() error {
	if c.Secret != "" {
		c.Methods = ordered.Set{AuthBasic, AuthPost, AuthSecretJWT}
	}
	if c.Keys.HasKeys() {
		c.Methods = append(c.Methods, AuthPrivateKeyJWT, AuthSelfSignedTLS)
	}
	if c.AssertionIssuer != "" {
		c.Methods = c.Methods.Union(ordered.Set{AuthPrivateKeyJWT})
	}
	if c.TLSSubject != "" {
		c.Methods = append(c.Methods, AuthTLS)
	}
	if err := check.Optional("auth_method", c.AuthMethod, AuthMethods); err != nil {
		return err
	}
	if c.AuthMethod != "" && c.AuthMethod != AuthNone && !c.Methods.Has(c.AuthMethod) {
		return schema.Errorf("auth_method", "%s needs credentials that the client lacks (secret, jwks or tls_subject)", c.AuthMethod)
	}
	if c.AuthMethod != "" || c.Methods == nil {
		c.Methods = ordered.Set{cmp.Or(c.AuthMethod, AuthNone)}
	}
	return nil
}

func (c *Client) chooseGrants(declared []string) error {
	if declared == nil {
		if c.Grants = (ordered.Set{GrantCode, GrantDevice, GrantRefresh}); !c.Public() {
			c.Grants = append(c.Grants, GrantClientCredentials)
		}
	}
	return check.Each("grants", declared, func(name string) error {
		kind, ok := FindGrant(name)
		if !ok {
			return check.Choice("", name, GrantNames())
		}
		if kind.Confidential && c.Public() {
			return fmt.Errorf("%s is for confidential clients; give the client a secret or keys", kind.Name)
		}
		c.Grants = c.Grants.Union(ordered.Set{kind.Name})
		return nil
	})
}

func (c *Client) checkEncryption() error {
	if c.IDTokenEncryptionAlg == "" && c.IDTokenEncryptionEnc == "" {
		return nil
	}
	c.IDTokenEncryptionEnc = cmp.Or(c.IDTokenEncryptionEnc, string(jose.A128CBC_HS256))
	if err := check.Choice("id_token_encryption_alg", c.IDTokenEncryptionAlg, keys.PeerKeyAlgorithms); err != nil {
		return err
	}
	if err := check.Choice("id_token_encryption_enc", c.IDTokenEncryptionEnc, ordered.Of(keys.ContentEncryptions)); err != nil {
		return err
	}
	suits := func(k jose.JSONWebKey) bool { return keys.CanEncrypt(k, c.IDTokenEncryptionAlg) }
	if c.Keys.Remote == nil && !slices.ContainsFunc(c.Keys.Keys, suits) {
		return schema.Errorf("id_token_encryption_alg", "the client's jwks has no key for %s", c.IDTokenEncryptionAlg)
	}
	return nil
}

// Public reports whether the client has no credentials.
func (c *Client) Public() bool { return c.Methods.Has(AuthNone) }

// May refuses a grant that the client is not registered for.
func (c *Client) May(grant string) error {
	if c.Grants.Has(grant) {
		return nil
	}
	return refusal.New("unauthorized_client", "client %s may not use the %s grant; it may use: %s", c.ID, grant, c.Grants)
}

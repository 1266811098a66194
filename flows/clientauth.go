package flows

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/base64"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"time"
)

// An AuthMethod is a way for a client to prove who it is.
type AuthMethod string

// The methods, under their registered names.
const (
	AuthNone          AuthMethod = "none"
	AuthSecretBasic   AuthMethod = "client_secret_basic"
	AuthSecretPost    AuthMethod = "client_secret_post"
	AuthSecretJWT     AuthMethod = "client_secret_jwt"
	AuthPrivateKeyJWT AuthMethod = "private_key_jwt" // signed with Client.Key, or taken from Client.Assertion
	AuthTLS           AuthMethod = "tls_client_auth"
	AuthSelfSignedTLS AuthMethod = "self_signed_tls_client_auth"
)

// AudienceTokenEndpoint stands for the URL of the token endpoint in
// [Client.AssertionAudience]. Some servers accept nothing else. The issuer is the safer
// audience, because a server chooses what it publishes as its token endpoint and
// could name another server's.
const AudienceTokenEndpoint = "token-endpoint"

// AudienceCalledEndpoint stands there for the URL of the endpoint that an assertion
// is sent to, which Okta wants.
const AudienceCalledEndpoint = "endpoint"

// assertionLife is how long a JWT that the client signs may be used, by default.
const assertionLife = 5 * time.Minute

// authMethod chooses once, so that a single-use code is never spent on a guess. endpoint
// is as in Error.Endpoint.
func (c *Client) authMethod(endpoint string) AuthMethod {
	if c.AuthMethod != "" {
		return c.AuthMethod
	}
	var usable []AuthMethod
	if c.Assertion != nil {
		return AuthPrivateKeyJWT
	}
	if c.Secret != "" {
		usable = append(usable, AuthSecretBasic, AuthSecretPost, AuthSecretJWT)
	}
	if c.Key != nil && c.ID != "" {
		usable = append(usable, AuthPrivateKeyJWT)
	}
	if c.MutualTLS {
		usable = append(usable, AuthTLS, AuthSelfSignedTLS)
	}
	firstOf := func(candidates []AuthMethod, offered []string) AuthMethod {
		i := slices.IndexFunc(candidates, func(method AuthMethod) bool { return slices.Contains(offered, string(method)) })
		return candidates[max(0, i)]
	}
	if len(usable) == 0 {
		return AuthNone
	}
	// A client is often registered for one method, so the token endpoint's is kept
	// wherever it is offered.
	server := c.Metadata()
	usual := firstOf(usable, server.AuthMethods)
	switch usable = slices.Insert(usable, 0, usual); endpoint {
	case "revocation":
		return firstOf(usable, server.RevocationAuthMethods)
	case "introspection":
		return firstOf(usable, server.IntrospectionAuthMethods)
	}
	return usual
}

// authenticate adds the client's credentials, in one place only (RFC 6749 §2.3).
func (c *Client) authenticate(ctx context.Context, call call, form url.Values, header http.Header) error {
	method := call.auth
	if method == AuthSecretBasic {
		// RFC 6749 §2.3.1: both halves are form-encoded first.
		id, secret := url.QueryEscape(c.ID), url.QueryEscape(c.Secret)
		if c.Quirks.RawBasic {
			id, secret = c.ID, c.Secret
		}
		header.Set("Authorization", "Basic "+base64.StdEncoding.EncodeToString([]byte(id+":"+secret)))
		return nil
	}
	if c.ID != "" && !form.Has("client_id") {
		form.Set("client_id", c.ID)
	}
	switch method {
	case AuthNone:
	case AuthSecretPost:
		setIf(form, "client_secret", c.Secret)
	case AuthSecretJWT, AuthPrivateKeyJWT:
		assertion, err := c.clientAssertion(ctx, method, call.url)
		if err != nil {
			return err
		}
		form.Set("client_assertion_type", "urn:ietf:params:oauth:client-assertion-type:jwt-bearer")
		form.Set("client_assertion", assertion)
	case AuthTLS, AuthSelfSignedTLS:
		if !c.MutualTLS {
			return misconfigured("tls_cert", "%s needs a client certificate", method)
		}
	default:
		return misconfigured("auth_method", "unknown client authentication method %q", method)
	}
	return nil
}

// clientAssertion follows RFC 7523 §2.2 and OpenID Connect Core §9.
func (c *Client) clientAssertion(ctx context.Context, method AuthMethod, address string) (string, error) {
	claims := c.assertionClaims(c.ID, c.ID, address)
	switch {
	case method == AuthSecretJWT:
		return signWithSecret(c.Secret, c.assertionType(), claims)
	case c.Assertion != nil:
		assertion, err := c.Assertion(ctx)
		if err != nil {
			return "", fmt.Errorf("getting the client assertion: %w", err)
		}
		return assertion, nil
	case c.Key == nil:
		return "", misconfigured("key", "%s needs a private key", method)
	}
	return c.Key.sign(c.assertionType(), claims)
}

// signedClaims are the claims of every assertion that the client makes.
type signedClaims struct {
	Issuer    string `json:"iss"`
	Subject   string `json:"sub,omitempty"`
	Audience  string `json:"aud"`
	ID        string `json:"jti"`
	IssuedAt  int64  `json:"iat"`
	NotBefore int64  `json:"nbf"`
	Expiry    int64  `json:"exp"`
}

func (c *Client) assertionType() string { return cmp.Or(c.AssertionType, "JWT") }

// assertionClaims returns the claims of an assertion that is sent to address.
func (c *Client) assertionClaims(issuer, subject, address string) signedClaims {
	server, now := c.Metadata(), c.now()
	audience := cmp.Or(c.AssertionAudience, server.Issuer, AudienceTokenEndpoint)
	switch audience {
	case AudienceTokenEndpoint:
		audience = server.TokenEndpoint
	case AudienceCalledEndpoint:
		audience = address
	}
	return signedClaims{
		Issuer: issuer, Subject: subject, Audience: audience, ID: rand.Text(),
		IssuedAt: now.Unix(), NotBefore: now.Unix(), Expiry: now.Add(cmp.Or(c.AssertionLife, assertionLife)).Unix(),
	}
}

func (c *Client) requireID() error {
	if c.ID == "" {
		return misconfigured("client_id", "no client ID is set")
	}
	return nil
}

// post sends a form, authenticated as the client, to the endpoint that has this
// name in metadata.
func (c *Client) post(ctx context.Context, name string, call call) (*response, error) {
	var err error
	if call.url, err = c.endpoint(ctx, name); err != nil {
		return nil, err
	}
	call.auth = cmp.Or(call.auth, c.authMethod(call.endpoint))
	return c.send(ctx, call)
}

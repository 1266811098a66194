package mockas

import (
	"cmp"
	"crypto/subtle"
	"errors"
	"net/url"
	"strings"
)

const (
	authNone          = "none"
	authBasic         = "client_secret_basic"
	authPost          = "client_secret_post"
	authSecretJWT     = "client_secret_jwt"
	authPrivateKeyJWT = "private_key_jwt"
	authTLS           = "tls_client_auth"
	authSelfSignedTLS = "self_signed_tls_client_auth"
)

var authMethods = words{authBasic, authPost, authSecretJWT, authPrivateKeyJWT, authTLS, authSelfSignedTLS, authNone}

// credentials are what a request says of its client, before any check.
type credentials struct {
	id     string
	method string
	secret string
}

// authenticate returns the client that made the call (RFC 6749 §2.3).
func (c *call) authenticate() (*client, error) {
	cl, err := c.checkCredentials()
	if r, ok := errors.AsType[*refusal](err); ok && r.Code == "invalid_client" && c.r.Header.Get("Authorization") != "" {
		// RFC 6749 §5.2: a client that tried the header gets a challenge.
		r.challenges = []string{`Basic realm="token", error="invalid_client", error_description="` + r.Description + `"`}
	}
	return cl, err
}

func (c *call) checkCredentials() (*client, error) {
	given, err := c.credentials()
	if err != nil {
		return nil, err
	}
	cl := c.findClient(given.id)
	if cl == nil {
		return nil, invalidClient("there is no client %q", given.id)
	}
	if given.method == authNone {
		if cl.stranger {
			cl.methods = words{authNone}
			cl.grants = cl.grants.where(func(name string) bool { kind, _ := findGrant(name); return !kind.confidential })
		} else if !cl.public() && c.certificate() != nil {
			given.method = cmp.Or(append(words{authTLS, authSelfSignedTLS}.within(cl.methods), authNone)...)
		}
	}
	c.record.AuthMethod = given.method
	if !cl.methods.has(given.method) {
		return nil, c.wrongMethod(cl, given.method)
	}
	switch given.method {
	case authBasic, authPost:
		err = c.checkSecret(cl, given)
	case authSecretJWT, authPrivateKeyJWT:
		err = c.checkClientAssertion(cl)
	case authTLS:
		err = c.checkCertificateSubject(cl)
	case authSelfSignedTLS:
		err = c.checkCertificateKey(cl)
	}
	if err != nil {
		return nil, err
	}
	return cl, nil
}

func (c *call) wrongMethod(cl *client, method string) error {
	switch {
	case cl.public():
		return invalidClient("client %s is public and has no credentials, but the request uses %s", cl.ID, method)
	case method != authNone:
		return invalidClient("client %s may not use %s; it may use: %s", cl.ID, method, cl.methods)
	case c.peerCertificate() != nil && !c.route.alias:
		return invalidClient("a client certificate counts only at the endpoints in mtls_endpoint_aliases (RFC 8705 section 5)")
	}
	return invalidClient("client %s is confidential and sent no credentials; it may use: %s", cl.ID, cl.methods)
}

func (c *call) credentials() (credentials, error) {
	named := c.params.Get("client_id")
	var found []credentials
	if c.r.Header.Get("Authorization") != "" {
		basic, err := c.basicCredentials()
		if err != nil {
			return basic, err
		}
		if named != "" && named != basic.id {
			return basic, invalidClient("client_id is %q in the body but %q in the Authorization header", named, basic.id)
		}
		if named = basic.id; basic.secret != "" {
			found = append(found, basic)
		}
	}
	if secret := c.params.Get("client_secret"); secret != "" {
		found = append(found, credentials{named, authPost, secret})
	}
	if c.params.Has("client_assertion") || c.params.Has("client_assertion_type") {
		asserted, err := c.assertedCredentials(named)
		if err != nil {
			return asserted, err
		}
		found = append(found, asserted)
	}
	found = append(found, credentials{id: named, method: authNone})
	switch {
	case len(found) > 2: // RFC 6749 §2.3: one method for each request.
		return found[0], invalidRequest("the request uses both %s and %s", found[0].method, found[1].method)
	case found[0].id == "":
		return found[0], invalidClient("the request names no client: it has neither client_id nor an Authorization header")
	}
	return found[0], nil
}

func (c *call) basicCredentials() (credentials, error) {
	id, secret, ok := c.r.BasicAuth()
	if !ok {
		return credentials{}, invalidClient("the Authorization header is not Basic with base64 of ID:SECRET")
	}
	if !c.quirk(quirkRawBasicAuth) {
		// RFC 6749 §2.3.1: both parts are form-encoded first.
		var idErr, secretErr error
		id, idErr = url.QueryUnescape(id)
		secret, secretErr = url.QueryUnescape(secret)
		if idErr != nil || secretErr != nil {
			return credentials{}, invalidClient("the Basic credentials are not form-encoded (RFC 6749 section 2.3.1)")
		}
	}
	return credentials{id, authBasic, secret}, nil
}

func (c *call) checkSecret(cl *client, given credentials) error {
	if given.method == authBasic && c.quirk(quirkPostAuthOnly) {
		return invalidClient("this server takes the client secret only in the request body")
	}
	if cl.stranger || c.flaw(flawAnySecret) || sameSecret(given.secret, cl.Secret) {
		return nil
	}
	if _, raw, _ := c.r.BasicAuth(); sameSecret(raw, cl.Secret) {
		return invalidClient("the secret of client %s was not form-encoded before it went into the Basic header (RFC 6749 section 2.3.1)", cl.ID)
	}
	if sameSecret(strings.Trim(given.secret, " \t\r\n\"'"), cl.Secret) {
		return invalidClient("wrong secret for client %s: it has white space or quotes around it", cl.ID)
	}
	return invalidClient("wrong secret for client %s", cl.ID)
}

func sameSecret(a, b string) bool { return subtle.ConstantTimeCompare([]byte(a), []byte(b)) == 1 }

// claimedClient returns the client that the request seems to be from, for the
// log and for faults.
func (c *call) claimedClient() string {
	if c.route.kind == forTokens {
		_, token, _ := strings.Cut(c.r.Header.Get("Authorization"), " ")
		var claims accessClaims
		if payload, ok := c.state.opaque.Get(token); ok {
			_ = decodeJSON(payload, &claims) // The server wrote it.
		} else {
			peekClaims(token, &claims)
		}
		return claims.ClientID
	}
	if i, ok := c.state.interactions.Get(c.params.Get("handle")); ok {
		return i.client.ID
	}
	given, _ := c.credentials()
	return cmp.Or(given.id, c.params.Get("client_id"))
}

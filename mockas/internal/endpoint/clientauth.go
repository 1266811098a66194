package endpoint

import (
	"cmp"
	"errors"
	"strings"

	"github.com/oauthctl/oauthctl/mockas/internal/flaw"
	"github.com/oauthctl/oauthctl/mockas/internal/ordered"
	"github.com/oauthctl/oauthctl/mockas/internal/refusal"
	"github.com/oauthctl/oauthctl/mockas/internal/secrets"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

// authenticate returns the client that made the call (RFC 6749 §2.3).
func authenticate(c *call) (*world.Client, error) {
	cl, err := checkCredentials(c)
	if r, ok := errors.AsType[*refusal.Error](err); ok && r.Code == "invalid_client" && c.req.http.Header.Get("Authorization") != "" {
		// RFC 6749 §5.2: a client that tried the header gets a challenge.
		r.Challenges = []string{`Basic realm="token", error="invalid_client", error_description="` + r.Description + `"`}
	}
	return cl, err
}

func checkCredentials(c *call) (*world.Client, error) {
	given, err := readCredentials(c.req, c.params, c.dialect)
	if err != nil {
		return nil, err
	}
	cl := c.findClient(given.id)
	if cl == nil {
		return nil, refusal.InvalidClient("there is no client %q; add it with --client, or admit all with --any-client", given.id)
	}
	if given.method == world.AuthNone {
		if cl.Stranger {
			cl.Methods = ordered.Set{world.AuthNone}
			cl.Grants = cl.Grants.Where(func(name string) bool { kind, _ := world.FindGrant(name); return !kind.Confidential })
		} else if !cl.Public() && c.req.certificate() != nil {
			given.method = cmp.Or(append(ordered.Set{world.AuthTLS, world.AuthSelfSignedTLS}.Within(cl.Methods), world.AuthNone)...)
		}
	}
	c.entry.AuthMethod = given.method
	if !cl.Methods.Has(given.method) {
		return nil, wrongMethod(c.req, cl, given.method)
	}
	switch given.method {
	case world.AuthBasic, world.AuthPost:
		err = checkSecret(c.req, c.flaws, c.dialect, cl, given)
	case world.AuthSecretJWT, world.AuthPrivateKeyJWT:
		err = checkClientAssertion(c, cl)
	case world.AuthTLS:
		err = checkCertificateSubject(c, cl)
	case world.AuthSelfSignedTLS:
		err = checkCertificateKey(c.req, cl)
	}
	if err != nil {
		return nil, err
	}
	return cl, nil
}

func wrongMethod(req *request, cl *world.Client, method string) error {
	switch {
	case cl.Public():
		return refusal.InvalidClient("client %s is public and has no credentials, but the request uses %s", cl.ID, method)
	case method != world.AuthNone:
		return refusal.InvalidClient("client %s may not use %s; it may use: %s", cl.ID, method, cl.Methods)
	case req.peerCertificate() != nil && !req.route.alias:
		return refusal.InvalidClient("a client certificate counts only at the endpoints in mtls_endpoint_aliases (RFC 8705 section 5)")
	}
	return refusal.InvalidClient("client %s is confidential and sent no credentials; it may use: %s", cl.ID, cl.Methods)
}

func checkSecret(req *request, flaws flaw.Set, dialect *Dialect, cl *world.Client, given credentials) error {
	if given.method == world.AuthBasic && dialect.Requests.SecretInBodyOnly {
		return refusal.InvalidClient("this server takes the client secret only in the request body")
	}
	if cl.Stranger || flaws.Has(flaw.AnySecret) || secrets.Same(given.secret, cl.Secret) {
		return nil
	}
	if _, raw, _ := req.http.BasicAuth(); secrets.Same(raw, cl.Secret) {
		return refusal.InvalidClient("the secret of client %s was not form-encoded before it went into the Basic header (RFC 6749 section 2.3.1)", cl.ID)
	}
	if secrets.Same(strings.Trim(given.secret, " \t\r\n\"'"), cl.Secret) {
		return refusal.InvalidClient("wrong secret for client %s: it has white space or quotes around it", cl.ID)
	}
	return refusal.InvalidClient("wrong secret for client %s", cl.ID)
}

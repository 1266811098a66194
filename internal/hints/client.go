package hints

import (
	"fmt"
	"net/url"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/internal/inspect"
	"github.com/oauthctl/oauthctl/internal/preset"
	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/internal/settings"
	"github.com/oauthctl/oauthctl/internal/terminal"
)

// invalidClient is for a refusal of the client's ID or credentials.
func (s situation) invalidClient(e *flows.Error) []hint {
	switch c := s.Client; {
	case c.Assertion != nil:
		return say("the server must trust the assertion's issuer, subject and audience for this client; oauthctl decode shows them")
	case c.Key != nil && (c.Secret == "" || c.AuthMethod == flows.AuthPrivateKeyJWT):
		return append(say("check that the server has this key's public half, under the same key ID"), s.otherAudience(e)...)
	case c.MutualTLS && c.Secret == "":
		return say("check that this certificate, or its subject, is registered for the client")
	case c.Secret == "" && mentions(e.Description, "certificate", "tls_client_auth"):
		return try("this client authenticates with a certificate", problem.Fill("tls-cert", "FILE"))
	case c.Secret == "" && (e.Endpoint == "introspection" || e.GrantType == "client_credentials"):
		return try("that takes a client with credentials, and this one has given none; give its secret in OAUTHCTL_CLIENT_SECRET or --client-secret-file", problem.Fill("client-secret-file", "FILE"))
	case c.Secret == "" && mentions(e.Description, "client_secret", "client secret"):
		return try("this server wants the client's secret, even with PKCE; pass --client-secret-file", problem.Fill("client-secret-file", "FILE"))
	case c.Secret == "":
		hints := try("check the client ID; if the client is confidential, give its secret in OAUTHCTL_CLIENT_SECRET or --client-secret-file", problem.Fill("client-secret-file", "FILE"))
		if e.GrantType == "password" && e.Code == "" {
			hints = append(say(wrongPasswordHint), hints...)
		}
		return hints
	case c.AuthMethod == flows.AuthNone:
		return try("the client has a secret, and it was not sent", problem.Set("auth-method", string(flows.AuthSecretPost)))
	}
	check := "check the client ID and secret"
	if e.GrantType == "password" && e.Code == "" {
		check += ", and the user name and password"
	}
	return append(say(check), s.otherSecretMethods(e)...)
}

// secretMethod returns how the secret was sent.
func (s situation) secretMethod() flows.AuthMethod {
	if s.Client.AuthMethod != "" {
		return s.Client.AuthMethod
	}
	if !s.offers(flows.AuthSecretBasic) && s.offers(flows.AuthSecretPost) {
		return flows.AuthSecretPost
	}
	return flows.AuthSecretBasic
}

func (s situation) offers(method flows.AuthMethod) bool {
	offered := s.Client.Metadata().AuthMethods
	return len(offered) == 0 || slices.Contains(offered, string(method))
}

// otherSecretMethods proposes what is next on the way from the default method to the
// body, to the header, and to the header unencoded. Going without PKCE comes only after
// the second, as it gives up a defence.
func (s situation) otherSecretMethods(e *flows.Error) (hints []hint) {
	const ifRight = "if they are right, "
	c, method := s.Client, s.secretMethod()
	chosen := s.Settings.Source("auth-method") != settings.Unset
	toPost := tryLogin(ifRight+"try --auth-method client_secret_post", problem.Set("auth-method", string(flows.AuthSecretPost)))
	if method == flows.AuthSecretBasic && (!chosen || !s.offers(flows.AuthSecretBasic)) {
		hints = toPost
	} else if e.GrantType == "authorization_code" {
		hints = tryLogin(ifRight+"and neither way of sending them works, the server may object to PKCE from a client with a secret, as LinkedIn does", problem.Set("pkce", "none"))
	}
	switch {
	case method == flows.AuthSecretPost && s.offers(flows.AuthSecretBasic):
		hints = append(hints, tryLogin(ifRight+"try --auth-method client_secret_basic", problem.Set("auth-method", string(flows.AuthSecretBasic)))...)
	case method != flows.AuthSecretBasic:
	case url.QueryEscape(c.ID+c.Secret) != c.ID+c.Secret && !c.Quirks.RawBasic:
		hints = append(hints, tryLogin(ifRight+"try --raw-basic, as they have characters that HTTP Basic form-encodes and some servers do not decode", problem.On("raw-basic"))...)
	case chosen && len(hints) == 0:
		hints = say(ifRight + "look up which method the client is registered for")
	}
	return hints
}

// otherAudience proposes what is next on the way from the issuer to the token endpoint,
// and to the endpoint that was called.
func (s situation) otherAudience(e *flows.Error) []hint {
	const text = "some servers want an endpoint as the assertion's audience"
	switch audience := s.Client.AssertionAudience; {
	case audience == "" && s.Client.Metadata().Issuer != "":
		return try(text, problem.Set("assertion-audience", flows.AudienceTokenEndpoint))
	case e.Endpoint != "token" && (audience == "" || audience == flows.AudienceTokenEndpoint):
		return try(text, problem.Set("assertion-audience", flows.AudienceCalledEndpoint))
	}
	return nil
}

// secretFault returns the first of the usual accidents that it finds in a refused
// secret, which it never shows.
func (s situation) secretFault(e *flows.Error) string {
	c, secret := s.Client, s.Client.Secret
	if secret == "" {
		if value, set := os.LookupEnv("OAUTHCTL_CLIENT_SECRET"); set && value == "" && c.Key == nil {
			return "OAUTHCTL_CLIENT_SECRET is set but empty; a CI secret that is missing, or withheld from a fork, expands to nothing"
		}
		return ""
	}
	isEntra := preset.IsEntra(s.Settings) || strings.Contains(e.Description, "AADSTS")
	expiry, expires := inspect.Time(inspect.Open(secret).Claims.Get("exp"))
	switch {
	case strings.Contains(strings.ToLower(e.Description), "public") && s.Settings.Given("client-secret"):
		return "this client has no secret, but " + s.Settings.Spelling("client-secret") + " gives one; leave that out"
	case strings.Trim(secret, `"'“”‘’`+"`") != secret:
		return "the secret has stray quotes around it; .env files and CI settings keep quotes that a shell would remove"
	case strings.HasPrefix(secret, `{"`):
		return "the secret is a JSON object; give the one member that holds it"
	case strings.TrimSpace(secret) != secret:
		return "the secret starts or ends with white space"
	case strings.HasPrefix(secret, "$") || strings.HasPrefix(secret, "%") && strings.HasSuffix(secret, "%"):
		return "the secret looks like the name of a variable that was not expanded"
	case isEntra && len(secret) == 36 && strings.Count(secret, "-") == 4:
		return "the secret has the shape of a GUID, so it is probably the secret's ID rather than its value"
	case expires && expiry.Before(time.Now()):
		return fmt.Sprintf("the secret is a JWT that expired %s; make a new one", terminal.Relative(expiry, time.Now()))
	}
	return ""
}

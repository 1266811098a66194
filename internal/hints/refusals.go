package hints

import (
	"cmp"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/internal/inspect"
	"github.com/oauthctl/oauthctl/internal/terminal"
)

func (s situation) refusal(e *flows.Error) []string {
	code := e.StandardCode()
	hints := entraHints(e)
	explained := hints != nil
	// Guesses would only bury a fault that is plain to see.
	if fault := s.secretFault(e); fault != "" {
		hints, explained = append(hints, fault), true
	} else if remedy := s.preset().Errors[code]; remedy != "" {
		hints = append(hints, remedy)
	}
	if !explained {
		hints = append(hints, s.general(e)...)
	}
	// Signed requests carry times, which the server judges by its own clock.
	if slices.Contains([]string{"invalid_client", "invalid_grant", "invalid_dpop_proof", "invalid_request_object"}, code) &&
		(s.Client.Key != nil || s.Client.DPoPKey != nil || s.Client.Assertion != nil || s.Client.AuthMethod == flows.AuthSecretJWT) {
		hints = append(hints, s.clock()...)
	}
	if e.URI != "" {
		hints = append(hints, "the server refers to "+e.URI)
	}
	return hints
}

// refusesClient reports whether the server did not accept the client's credentials.
func refusesClient(e *flows.Error) bool {
	code := e.StandardCode()
	return code == "invalid_client" || code == "" && e.Status == http.StatusUnauthorized && e.Endpoint == "token" && !e.HTML
}

func (s situation) general(e *flows.Error) []string {
	switch {
	case e.Temporary() && e.RetryAfter > 0:
		return []string{"the server asks you to try again in " + terminal.Span(e.RetryAfter)}
	case e.Status == http.StatusTooManyRequests:
		return []string{"you are being rate-limited; wait, and keep tokens with login instead of fetching one for each call"}
	case e.Temporary():
		return []string{"the fault is the server's, or a gateway's in front of it; try again later"}
	case e.Status == http.StatusProxyAuthRequired:
		return []string{"the proxy wants credentials; put them in HTTPS_PROXY"}
	case e.Status/100 == 3:
		return []string{"credentials follow no redirect; if that address is the real endpoint, pass it as the endpoint's flag"}
	case e.HTML:
		return []string{htmlHint}
	case refusesClient(e):
		return []string{s.invalidClient()}
	}
	if hint := s.byCode(e); hint != "" {
		return []string{hint}
	}
	if e.Status == http.StatusNotFound || e.Status == http.StatusMethodNotAllowed {
		return []string{e.URL + " does not look like the " + e.Endpoint + " endpoint; a proxy in front of the server may have dropped a path prefix or port"}
	}
	return []string{"run it again with -v to see the whole exchange"}
}

func (s situation) byCode(e *flows.Error) string {
	switch description := strings.ToLower(e.Description); e.StandardCode() {
	case "invalid_grant":
		return s.invalidGrant(e)
	case "unauthorized_client":
		return "this client may not use this grant; allow it in the client's registration, or pick another grant"
	case "unsupported_grant_type":
		return "the server does not offer this grant, or not to this client; oauthctl discover lists what it offers"
	case "unsupported_response_type", "unsupported_response_mode":
		return "the server or client does not allow this response type or mode; oauthctl discover lists what is offered"
	case "invalid_scope":
		if e.GrantType == "refresh_token" {
			return "a refresh can narrow the scope, never widen it"
		}
		return "check each scope's spelling, and that the client may ask for it; scopes are divided by spaces"
	case "invalid_target":
		if len(s.Settings.Resource) > 1 {
			return "some servers take one resource for each token; choose the first with --token-param resource=URL"
		}
		return "the server does not know this --resource or --audience, or it is beyond this login or this client; a new login can ask for it"
	case "access_denied":
		return "the user, or a policy of the server's, said no; try again and approve, or ask an administrator for access"
	case "expired_token":
		return "nobody approved in time; run the command again"
	case "login_required", "consent_required", "interaction_required", "account_selection_required":
		return "the server has to ask the user something; log in without --prompt none"
	case "redirect_uri_mismatch", "invalid_redirect_uri":
		return "register exactly " + cmp.Or(s.Settings.RedirectURI, flows.DefaultRedirectURI) + " for the client; localhost and 127.0.0.1 differ, and the port may matter"
	case "invalid_token":
		if e.Endpoint == "registration" {
			return "the server wants a valid --initial-access-token"
		}
		return "the token has expired, has been revoked, or is for another API"
	case "insufficient_scope":
		return "the token lacks a scope; userinfo needs a login with --scope openid"
	case "invalid_dpop_proof", "use_dpop_nonce":
		return "this client needs --dpop, with the key that its tokens are bound to"
	case "invalid_request_object", "request_not_supported":
		return "check that the server takes request objects, and knows the public half of --key-file"
	case "invalid_request_uri":
		return "a pushed request can be used once, within about a minute; run the command again"
	case "invalid_authorization_details":
		return "check each type in --authorization-details against those that oauthctl discover lists"
	case "invalid_client_metadata":
		return "adjust --grant, --auth-method, --scope or --client-metadata to what the server allows"
	case "unknown_user_id", "invalid_binding_message":
		return "check --login-hint and --binding-message"
	case "unsupported_token_type":
		return "the server cannot handle this kind of token here; many revoke only refresh tokens"
	case "device_flow_disabled":
		return "turn the device flow on in the client's settings"
	case "invalid_request":
		return s.invalidRequest(e, description)
	}
	return ""
}

func (s situation) invalidRequest(e *flows.Error, description string) string {
	mentions := func(words ...string) bool {
		return slices.ContainsFunc(words, func(word string) bool { return strings.Contains(description, word) })
	}
	switch {
	case mentions("code_challenge", "pkce") && e.Endpoint == "device authorization":
		return "this server wants PKCE in the device grant; pass --device-pkce"
	case mentions("code_challenge", "pkce") && s.Settings.PKCE != "" && s.Settings.PKCE != "S256":
		return "this server wants PKCE with S256; leave out --pkce"
	case mentions("client_secret", "client secret") && s.Client.Secret == "":
		return "this server wants the client's secret, even with PKCE; pass --client-secret-file"
	case mentions("client_id", "client_secret") && s.Client.Secret != "":
		return "this server may read credentials only from the body; try --auth-method client_secret_post"
	case mentions("invalid_scope") && slices.Contains(s.Settings.Scope, "offline_access"):
		return "some servers refuse the scope offline_access, and give refresh tokens without it"
	case mentions("dpop"):
		return "this client needs --dpop"
	case mentions("pushed"):
		return "this client needs --par"
	case mentions("request object"):
		return "this client needs --request-object"
	}
	return "a parameter is missing, repeated or not understood; -v shows what was sent, and --auth-param and --token-param add to it"
}

func (s situation) invalidClient() string {
	switch c := s.Client; {
	case c.Assertion != nil:
		return "the server must trust the assertion's issuer, subject and audience for this client; oauthctl decode shows them"
	case c.Key != nil && c.Secret == "":
		return "check that the server has this key's public half under the same --key-id; some servers need --assertion-audience token-endpoint"
	case c.MutualTLS && c.Secret == "":
		return "check that this certificate, or its subject, is registered for the client"
	case c.Secret == "":
		return "check the client ID; if the client is confidential, give its secret in OAUTHCTL_CLIENT_SECRET or --client-secret-file"
	case c.AuthMethod == flows.AuthSecretPost:
		return "check the client ID and secret; if they are right, try --auth-method client_secret_basic"
	case (c.AuthMethod == "" || c.AuthMethod == flows.AuthSecretBasic) && !c.Quirks.RawBasic && url.QueryEscape(c.ID+c.Secret) != c.ID+c.Secret:
		return "check the client ID and secret; if they are right, try --auth-method client_secret_post or --raw-basic, as they have characters that HTTP Basic form-encodes and some servers do not decode"
	}
	return "check the client ID and secret; if they are right, try --auth-method client_secret_post"
}

func (s situation) invalidGrant(e *flows.Error) string {
	switch name := e.GrantType[strings.LastIndex(e.GrantType, ":")+1:]; name {
	case "authorization_code":
		return "the code has expired or been used, or the redirect URI or PKCE verifier differs from the authorization request's; log in again"
	case "refresh_token":
		return "the refresh token has expired, been revoked or already been used, or belongs to another client"
	case "password":
		return "check the user name and password; an account with multi-factor sign-in cannot use this grant"
	case "device_code", "ciba":
		return "the request is unknown or has been used; run the command again"
	case "jwt-bearer":
		return "the server must trust the assertion's key, issuer, subject and audience; see --assertion-issuer, --assertion-subject and --assertion-audience"
	case "token-exchange":
		return "check that the subject token is alive, and its --subject-token-type"
	}
	return ""
}

// secretFault returns the first of the usual accidents that it finds in a refused
// secret, which it never shows.
func (s situation) secretFault(e *flows.Error) string {
	if !refusesClient(e) {
		return ""
	}
	c, secret := s.Client, s.Client.Secret
	if secret == "" {
		if value, set := os.LookupEnv("OAUTHCTL_CLIENT_SECRET"); set && value == "" && c.Key == nil {
			return "OAUTHCTL_CLIENT_SECRET is set but empty; a CI secret that is missing, or withheld from a fork, expands to nothing"
		}
		return ""
	}
	isEntra := s.Settings.Provider == "entra" || strings.Contains(e.Description, "AADSTS")
	expiry, expires := inspect.Time(inspect.Open(secret).Claims.Get("exp"))
	switch {
	case strings.Contains(strings.ToLower(e.Description), "public") && s.Settings.Given("client-secret"):
		return "this client has no secret, but " + s.Settings.Spelling("client-secret") + " gives one; leave that out"
	case strings.Trim(secret, `"'“”‘’`+"`") != secret:
		return "the secret has stray quotes around it; .env files and CI settings keep quotes that a shell would remove"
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

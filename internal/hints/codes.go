package hints

import (
	"cmp"
	"net/http"
	"slices"
	"strings"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/internal/settings"
)

// byCode explains the standard error codes.
func (s situation) byCode(e *flows.Error) []hint {
	switch e.StandardCode() {
	case "invalid_grant":
		return s.invalidGrant(e)
	case "invalid_request":
		return s.invalidRequest(e)
	case "invalid_scope":
		return s.invalidScope(e)
	case "unauthorized_client":
		// zitadel and LemonLDAP refuse credentials with this code.
		if unexplained := e.Description == "" && s.Client.Secret != ""; unexplained || e.Status == http.StatusUnauthorized {
			return append(s.invalidClient(e), say("or allow this client the grant, in its registration")...)
		}
		return say("this client may not use this grant; allow it in the client's registration, or pick another grant")
	case "unsupported_grant_type":
		return say("the server does not offer this grant, or not to this client; oauthctl discover lists what it offers")
	case "unsupported_response_type", "unsupported_response_mode":
		return say("the server or client does not allow this response type or mode; oauthctl discover lists what is offered")
	case "invalid_target":
		return s.invalidTarget()
	case "access_denied":
		if e.GrantType == "password" {
			return say(wrongPasswordHint)
		}
		if hints := s.noScope(e); hints != nil && mentions(e.Description, "scope") {
			return hints
		}
		return say("the user, or a policy of the server's, said no; try again and approve, or ask an administrator for access")
	case "expired_token":
		return say("nobody approved in time; run the command again")
	case "login_required", "consent_required", "interaction_required", "account_selection_required":
		if s.Settings.Prompt == "none" {
			return try("the server has to ask the user something; log in without --prompt none", problem.Drop("prompt", ""))
		}
		if e.Status == 0 { // it came back through the browser
			return say("the user did not finish signing in or did not consent; try again and approve")
		}
		return say("the server has to ask the user something, which takes a login in the browser")
	case "redirect_uri_mismatch", "invalid_redirect_uri":
		return say("register exactly " + cmp.Or(s.Settings.RedirectURI, flows.DefaultRedirectURI) + " for the client; localhost and 127.0.0.1 differ, and the port may matter")
	case "invalid_token":
		if e.Endpoint == "registration" {
			return say("the server wants a valid --initial-access-token")
		}
		return say("the token has expired, has been revoked, or is for another API")
	case "insufficient_scope":
		if slices.Contains(s.Settings.Scope, "openid") {
			return say("the token lacks a scope; userinfo needs openid, which the server did not grant")
		}
		return append(s.moreScope("the token lacks a scope; userinfo needs a login with --scope openid", "openid"), say("only a user's token can have that scope")...)
	case "invalid_dpop_proof", "use_dpop_nonce":
		if s.Client.DPoPKey != nil {
			return say("the server did not accept the proof; it needs the key that the tokens are bound to, and the URL as the server knows it")
		}
		return try("this client needs --dpop", problem.On("dpop"))
	case "invalid_request_object", "request_not_supported":
		return say("check that the server takes request objects, and knows the public half of the client's key")
	case "invalid_request_uri":
		return say("a pushed request can be used once, within about a minute; run the command again")
	case "invalid_authorization_details":
		return say("check each type in the authorization details against those that oauthctl discover lists")
	case "invalid_client_metadata":
		return say("adjust the grant, --auth-method, --scope or --client-metadata to what the server allows")
	case "unknown_user_id", "invalid_binding_message":
		return say("check --login-hint and --binding-message")
	case "unsupported_token_type":
		return say("the server cannot handle this kind of token here; many revoke only refresh tokens")
	case "device_flow_disabled":
		return say("turn the device flow on in the client's settings")
	}
	return nil
}

const wrongPasswordHint = "check the user name and password; an account with multi-factor sign-in cannot use this grant"

func (s situation) invalidScope(e *flows.Error) []hint {
	scope := s.Settings.Scope
	switch {
	case len(scope) == 0:
		return s.noScope(e)
	case mentions(e.Description, "openid") && !slices.Contains(scope, "openid"):
		return s.moreScope("this server wants openid among the scopes", "openid")
	case mentions(e.Description, "offline_access") && slices.Contains(scope, "offline_access") && len(scope) > 1:
		return s.withoutOfflineAccess()
	}
	return say("check each scope's spelling, and that the client may ask for it; scopes are divided by spaces")
}

func (s situation) withoutOfflineAccess() []hint {
	rest := s.Settings.Scope.Without(settings.Words{"offline_access"})
	return tryLogin("some servers refuse the scope offline_access, and give refresh tokens without it", problem.Set("scope", strings.Join(rest, " ")))
}

func (s situation) invalidTarget() []hint {
	if resources := s.Settings.Resource; len(resources) > 1 {
		return try("some servers take one resource for each token; choose the first with --token-param", problem.Set("token-param", "resource="+resources[0]))
	}
	return say("the server does not know this resource or audience, or it is beyond this login or this client")
}

func (s situation) invalidRequest(e *flows.Error) []hint {
	about := func(words ...string) bool { return mentions(e.Description, words...) }
	pkce := cmp.Or(s.Settings.PKCE, "S256")
	switch {
	case about("code_challenge", "pkce") && e.Endpoint == "device authorization":
		return try("this server wants PKCE in the device grant; pass --device-pkce", problem.On("device-pkce"))
	case about("code_challenge", "pkce") && pkce != "S256" && !about("unsupported", "not supported", "not allowed"):
		return try("this server wants PKCE with S256; leave out --pkce", problem.Drop("pkce", "S256"))
	case about("code_challenge", "code_verifier", "pkce") && about("unsupported", "not supported", "not allowed", "unknown", "unexpected"):
		return try("this server does not take PKCE from this client", problem.Set("pkce", "none"))
	case about("client_id") && s.Client.Secret != "" && s.secretMethod() == flows.AuthSecretBasic && s.Client.AuthMethod == "":
		return try("this server may read credentials only from the body", problem.Set("auth-method", string(flows.AuthSecretPost)))
	case about("invalid_scope") && slices.Contains(s.Settings.Scope, "offline_access"):
		return s.withoutOfflineAccess()
	case about("scope") && len(s.Settings.Scope) == 0:
		return s.noScope(e)
	case about("dpop") && s.Client.DPoPKey == nil:
		return try("this client needs --dpop", problem.On("dpop"))
	case about("pushed") && !s.Settings.PAR:
		return try("this client needs --par", problem.On("par"))
	case about("request object") && !s.Settings.RequestObject:
		return try("this client needs --request-object", problem.On("request-object"))
	case about("audience") && s.Settings.Audience == "":
		return tryLogin("this server wants to be told which API the token is for", problem.Fill("audience", "NAME"))
	}
	return append(s.noScope(e), say("a parameter is missing, repeated or not understood; -v shows what was sent")...)
}

func (s situation) invalidGrant(e *flows.Error) []hint {
	switch name := e.GrantType[strings.LastIndex(e.GrantType, ":")+1:]; name {
	case "authorization_code":
		return say("the code has expired or been used, or the redirect URI or PKCE verifier differs from the authorization request's; log in again")
	case "password":
		return say(wrongPasswordHint)
	case "device_code", "ciba":
		return say("the request is unknown or has been used; run the command again")
	case "jwt-bearer":
		return append(say("the server must trust the assertion's key, issuer, subject and audience"),
			say("--assertion-issuer, --assertion-subject and --assertion-audience set those")...)
	case "token-exchange":
		return say("check that the subject token is alive, and of the type that it was given as")
	}
	return nil
}

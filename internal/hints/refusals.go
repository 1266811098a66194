package hints

import (
	"cmp"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/internal/grants"
	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/internal/settings"
	"github.com/oauthctl/oauthctl/internal/terminal"
	"github.com/oauthctl/oauthctl/internal/verdict"
)

const htmlHint = "a web page came back where data was expected, so a proxy, firewall or sign-in portal probably answered, or the URL is not the endpoint's; check HTTPS_PROXY, your VPN and the URL"

func (s situation) refusal(e *flows.Error, blamesClient bool) []hint {
	code, hints := e.StandardCode(), s.entra(e)
	// Guesses would only bury a fault that is plain to see.
	if fault := s.secretFault(e); blamesClient && fault != "" {
		hints = append(hints, say(fault)...)
	} else if hints == nil {
		hints = s.vendor(e)
	}
	if hints == nil {
		hints = append(s.presetRemedy(e), s.general(e, blamesClient)...)
	}
	// Signed requests carry times, which the server judges by its own clock.
	if (s.signs() || s.Client.DPoPKey != nil) && slices.Contains([]string{"invalid_client", "invalid_grant", "invalid_dpop_proof", "invalid_request_object"}, code) {
		hints = append(hints, s.clock()...)
	}
	if e.URI != "" {
		hints = append(hints, say("the server refers to "+e.URI)...)
	}
	return hints
}

func (s situation) signs() bool {
	return s.Client.Key != nil || s.Client.Assertion != nil || s.Client.AuthMethod == flows.AuthSecretJWT
}

func (s situation) presetRemedy(e *flows.Error) []hint {
	grant, code, remedies := s.Settings.GrantName(), e.StandardCode(), s.preset().Errors
	if e.GrantType == "refresh_token" {
		grant = settings.GrantRefresh
	}
	if remedy := cmp.Or(remedies[string(grant)+"/"+code], remedies[code]); remedy != "" {
		return say(remedy)
	}
	return nil
}

// vendor goes by words that say more than the code beside them.
func (s situation) vendor(e *flows.Error) []hint {
	switch words := e.Code + " " + e.Description; {
	case mentions(words, "invalid_rapt", "rapt_required"):
		return say("the Google Workspace's session length has run out, which its administrator sets")
	case e.GrantType == "refresh_token" && mentions(words, "reused", "reuse detected"):
		return say("another copy of this login has spent the refresh token; do not share one between machines or tools")
	case e.Temporary() || s.Client.Assertion != nil || !s.signs() || e.GrantType == "refresh_token" && e.StandardCode() == "invalid_grant":
		return nil
	case aboutLifetime().MatchString(words) && s.Skew.Abs() < 30*time.Second && cmp.Or(s.Settings.AssertionTTL, time.Hour) > 45*time.Second:
		return try("some servers allow an assertion a minute at most; shorten its life with --assertion-ttl", problem.Set("assertion-ttl", "45s"))
	case aboutType().MatchString(words) && s.Settings.AssertionType == "":
		return try("the server wants the assertion marked as one", problem.Set("assertion-type", "client-authentication+jwt"))
	case aboutAudience().MatchString(words):
		return s.otherAudience(e)
	}
	return nil
}

var (
	aboutLifetime = pattern(`(?i)\bexp\b|too far|lifetime|too long|expir\w+ .*(exceed|more than|within|at most)|\d+ seconds`)
	aboutType     = pattern(`(?i)\btyp\b|client-authentication\+jwt|not of the expected type`)
	aboutAudience = pattern(`(?i)\baud\b|assertion.*audience|audience.*(assertion|claim)|token audience`)
)

func pattern(expression string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(expression) })
}

func (s situation) general(e *flows.Error, blamesClient bool) []hint {
	switch {
	case e.Temporary() && e.RetryAfter > 0:
		return say("the server asks you to try again in " + terminal.Span(e.RetryAfter))
	case e.Status == http.StatusTooManyRequests || e.Temporary() && mentions(e.Description, "rate limit", "too many"):
		return say("you are being rate-limited; wait, and keep tokens with login instead of fetching one for each call")
	case e.Temporary():
		return say("the fault is the server's, or a gateway's in front of it; try again later")
	case e.Status == http.StatusProxyAuthRequired:
		return say(proxyCredentialsHint)
	case e.Status/100 == 3:
		return say("credentials follow no redirect; if that address is the real endpoint, pass it as the endpoint's flag")
	case e.HTML:
		return say(htmlHint)
	case e.Status == http.StatusUnsupportedMediaType && e.Endpoint == "token":
		return try("the server may want its requests as JSON", problem.On("json-body"))
	case blamesClient:
		return s.invalidClient(e)
	case verdict.FromElsewhere(e):
		return say(e.URL + " does not look like the " + e.Endpoint + " endpoint; a proxy in front of the server may have dropped a path prefix or port")
	case e.GrantType == "refresh_token":
		return s.refusedRefresh(e)
	case e.Endpoint == "registration" && (e.Status == http.StatusUnauthorized || e.Status == http.StatusForbidden):
		return append(s.bringClient("the server registers only clients that it has approved"),
			try("or, if its administrator gives out tokens for registering, pass one", problem.Fill("initial-access-token-file", "FILE"))...)
	case strings.Contains(e.Description, "no access_token") && strings.Contains(e.Description, "id_token"):
		return s.moreScope("only an ID token came; Azure AD B2C gives an access token when --scope has the client's ID or an API's scope", s.Client.ID)
	}
	if hints := s.byCode(e); hints != nil {
		return hints
	}
	return s.noScope(e)
}

func (s situation) moreScope(text, scope string) []hint {
	all := slices.Clone(s.Settings.Scope)
	all.Add(scope)
	return tryLogin(text, problem.Set("scope", strings.Join(all, " ")))
}

// noScope is for a refusal that may be of a request with no scope, which many servers
// do not allow and few say so.
func (s situation) noScope(e *flows.Error) []hint {
	const text = "no scope was asked for, and this server may want one; name it with --scope"
	asksForScope := e.Endpoint == "token" || strings.Contains(e.Endpoint, "auth") || e.StandardCode() == "invalid_scope"
	var own []string
	for _, scope := range s.Client.Metadata().Scopes {
		if !slices.Contains([]string{"openid", "profile", "email", "address", "phone", "offline_access"}, scope) {
			own = append(own, scope)
		}
	}
	switch {
	case len(s.Settings.Scope) > 0 || !asksForScope || !e.Refused():
		return nil
	case grants.Of(s.Settings).SignsIn || mentions(e.Description, "openid") || len(own) == 0 && len(s.Client.Metadata().Scopes) > 0:
		return tryLogin(text, problem.Set("scope", "openid"))
	case len(own) == 1:
		return tryLogin(text, problem.Set("scope", own[0]))
	}
	return tryLogin(text, problem.Fill("scope", "SCOPE"))
}

func (s situation) refusedRefresh(e *flows.Error) []hint {
	scope := strings.Join(s.Settings.Scope, " ")
	switch code := e.StandardCode(); {
	case code == "invalid_scope" && s.Settings.Given("scope"):
		return say("a refresh can narrow the scope, never widen it")
	case code == "invalid_target":
		return s.byCode(e)
	case code == "invalid_dpop_proof" || code == "use_dpop_nonce":
		return say("the refresh token is bound to a key, and the server did not accept the proof of it")
	case code != "invalid_grant" && mentions(e.Code+e.Description, "scope") && scope != "" && !s.Settings.TokenParams.Values().Has("scope"):
		return tryLogin("this server wants the scope repeated in each refresh", problem.Set("token-param", "scope="+scope))
	case code == "interaction_required", code == "login_required", code == "consent_required":
		return say("the server wants the user to sign in again, as for a second factor or a changed policy")
	case code == "unauthorized_client", code == "unsupported_grant_type":
		return say("this client may not refresh; allow it the refresh grant at the server")
	}
	return say("the refresh token has expired, been revoked or already been used, or belongs to another client")
}

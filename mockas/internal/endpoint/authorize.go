package endpoint

import (
	"net/url"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/oauthctl/oauthctl/mockas/internal/check"
	"github.com/oauthctl/oauthctl/mockas/internal/flaw"
	"github.com/oauthctl/oauthctl/mockas/internal/ledger"
	"github.com/oauthctl/oauthctl/mockas/internal/ordered"
	"github.com/oauthctl/oauthctl/mockas/internal/refusal"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

var prompts = ordered.Set{"none", "login", "consent", "select_account"}

// authorize is the authorization endpoint (RFC 6749 §3.1).
func authorize(c *call) error {
	if err := c.req.storable(); err != nil {
		return err
	}
	if err := c.req.require("client_id"); err != nil {
		return err
	}
	cl := c.findClient(c.params.Get("client_id"))
	if cl == nil {
		return refusal.New("invalid_client", "there is no client %q; add it with --client, or admit all with --any-client", c.params.Get("client_id"))
	}
	request, err := readAuthRequest(c, cl)
	// RFC 6749 §4.1.2.1: never redirect to a URI that is not known to be the client's.
	if request.RedirectURI == "" {
		return err
	}
	c.entry.Flow = request.Flow
	if err == nil {
		err = c.faults.answer()
	}
	if err != nil {
		return deny(c, request, refusal.From(err))
	}
	return interact(c, request)
}

func readAuthRequest(c *call, cl *world.Client) (*ledger.AuthRequest, error) {
	if c.params.Has("request_uri") {
		return takePushed(c, cl)
	}
	request, err := parseAuthRequest(c, cl)
	if cl.RequirePAR || c.settings.RequirePAR {
		err = refusal.InvalidRequest("client %s must push its request to %s first (RFC 9126)", cl.ID, c.site.URL("par"))
	}
	return request, err
}

// parseAuthRequest always returns a request, with as much as is needed to
// answer an error.
func parseAuthRequest(c *call, cl *world.Client) (*ledger.AuthRequest, error) {
	r, params := &ledger.AuthRequest{Flow: c.ledger.Run.NewID(), Client: cl}, c.params
	var err error
	if c.params.Has("request") {
		if params, err = openRequestObject(c, cl); err != nil {
			return r, err
		}
	}
	if err := readRedirectURI(c, r, params); err != nil {
		return r, err
	}
	for _, name := range c.req.rules.Remember {
		if r.Remembered == nil {
			r.Remembered = url.Values{}
		}
		r.Remembered.Set(name, params.Get(name))
	}
	r.State, r.Nonce, r.ProofKey = params.Get("state"), params.Get("nonce"), params.Get("dpop_jkt")
	if err := readResponseType(r, params, c.dialect.Replies.FlatMessageMode); err != nil {
		return r, err
	}
	// RFC 6749 appendix A.5, and RFC 9449 §10.
	if strings.ContainsFunc(r.State, unicode.IsControl) || !check.OnlyOf(r.ProofKey, check.Alphanumerics+"-_") {
		return r, refusal.InvalidRequest("state has a control character, or dpop_jkt is not base64url")
	}
	if cl.RequireRequestObject && !c.params.Has("request") {
		return r, refusal.InvalidRequest("client %s must send a signed request object (RFC 9101)", cl.ID)
	}
	if r.Access, err = c.policy.RequestedAccess(cl, params, true); err != nil {
		return r, err
	}
	if r.ResponseType.Has("code") {
		if r.Challenge, err = readChallenge(c.flaws, c.req.rules, cl, params); err != nil {
			return r, err
		}
	} else {
		// OpenID Connect Core §11: with no code there is no refresh token.
		r.Scope = r.Scope.Without(ordered.Set{world.ScopeOffline})
	}
	if err := checkIDTokenRequest(r); err != nil {
		return r, err
	}
	if err := readPrompt(r, params); err != nil {
		return r, err
	}
	return r, readIdentityParams(c.settings, c.tokens, r, params)
}

func readRedirectURI(c *call, r *ledger.AuthRequest, params url.Values) error {
	given, registered := params.Get("redirect_uri"), r.Client.RedirectURIs
	if given == "" {
		// RFC 6749 §3.1.2.3 lets a sole URI go unsaid; OpenID Connect does not.
		if len(registered) != 1 || ordered.Split(params.Get("scope")).Has(world.ScopeOpenID) {
			return refusal.InvalidRequest("the parameter redirect_uri is missing")
		}
		r.RedirectURI, r.RedirectImplied = registered[0], true
		return nil
	}
	if c.flaws.Has(flaw.AnyRedirectURI) {
		registered = ordered.Set{given}
	}
	if err := matchRedirectURI(c.world, c.dialect, given, registered); err != nil {
		return refusal.InvalidRequest("redirect_uri: %v", err)
	}
	r.RedirectURI = given
	return nil
}

func readResponseType(r *ledger.AuthRequest, params url.Values, flatMode string) error {
	r.ResponseType = ordered.Split(params.Get("response_type"))
	modeErr := readResponseMode(r, params.Get("response_mode"), flatMode)
	kind, known := world.GrantOfResponseType(r.ResponseType)
	switch {
	case len(r.ResponseType) == 0:
		return refusal.InvalidRequest("the parameter response_type is missing")
	case !known || len(r.ResponseType) != len(strings.Fields(params.Get("response_type"))):
		return refusal.New("unsupported_response_type", "response_type %q is not made of code, token and id_token, once each", params.Get("response_type"))
	case r.Client.RequireJARM && !r.JARM:
		return refusal.InvalidRequest("client %s must ask for a signed response, with response_mode=jwt", r.Client.ID)
	case r.ResponseType.Has("token") && (r.Client.RequireDPoP || r.Client.RequireCertificate):
		return refusal.New("unauthorized_client", "client %s needs bound tokens, which only the token endpoint gives", r.Client.ID)
	}
	if err := r.Client.May(kind.Name); err != nil {
		return err
	}
	return modeErr
}

// OpenID Connect Core §3.2.2.1: an ID token from the browser needs a nonce.
func checkIDTokenRequest(r *ledger.AuthRequest) error {
	switch {
	case !r.ResponseType.Has("id_token"):
		return nil
	case !r.Scope.Has(world.ScopeOpenID):
		return refusal.InvalidScope("response_type id_token needs the scope openid")
	case r.Nonce == "":
		return refusal.InvalidRequest("response_type id_token needs a nonce")
	}
	return nil
}

// readPrompt follows OpenID Connect Core §3.1.2.1.
func readPrompt(r *ledger.AuthRequest, params url.Values) error {
	r.Prompt = ordered.Split(params.Get("prompt"))
	if unknown := r.Prompt.Without(prompts); len(unknown) > 0 {
		return refusal.InvalidRequest("prompt %q is not one of: %s", unknown, prompts)
	}
	if r.Prompt.Has("none") && len(r.Prompt) > 1 {
		return refusal.InvalidRequest("prompt=none cannot be combined with another value")
	}
	if params.Has("max_age") {
		age, err := strconv.ParseUint(params.Get("max_age"), 10, 32)
		if err != nil {
			return refusal.InvalidRequest("max_age is %q; expected a number of seconds", params.Get("max_age"))
		}
		r.MaxAge = new(time.Duration(age) * time.Second)
	}
	return nil
}

package mockas

import (
	"cmp"
	"encoding/json"
	"net/url"
	"strconv"
	"strings"
	"time"
	"unicode"
)

var prompts = words{"none", "login", "consent", "select_account"}

// An authRequest is a request for a user's consent that has been checked: one
// to the authorization endpoint, or a device or CIBA request. It does not change.
type authRequest struct {
	flow   string // becomes the grant's ID
	client *client
	access
	claims claimsRequest
	acr    string

	prompt    words
	maxAge    *time.Duration
	loginHint string
	subject   string // the only user who will do, if any

	redirectURI     string // empty until it is known to be the client's
	redirectImplied bool
	responseType    words
	mode            string
	jarm            bool
	state, nonce    string
	challenge       challenge
	proofKey        string

	poll    *poll     // for device and CIBA, in place of a redirect
	expires time.Time // of a pushed request
}

// authorize is the authorization endpoint (RFC 6749 §3.1).
func (c *call) authorize() error {
	if err := cmp.Or(c.storable(), c.require("client_id")); err != nil {
		return err
	}
	cl := c.findClient(c.params.Get("client_id"))
	if cl == nil {
		return refuse("invalid_client", "there is no client %q", c.params.Get("client_id"))
	}
	request, err := c.readAuthRequest(cl)
	// RFC 6749 §4.1.2.1: never redirect to a URI that is not known to be the client's.
	if request.redirectURI == "" {
		return err
	}
	c.record.Flow = request.flow
	if err = cmp.Or(err, c.faultyAnswer()); err != nil {
		return c.deny(request, asRefusal(err))
	}
	return c.interact(request)
}

func (c *call) readAuthRequest(cl *client) (*authRequest, error) {
	if c.params.Has("request_uri") {
		return c.takePushed(cl)
	}
	request, err := c.parseAuthRequest(cl)
	if cl.RequirePAR || c.cfg.RequirePAR {
		err = invalidRequest("client %s must push its request to %s first (RFC 9126)", cl.ID, c.URL("par"))
	}
	return request, err
}

// parseAuthRequest always returns a request, with as much as is needed to
// answer an error.
func (c *call) parseAuthRequest(cl *client) (*authRequest, error) {
	r, params := &authRequest{flow: c.newID(), client: cl}, c.params
	var err error
	if c.params.Has("request") {
		if params, err = c.openRequestObject(cl); err != nil {
			return r, err
		}
	}
	if err := c.readRedirectURI(r, params); err != nil {
		return r, err
	}
	r.state, r.nonce, r.proofKey = params.Get("state"), params.Get("nonce"), params.Get("dpop_jkt")
	if err := r.readResponseType(params); err != nil {
		return r, err
	}
	// RFC 6749 appendix A.5, and RFC 9449 §10.
	if strings.ContainsFunc(r.state, unicode.IsControl) || r.proofKey != "" && !onlyOf(r.proofKey, alphanumerics+"-_") {
		return r, invalidRequest("state has a control character, or dpop_jkt is not base64url")
	}
	if cl.RequireRequestObject && !c.params.Has("request") {
		return r, invalidRequest("client %s must send a signed request object (RFC 9101)", cl.ID)
	}
	if r.access, err = c.requestedAccess(cl, params, true); err != nil {
		return r, err
	}
	if r.responseType.has("code") {
		r.challenge, err = c.readChallenge(cl, params)
	} else {
		// OpenID Connect Core §11: with no code there is no refresh token.
		r.scope = r.scope.without(words{scopeOffline})
	}
	return r, cmp.Or(err, r.checkIDTokenRequest(), r.readPrompt(params), c.readIdentityParams(r, params))
}

func (c *call) readRedirectURI(r *authRequest, params url.Values) error {
	given, registered := params.Get("redirect_uri"), r.client.RedirectURIs
	if given == "" {
		// RFC 6749 §3.1.2.3 lets a sole URI go unsaid; OpenID Connect does not.
		if len(registered) != 1 || splitWords(params.Get("scope")).has(scopeOpenID) {
			return invalidRequest("the parameter redirect_uri is missing")
		}
		r.redirectURI, r.redirectImplied = registered[0], true
		return nil
	}
	if c.flaw(flawAnyRedirectURI) {
		registered = words{given}
	}
	if err := c.matchRedirectURI(given, registered); err != nil {
		return invalidRequest("redirect_uri: %v", err)
	}
	r.redirectURI = given
	return nil
}

func (r *authRequest) readResponseType(params url.Values) error {
	r.responseType = splitWords(params.Get("response_type"))
	modeErr := r.readResponseMode(params.Get("response_mode"))
	kind, known := grantOfResponseType(r.responseType)
	switch {
	case len(r.responseType) == 0:
		return invalidRequest("the parameter response_type is missing")
	case !known || len(r.responseType) != len(strings.Fields(params.Get("response_type"))):
		return refuse("unsupported_response_type", "response_type %q is not made of code, token and id_token, once each", params.Get("response_type"))
	case r.client.RequireJARM && !r.jarm:
		return invalidRequest("client %s must ask for a signed response, with response_mode=jwt", r.client.ID)
	case r.responseType.has("token") && (r.client.RequireDPoP || r.client.RequireCertificate):
		return refuse("unauthorized_client", "client %s needs bound tokens, which only the token endpoint gives", r.client.ID)
	}
	return cmp.Or(r.client.may(kind.name), modeErr)
}

// OpenID Connect Core §3.2.2.1: an ID token from the browser needs a nonce.
func (r *authRequest) checkIDTokenRequest() error {
	switch {
	case !r.responseType.has("id_token"):
		return nil
	case !r.scope.has(scopeOpenID):
		return invalidScope("response_type id_token needs the scope openid")
	case r.nonce == "":
		return invalidRequest("response_type id_token needs a nonce")
	}
	return nil
}

// readPrompt follows OpenID Connect Core §3.1.2.1.
func (r *authRequest) readPrompt(params url.Values) error {
	r.prompt = splitWords(params.Get("prompt"))
	if unknown := r.prompt.without(prompts); len(unknown) > 0 {
		return invalidRequest("prompt %q is not one of: %s", unknown, prompts)
	}
	if r.prompt.has("none") && len(r.prompt) > 1 {
		return invalidRequest("prompt=none cannot be combined with another value")
	}
	if params.Has("max_age") {
		age, err := strconv.ParseUint(params.Get("max_age"), 10, 32)
		if err != nil {
			return invalidRequest("max_age is %q; expected a number of seconds", params.Get("max_age"))
		}
		r.maxAge = new(time.Duration(age) * time.Second)
	}
	return nil
}

// readIdentityParams reads who is to sign in, how, and what is to be said of them.
func (v view) readIdentityParams(r *authRequest, params url.Values) (err error) {
	r.loginHint = params.Get("login_hint")
	if text := params.Get("claims"); text != "" && (!strings.HasPrefix(strings.TrimSpace(text), "{") || json.Unmarshal([]byte(text), &r.claims) != nil) {
		return invalidRequest("claims is not a JSON object of the form in OpenID Connect Core section 5.5")
	}
	if r.subject, err = v.hintedSubject(r.client, params.Get("id_token_hint")); err != nil {
		return err
	}
	if wanted := r.claims.IDToken["sub"].wanted(); len(wanted) > 0 {
		r.subject = cmp.Or(r.subject, wanted[0])
	}
	r.acr, err = v.chooseACR(params.Get("acr_values"), r.claims.IDToken["acr"])
	return err
}

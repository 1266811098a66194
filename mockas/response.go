package mockas

import (
	"cmp"
	"encoding/json"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/oauthctl/oauthctl/mockas/internal/pages"
)

var responseModes = words{"query", "fragment", "form_post", "web_message", "jwt", "query.jwt", "fragment.jwt", "form_post.jwt"}

// jarmTTL is in seconds. JARM §2.1 recommends at most ten minutes.
const jarmTTL = 300

// readResponseMode leaves a mode to answer in, even with an error.
func (r *authRequest) readResponseMode(asked string) error {
	// OAuth 2.0 Multiple Response Types §5: tokens never travel in a query.
	carriesTokens := r.responseType.has("token") || r.responseType.has("id_token")
	if r.mode = "query"; carriesTokens {
		r.mode = "fragment"
	}
	if asked != "" && !responseModes.has(asked) {
		return invalidRequest("response_mode %q is not one of: %s", asked, responseModes)
	}
	mode, jarm := strings.CutSuffix(asked, "jwt")
	r.jarm, mode = jarm, cmp.Or(strings.TrimSuffix(mode, "."), r.mode)
	if mode == "query" && carriesTokens {
		return invalidRequest("response_type %q cannot be answered in the query", r.responseType)
	}
	if u, err := url.Parse(r.redirectURI); (mode == "form_post" || mode == "web_message") && (err != nil || !isHTTP(u)) {
		return invalidRequest("response_mode %s needs an http or https redirect_uri", mode)
	}
	r.mode = mode
	return nil
}

// grantedBy returns the grant that a user makes in consenting to scope.
func (r *authRequest) grantedBy(who login, scope words) *grant {
	g := &grant{id: r.flow, clientID: r.client.ID, login: who, access: r.access, claims: r.claims}
	g.scope, g.acr = scope, r.acr
	return g
}

// approve answers a request that the user has agreed to.
func (c *call) approve(r *authRequest, who login, scope words) error {
	g := r.grantedBy(who, scope)
	c.record.about(g)
	if r.poll != nil {
		return c.finishPoll(r.poll, g)
	}
	c.keep(g, 0)
	o := order{client: r.client, grant: g, access: g.access, nonce: r.nonce, defect: c.defect}
	response := url.Values{}
	if r.responseType.has("code") {
		response.Set("code", c.issueCode(g, r, c.defect))
	}
	if r.responseType.has("token") {
		// RFC 6749 §4.2.2: never a refresh token.
		tokens, err := c.issueAccessToken(o)
		if err != nil {
			return err
		}
		response.Set("access_token", tokens.AccessToken)
		response.Set("token_type", tokens.TokenType)
		response.Set("expires_in", strconv.Itoa(tokens.ExpiresIn))
		response.Set("scope", tokens.Scope)
		c.record.addToken("access_token", tokens.AccessToken)
	}
	if r.responseType.has("id_token") {
		token, err := c.issueIDToken(c.r.Context(), o, response.Get("access_token"), response.Get("code"))
		if err != nil {
			return err
		}
		response.Set("id_token", token)
		c.record.addToken("id_token", token)
	}
	return c.respond(r, response)
}

// deny tells the client of a refusal (RFC 6749 §4.1.2.1).
func (c *call) deny(r *authRequest, why *refusal) error {
	c.record.refused(why)
	if r.poll != nil {
		return c.finishPoll(r.poll, nil)
	}
	return c.respond(r, url.Values{"error": {why.Code}, "error_description": {why.Description}})
}

// respond sends an authorization response in the request's response mode.
func (c *call) respond(r *authRequest, response url.Values) (err error) {
	if r.state != "" && !c.flaw(flawNoState) {
		response.Set("state", r.state)
	}
	// RFC 9207 §2: iss tells the client which server is answering.
	if c.flaw(flawWrongIss) {
		response.Set("iss", "https://"+elsewhere)
	} else if !c.flaw(flawNoIss) {
		response.Set("iss", c.site.issuer)
	}
	if r.jarm {
		if response, err = c.signResponse(r, response); err != nil {
			return err
		}
	}
	switch r.mode {
	case "fragment":
		return c.redirect(r.redirectURI + "#" + response.Encode())
	case "form_post":
		return c.page(http.StatusOK, pages.FormPost{Action: r.redirectURI, Fields: response})
	case "web_message":
		target, _ := url.Parse(r.redirectURI) // It has been checked.
		message, err := json.Marshal(flatten(response))
		if err != nil {
			return err
		}
		return c.page(http.StatusOK, pages.WebMessage{Origin: target.Scheme + "://" + target.Host, Response: string(message)})
	}
	return c.redirect(withQuery(r.redirectURI, response))
}

// signResponse wraps a response in a JWT (JARM §2.1).
func (c *call) signResponse(r *authRequest, response url.Values) (url.Values, error) {
	claims := c.standardClaims("", words{r.client.ID}, jarmTTL)
	claims.Issuer = response.Get("iss")
	c.spoilClaims(&claims, c.defect)
	payload, err := encodeClaims(flatten(response), claims, nil)
	if err != nil {
		return nil, err
	}
	token, err := c.sign("JWT", payload, c.defect)
	return url.Values{"response": {token}}, err
}

func flatten(params url.Values) map[string]any {
	flat := make(map[string]any, len(params))
	for name := range params {
		flat[name] = params.Get(name)
	}
	return flat
}

// RFC 6749 §3.1.2: the query that a redirect URI has already is kept.
func withQuery(uri string, params url.Values) string {
	switch {
	case len(params) == 0:
		return uri
	case strings.Contains(uri, "?"):
		return uri + "&" + params.Encode()
	}
	return uri + "?" + params.Encode()
}

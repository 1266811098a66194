package endpoint

import (
	"cmp"
	"encoding/json"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/oauthctl/oauthctl/mockas/internal/check"
	"github.com/oauthctl/oauthctl/mockas/internal/flaw"
	"github.com/oauthctl/oauthctl/mockas/internal/jsonvalue"
	"github.com/oauthctl/oauthctl/mockas/internal/ledger"
	"github.com/oauthctl/oauthctl/mockas/internal/ordered"
	"github.com/oauthctl/oauthctl/mockas/internal/pages"
	"github.com/oauthctl/oauthctl/mockas/internal/refusal"
	"github.com/oauthctl/oauthctl/mockas/internal/token"
)

var responseModes = ordered.Set{"query", "fragment", "form_post", "web_message", "jwt", "query.jwt", "fragment.jwt", "form_post.jwt"}

// readResponseMode leaves a mode to answer in, even with an error.
func readResponseMode(r *ledger.AuthRequest, asked, flatMode string) error {
	// OAuth 2.0 Multiple Response Types §5: tokens never travel in a query.
	carriesTokens := r.ResponseType.Has("token") || r.ResponseType.Has("id_token")
	if r.Mode = "query"; carriesTokens {
		r.Mode = "fragment"
	}
	if asked != "" && asked != flatMode && !responseModes.Has(asked) {
		return refusal.InvalidRequest("response_mode %q is not one of: %s", asked, responseModes)
	}
	mode, jarm := strings.CutSuffix(asked, "jwt")
	r.JARM, mode = jarm, cmp.Or(strings.TrimSuffix(mode, "."), r.Mode)
	if mode == "query" && carriesTokens {
		return refusal.InvalidRequest("response_type %q cannot be answered in the query", r.ResponseType)
	}
	u, err := url.Parse(r.RedirectURI)
	isWeb := err == nil && check.IsHTTP(u)
	if needsPage := mode == "form_post" || mode == "web_message" || mode == flatMode; needsPage && !isWeb {
		return refusal.InvalidRequest("response_mode %s needs an http or https redirect_uri", mode)
	}
	r.Mode = mode
	return nil
}

// approve answers a request that the user has agreed to.
func approve(c *call, r *ledger.AuthRequest, who ledger.Login, scope ordered.Set) error {
	g := r.GrantedBy(who, scope)
	c.entry.About(g)
	if session, ok := c.ledger.Sessions.Get(who.SessionID); ok {
		session.Remember(r.Client.ID, scope)
	}
	if r.Poll != nil {
		return finishPoll(c.reply, c.ledger, c.now, r.Poll, g)
	}
	c.ledger.Keep(g, c.now, 0)
	toIssue := token.Request{Client: r.Client, Grant: g, Access: g.Access, Nonce: r.Nonce, Defect: c.faults.defect}
	response := url.Values{}
	if r.ResponseType.Has("code") {
		response.Set("code", issueCode(c, g, r, c.faults.defect))
	}
	if r.ResponseType.Has("token") {
		// RFC 6749 §4.2.2: never a refresh token.
		tokens, err := c.tokens.IssueAccessToken(toIssue)
		if err != nil {
			return err
		}
		response.Set("access_token", tokens.AccessToken)
		response.Set("token_type", tokens.TokenType)
		response.Set("expires_in", strconv.Itoa(tokens.ExpiresIn))
		response.Set("scope", tokens.Scope)
		c.entry.AddToken("access_token", tokens.AccessToken)
	}
	if r.ResponseType.Has("id_token") {
		raw, err := c.tokens.IssueIDToken(c.req.http.Context(), toIssue, response.Get("access_token"), response.Get("code"))
		if err != nil {
			return err
		}
		response.Set("id_token", raw)
		c.entry.AddToken("id_token", raw)
	}
	return respond(c, r, response)
}

// deny tells the client of a refusal (RFC 6749 §4.1.2.1).
func deny(c *call, r *ledger.AuthRequest, why *refusal.Error) error {
	c.reply.refused(why)
	if r.Poll != nil {
		return finishPoll(c.reply, c.ledger, c.now, r.Poll, nil)
	}
	return respond(c, r, url.Values{"error": {why.Code}, "error_description": {why.Description}})
}

// respond sends an authorization response in the request's response mode.
func respond(c *call, r *ledger.AuthRequest, response url.Values) error {
	if r.State != "" && !c.flaws.Has(flaw.NoState) {
		response.Set("state", r.State)
	}
	// RFC 9207 §2: iss tells the client which server is answering.
	if c.flaws.Has(flaw.WrongIss) {
		response.Set("iss", "https://"+flaw.Elsewhere)
	} else if !c.flaws.Has(flaw.NoIss) {
		response.Set("iss", c.site.issuer)
	}
	if r.JARM {
		signed, err := c.tokens.SignResponse(r.Client.ID, response, c.faults.defect)
		if err != nil {
			return err
		}
		response = url.Values{"response": {signed}}
	}
	switch r.Mode {
	case "fragment":
		return c.reply.redirect(r.RedirectURI + "#" + response.Encode())
	case "form_post":
		return c.reply.page(http.StatusOK, pages.FormPost{Action: r.RedirectURI, Fields: response})
	case "web_message", c.dialect.Replies.FlatMessageMode:
		target, _ := url.Parse(r.RedirectURI) // It has been checked.
		message, err := json.Marshal(jsonvalue.FromParams(response))
		if err != nil {
			return err
		}
		return c.reply.page(http.StatusOK, pages.WebMessage{Origin: target.Scheme + "://" + target.Host, Response: string(message), Flat: r.Mode != "web_message"})
	}
	return c.reply.redirect(withQuery(r.RedirectURI, response))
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

package doctor

import (
	"context"
	"crypto/rand"
	"fmt"
	"mime"
	"net/http"
	"slices"
	"strings"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/internal/grants"
	"github.com/oauthctl/oauthctl/internal/jsontree"
)

func (e *exam) confidential() bool {
	c := e.Client
	return c.AuthMethod != flows.AuthNone && (c.Secret != "" || c.Key != nil || c.Assertion != nil || c.MutualTLS)
}

func (e *exam) checkClient(ctx context.Context) {
	token, err := e.keep(e.Client.Refresh(ctx, &flows.Token{RefreshToken: "oauthctl-doctor-" + rand.Text()}, flows.Request{}))
	e.mustRefuse("client.unknown-refresh-token", "a refresh token that it never issued", token, err)
	if !e.confidential() {
		e.skipRest("it needs a confidential client: pass its secret or key", clientRules)
		return
	}

	// The scopes of a user's login would make this grant fail for no fault.
	request := grants.Request(e.Settings)
	request.Scope = slices.DeleteFunc(slices.Clone(request.Scope), func(scope string) bool {
		return slices.Contains([]string{"openid", "profile", "email", "offline_access"}, scope)
	})
	token, err = e.keep(e.Client.ClientCredentials(ctx, request))
	switch answer, refused := refusal(err); {
	case err == nil:
		e.note("client.credentials", Pass, "a %s token", token.Scheme())
	case refused && answer.StandardCode() != "invalid_client" && (aboutTheClient(answer) || strings.Contains(answer.Description, "not allowed")):
		e.note("client.credentials", Skip, "this client may not use client credentials (%s)", answer.Code)
	default:
		e.failWith("client.credentials", err)
		e.skipRest("the client got no token", clientRules)
		return
	}
	e.checkWrongSecret(ctx, request, token != nil)
	if token == nil {
		e.skipRest("the client got no token", clientRules)
		return
	}
	if token.RefreshToken != "" {
		e.note("client.no-refresh-token", Warn, "the response has a refresh_token")
	}
	e.note("client.no-refresh-token", Pass, "none came")
	e.checkIntrospection(ctx, token)
}

func (e *exam) checkWrongSecret(ctx context.Context, request flows.Request, rightOneWorks bool) {
	const id = "client.wrong-secret"
	c := e.Client
	usesSecret := func(method string) bool { return strings.HasPrefix(method, "client_secret") }
	otherWay := c.Assertion != nil || (c.Key != nil || c.MutualTLS) && !slices.ContainsFunc(e.server.AuthMethods, usesSecret)
	if c.Secret == "" || !usesSecret(string(c.AuthMethod)) && (c.AuthMethod != "" || otherWay) {
		e.note(id, Skip, "the client does not authenticate with a secret")
		return
	}
	right := c.Secret
	c.Secret = "oauthctl-doctor-" + rand.Text()
	token, err := e.keep(c.ClientCredentials(ctx, request))
	c.Secret = right
	switch answer, refused := refusal(err); {
	case token != nil:
		e.note(id, Fail, "the server gave a token for a random secret")
	case refused && (rightOneWorks || answer.StandardCode() == "invalid_client"):
		e.note(id, Pass, "%s", brief(answer))
	default:
		e.note(id, Skip, "the answer proves nothing: %v", err)
	}
}

func (e *exam) checkIntrospection(ctx context.Context, token *flows.Token) {
	live, err := e.Client.Introspect(ctx, token.AccessToken, "access_token")
	if err != nil {
		e.skipRest("introspection is not available: "+err.Error(), clientRules)
		return
	}
	madeUp, err := e.Client.Introspect(ctx, "oauthctl-doctor-"+rand.Text(), "access_token")
	switch {
	case err == nil && madeUp.Active:
		e.note("client.introspection", Fail, "a made-up token is reported as active")
	case !live.Active:
		// RFC 7662 §2.2 lets a server say this to a caller that may not know.
		e.note("client.introspection", Warn, "a token just issued is reported as inactive; perhaps this client may not introspect")
		e.note("client.revocation", Skip, "introspection does not show this client's tokens")
		return
	case err != nil:
		e.note("client.introspection", Warn, `a made-up token gets an error instead of "active": false: %v`, err)
	default:
		e.note("client.introspection", Pass, "active for a live token, inactive for a made-up one")
	}

	if err := e.Client.Revoke(ctx, token.AccessToken, "access_token"); err != nil {
		e.note("client.revocation", Skip, "the token cannot be revoked: %v", err)
		return
	}
	switch after, err := e.Client.Introspect(ctx, token.AccessToken, "access_token"); {
	case err != nil:
		e.note("client.revocation", Skip, "the answer proves nothing: %v", err)
	case after.Active:
		e.note("client.revocation", Fail, "the server accepted the revocation, and still reports the token as active")
	default:
		e.note("client.revocation", Pass, "active before, inactive after")
	}
}

// checkReplies judges the token responses as they were sent.
func (e *exam) checkReplies() {
	replies := e.wire.grants()
	if len(replies) == 0 {
		e.skipRest("no token was obtained", tokenRules)
		return
	}
	for _, r := range replies {
		if fault := shapeFault(r); fault != "" {
			e.note("token.shape", Fail, "%s", fault)
		}
		if control := strings.Join(r.header.Values("Cache-Control"), ", "); !strings.Contains(strings.ToLower(control), "no-store") {
			e.note("token.no-store", Fail, "Cache-Control is %q", control)
		}
	}
	if slices.ContainsFunc(replies, func(r *reply) bool { return r.json().Get("expires_in") == "" }) {
		e.note("token.shape", Warn, "expires_in is missing, so clients cannot tell when to renew")
	}
	e.note("token.shape", Pass, "%d checked", len(replies))
	e.note("token.no-store", Pass, "%d checked", len(replies))
}

func shapeFault(r *reply) string {
	body := r.json()
	kind, _, _ := mime.ParseMediaType(r.header.Get("Content-Type"))
	switch {
	case r.status != http.StatusOK:
		return fmt.Sprintf("the status is %d", r.status)
	case body == nil || body.Kind != jsontree.Object:
		return "the body is not a JSON object"
	case kind != "application/json":
		return fmt.Sprintf("Content-Type is %q", kind)
	}
	for _, name := range []string{"access_token", "token_type"} {
		if body.Get(name) == "" {
			return name + " is missing"
		}
	}
	for _, member := range body.Children {
		isText := slices.Contains([]string{"access_token", "token_type", "refresh_token", "id_token", "scope"}, member.Name)
		if isText && member.Kind != jsontree.String && member.Text != "null" {
			return member.Name + " is not a string"
		}
		if member.Name == "expires_in" && (member.Kind != jsontree.Literal || strings.Trim(member.Text, "0123456789") != "") {
			return "expires_in is not a whole number"
		}
	}
	return ""
}

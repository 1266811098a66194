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
	"github.com/oauthctl/oauthctl/internal/settings"
	"github.com/oauthctl/oauthctl/internal/verdict"
)

func (e *exam) confidential() bool { return e.Client.HasCredentials() }

func madeUp() string { return "oauthctl-doctor-" + rand.Text() }

func (e *exam) checkClient(ctx context.Context) {
	token, unknownErr := e.keep(e.Client.Refresh(ctx, &flows.Token{RefreshToken: madeUp()}, flows.Request{}))
	e.mustRefuse("client.unknown-refresh-token", "a refresh token that it never issued", token, unknownErr)
	if !e.confidential() {
		if verdict.BlamesClient(e.Client.Failed(unknownErr)) {
			e.failWith("client.credentials", unknownErr)
		}
		e.skipRest("it needs a confidential client: pass its secret or key", clientRules)
		return
	}

	// The scopes of a user's login would make this grant fail for no fault.
	request := grants.Request(e.Settings)
	request.Scope = settings.Words(request.Scope).Without(settings.Words{"openid", "profile", "email", "offline_access"})
	token, err := e.keep(e.Client.ClientCredentials(ctx, request))
	answer, refused := refusal(err)
	e.clientWorks = err == nil || refused && e.credentialsAccepted(ctx)
	switch {
	case err == nil:
		e.note("client.credentials", Pass, "a %s token", token.Scheme())
	case refused && e.isNotForThisClient(err, request):
		e.note("client.credentials", Skip, "this client may not use client credentials (%s)", brief(answer))
	default:
		e.failWith("client.credentials", err)
		e.credentialsInDoubt = refused && !e.clientWorks
		e.skipRest("the client got no token", clientRules)
		return
	}
	if token == nil {
		e.skipRest("the client got no token", clientRules)
		return
	}
	e.checkWrongSecret(ctx, request)
	if token.RefreshToken != "" {
		e.note("client.no-refresh-token", Warn, "the response has a refresh_token")
	}
	e.note("client.no-refresh-token", Pass, "none came")
	e.checkIntrospection(ctx, token)
}

// isNotForThisClient reports whether a refusal of client credentials only shows that
// the client is meant for logins.
func (e *exam) isNotForThisClient(err error, request flows.Request) bool {
	answer, _ := refusal(err)
	askedForMore := len(request.Scope)+len(request.Resource) > 0 || request.Audience != ""
	switch code := answer.StandardCode(); {
	case askedForMore && (code == "invalid_scope" || code == "invalid_target"):
		return false
	case e.clientWorks:
		return true
	}
	return !verdict.BlamesClient(err) && (aboutTheClient(answer) || strings.Contains(answer.Description, "not allowed"))
}

// credentialsAccepted reports whether the server takes the client's credentials, as
// shown by a harmless request that gets further with them than with a wrong secret.
func (e *exam) credentialsAccepted(ctx context.Context) bool {
	c := e.Client
	for _, probe := range []func() error{
		func() error { _, err := c.Introspect(ctx, madeUp(), "access_token"); return err },
		func() error {
			_, err := e.keep(c.Refresh(ctx, &flows.Token{RefreshToken: madeUp()}, flows.Request{}))
			return err
		},
		func() error { return c.Revoke(ctx, madeUp(), "refresh_token") },
	} {
		right := probe()
		rightAnswer, refused := refusal(right)
		if right != nil && (!refused || rightAnswer.StandardCode() != "invalid_grant") {
			continue
		}
		if !e.usesSecret() {
			return true
		}
		wrong := e.withWrongSecret(probe)
		if wrongAnswer, refused := refusal(wrong); refused && (right == nil || wrongAnswer.StandardCode() != "invalid_grant") {
			e.note("client.wrong-secret", Pass, "%s", brief(wrongAnswer))
			return true
		}
	}
	return false
}

func (e *exam) usesSecret() bool {
	c := e.Client
	bySecret := func(method string) bool { return strings.HasPrefix(method, "client_secret") }
	switch {
	case c.Secret == "":
		return false
	case c.AuthMethod != "":
		return bySecret(string(c.AuthMethod))
	case c.Assertion != nil:
		return false
	}
	return c.Key == nil && !c.MutualTLS || slices.ContainsFunc(e.server.AuthMethods, bySecret)
}

func (e *exam) withWrongSecret(request func() error) error {
	right := e.Client.Secret
	defer func() { e.Client.Secret = right }()
	e.Client.Secret = madeUp()
	return request()
}

// checkWrongSecret repeats a request that has just worked.
func (e *exam) checkWrongSecret(ctx context.Context, request flows.Request) {
	const id = "client.wrong-secret"
	if !e.usesSecret() {
		e.note(id, Skip, "the client does not authenticate with a secret")
		return
	}
	err := e.withWrongSecret(func() error { _, err := e.keep(e.Client.ClientCredentials(ctx, request)); return err })
	switch answer, refused := refusal(err); {
	case err == nil:
		e.note(id, Fail, "the server gave a token for a random secret")
	case refused:
		e.note(id, Pass, "%s", brief(answer))
	default:
		e.note(id, Skip, "the answer proves nothing: %v", err)
	}
}

// weighControls takes back what a refusal seemed to prove, where no correct request of
// the kind has succeeded: a server that refuses everything passes nothing.
func (e *exam) weighControls() {
	loggedIn := e.findings["login.code"].Result == Pass
	if loggedIn && e.credentialsInDoubt {
		e.findings["client.credentials"] = Check{Result: Skip, Evidence: "this client logs users in, and may not use client credentials"}
	}
	unproven := func(id, reason string) {
		if check := e.findings[id]; check.Result == Pass {
			e.findings[id] = Check{Result: Skip, Evidence: check.Evidence + ", but " + reason}
		}
	}
	if !e.clientWorks && !loggedIn {
		unproven("client.unknown-refresh-token", "no request of this client's has succeeded, so that proves nothing")
	}
	if e.refreshFails {
		for _, id := range []string{"client.unknown-refresh-token", "login.scope-widening", "login.revocation", "login.replay-revokes"} {
			unproven(id, "a correct refresh is refused too")
		}
	}
}

func (e *exam) checkIntrospection(ctx context.Context, token *flows.Token) {
	live, err := e.Client.Introspect(ctx, token.AccessToken, "access_token")
	if err != nil {
		e.skipRest("introspection is not available: "+err.Error(), clientRules)
		return
	}
	unknown, err := e.Client.Introspect(ctx, madeUp(), "access_token")
	switch {
	case err == nil && unknown.Active:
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

package doctor

import (
	"cmp"
	"context"
	"net/url"
	"slices"
	"strings"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/internal/inspect"
	"github.com/oauthctl/oauthctl/internal/jsontree"
)

const noRefreshToken = "the server gave no refresh token; most need --scope offline_access"

// refresh leaves the ID token unchecked, so that one fault is not found twice.
func (e *exam) refresh(ctx context.Context, refreshToken string, scope ...string) (*flows.Token, error) {
	params := e.Settings.TokenParams.Values()
	params.Set("refresh_token", refreshToken)
	return e.keep(e.Client.Custom(ctx, "refresh_token", flows.Request{
		Scope: scope, Resource: e.Settings.Resource, Audience: e.Settings.Audience, TokenParams: params,
	}))
}

func (e *exam) checkRefresh(ctx context.Context, token *flows.Token, asked []string) {
	const rotation, reuse = "login.refresh-rotation", "login.refresh-reuse"
	if token.RefreshToken == "" {
		for _, id := range []string{"login.scope-widening", rotation, reuse} {
			e.note(id, Skip, noRefreshToken)
		}
		return
	}
	old := e.checkWidening(ctx, token, asked)
	next, err := e.refresh(ctx, old)
	if err != nil {
		_, e.refreshFails = refusal(err)
		e.note(rotation, Skip, "a correct refresh failed: %v", err)
		e.note(reuse, Skip, "a correct refresh failed: %v", err)
		return
	}
	rotates := next.RefreshToken != "" && next.RefreshToken != old
	// RFC 9700 asks this only where nothing else ties the token to its client.
	severity := Warn
	switch {
	case rotates:
		e.note(rotation, Pass, "each refresh gives a new one")
	case e.confidential():
		e.note(rotation, Skip, "this client is confidential")
	case next.Scheme() == "DPoP" || e.Client.MutualTLS:
		e.note(rotation, Pass, "they are bound to the client's key")
	default:
		e.note(rotation, Fail, "the refresh token stays the same, and anyone who has it can use it")
	}
	if !rotates {
		e.note(reuse, Skip, "refresh tokens do not rotate")
		return
	}
	if !e.confidential() && next.Scheme() != "DPoP" && !e.Client.MutualTLS {
		severity = Fail
	}

	_, err = e.refresh(ctx, old)
	if err == nil {
		e.note(reuse, severity, "a refresh token that had been replaced still works")
		return
	}
	if _, refused := refusal(err); refused {
		_, err = e.refresh(ctx, next.RefreshToken)
	}
	switch _, refused := refusal(err); {
	case err == nil:
		e.note(reuse, severity, "the reuse was refused, but the successor still works")
	case refused:
		e.note(reuse, Pass, "the reuse was refused, and so was the successor")
	default:
		e.note(reuse, Skip, "the answer proves nothing: %v", err)
	}
}

// checkWidening returns the refresh token that is current afterwards.
func (e *exam) checkWidening(ctx context.Context, token *flows.Token, asked []string) string {
	const id = "login.scope-widening"
	// A scope that the server knows is the fairer test.
	candidates := slices.DeleteFunc(slices.Concat([]string{"profile", "email"}, e.server.Scopes), func(scope string) bool {
		return !slices.Contains(e.server.Scopes, scope) || slices.Contains(token.Scope, scope) || slices.Contains(asked, scope) || scope == "offline_access"
	})
	extra := append(candidates, "oauthctl-doctor")[0]
	wider, err := e.refresh(ctx, token.RefreshToken, append(slices.Clone(token.Scope), extra)...)
	if err != nil {
		e.mustRefuse(id, "", nil, err)
		return token.RefreshToken
	}
	switch granted := e.scopeOf(ctx, wider); {
	case granted == nil:
		// RFC 6749 §5.1 makes silence mean "as asked", but servers that ignore the parameter are silent too.
		e.note(id, Skip, "neither the response, the token nor introspection says what scope the new token has")
	case slices.Contains(granted, extra):
		e.note(id, Fail, "a refresh added the scope %s, which the user never granted", extra)
	default:
		e.note(id, Pass, "the added scope was left out")
	}
	return cmp.Or(wider.RefreshToken, token.RefreshToken)
}

// scopeOf returns a token's scope, or nil if the server does not say.
func (e *exam) scopeOf(ctx context.Context, token *flows.Token) []string {
	if token.Scope != nil {
		return token.Scope
	}
	claims := inspect.Open(token.AccessToken).Claims
	claimed := cmp.Or(claims.Get("scope"), claims.Get("scp"))
	if claimed == "" {
		if result, err := e.Client.Introspect(ctx, token.AccessToken, "access_token"); err == nil && result.Active {
			claimed = jsontree.Parse(result.Raw).Get("scope")
		}
	}
	if claimed == "" {
		return nil
	}
	return strings.Fields(strings.ReplaceAll(claimed, ",", " "))
}

// works reports whether the server takes an access token, and whether it said.
func (e *exam) works(ctx context.Context, token *flows.Token) (works, known bool) {
	if e.server.UserinfoEndpoint != "" && (token.Scope == nil || slices.Contains(token.Scope, "openid")) {
		_, err := e.Client.Userinfo(ctx, &flows.Token{AccessToken: token.AccessToken, Type: token.Type})
		_, refused := refusal(err)
		return err == nil, err == nil || refused
	}
	result, err := e.Client.Introspect(ctx, token.AccessToken, "access_token")
	return err == nil && result.Active, err == nil
}

func (e *exam) tryReplay(ctx context.Context, a *flows.Authorization, params url.Values) error {
	const revokes = "login.replay-revokes"
	token, err := e.redeem(ctx, a, params, nil)
	if err != nil {
		return err
	}
	workedBefore, _ := e.works(ctx, token)
	again, err := e.redeem(ctx, a, params, nil)
	if e.mustRefuse("login.code-replay", "a code that had been used", again, err); e.findings["login.code-replay"].Result != Pass {
		e.note(revokes, Skip, "the replay was not refused")
		return nil
	}

	var stillWorks, known bool
	if token.RefreshToken != "" {
		_, err := e.refresh(ctx, token.RefreshToken)
		_, refused := refusal(err)
		stillWorks, known = err == nil, err == nil || refused
	} else if workedBefore {
		stillWorks, known = e.works(ctx, token)
	}
	switch {
	case !known:
		e.note(revokes, Skip, "there is no way to ask whether the first tokens still work")
	case stillWorks:
		e.note(revokes, Warn, "the first redemption's tokens still work")
	default:
		e.note(revokes, Pass, "the first redemption's tokens are refused")
	}
	return nil
}

func (e *exam) tryRevocation(ctx context.Context, a *flows.Authorization, params url.Values) error {
	const refreshID, accessID = "login.revocation", "login.revocation-access"
	token, err := e.redeem(ctx, a, params, nil)
	if err != nil {
		return err
	}
	workedBefore, _ := e.works(ctx, token)
	if token.RefreshToken != "" {
		err = e.Client.Revoke(ctx, token.RefreshToken, "refresh_token")
	} else {
		e.note(refreshID, Skip, noRefreshToken)
		err = e.Client.Revoke(ctx, token.AccessToken, "access_token")
	}
	if err != nil {
		e.note(refreshID, Skip, "revocation is not available: %v", err)
		e.note(accessID, Skip, "revocation is not available: %v", err)
		return nil
	}

	switch stillWorks, known := e.works(ctx, token); {
	case !workedBefore || !known:
		e.note(accessID, Skip, "neither userinfo nor introspection tells whether the access token works")
	case stillWorks:
		e.note(accessID, Warn, "the access token still works")
	default:
		e.note(accessID, Pass, "the access token worked before, and not after")
	}
	if token.RefreshToken != "" {
		next, err := e.refresh(ctx, token.RefreshToken)
		e.mustRefuse(refreshID, "a refresh token whose revocation it had accepted", next, err)
	}
	return nil
}

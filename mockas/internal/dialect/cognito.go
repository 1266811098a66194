package dialect

import (
	"fmt"
	"net/url"
	"strings"

	"github.com/oauthctl/oauthctl/mockas/internal/endpoint"
	"github.com/oauthctl/oauthctl/mockas/internal/ordered"
	"github.com/oauthctl/oauthctl/mockas/internal/pages"
	"github.com/oauthctl/oauthctl/mockas/internal/refusal"
	"github.com/oauthctl/oauthctl/mockas/internal/token"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

func init() {
	register(&Provider{
		Name: "cognito", IssuerPath: "/{tenant}", DefaultTenant: "us-east-1_Example", Subject: uuidOf,
		Landmarks: []string{"/oauth2/userInfo"}, SDKSettings: cognitoSettings, build: cognito,
	})
}

// cognitoAttributeScopes each release a part of a user's attributes.
var cognitoAttributeScopes = ordered.Set{"profile", "email", "phone"}

func cognitoSettings(a Addresses) []string {
	if !isAmazonIssuer(a.Issuer) {
		region, _, _ := strings.Cut(a.Tenant, "_")
		return []string{
			fmt.Sprintf("{ authority: %q, client_id: %q }", a.Issuer, a.ClientID),
			fmt.Sprintf("// For aws-jwt-verify, start the server with --issuer https://cognito-idp.%s.amazonaws.com/%s", region, a.Tenant),
		}
	}
	return []string{
		fmt.Sprintf(`const verifier = CognitoJwtVerifier.create({ userPoolId: %q, clientId: %q, tokenUse: "access" })`, a.Tenant, a.ClientID),
		fmt.Sprintf("verifier.cacheJwks(await (await fetch(%q)).json())", a.Base+"/"+a.Tenant+"/.well-known/jwks.json"),
	}
}

func isAmazonIssuer(issuer string) bool {
	u, err := url.Parse(issuer)
	return err == nil && strings.HasSuffix(u.Hostname(), ".amazonaws.com")
}

func cognito(d *endpoint.Dialect, s Setup) {
	d.Routing.ForeignIssuer = isAmazonIssuer(s.Issuer)
	d.Routing.Paths = map[string]string{
		"authorize": "/oauth2/authorize", "token": "/oauth2/token", "userinfo": "/oauth2/userInfo", "revoke": "/oauth2/revoke",
		"logout": "/logout", "jwks": d.Routing.IssuerPath + "/.well-known/jwks.json",
	}
	d.Routing.Aliases = map[string]string{"/login": "authorize"}
	d.Requests.OptionalPKCE, d.Requests.ExactLoopbackPort = true, true
	d.Requests.Access = world.AccessRules{OpenScopes: ordered.Set{"aws.cognito.signin.user.admin"}, RefusedScopes: ordered.Set{world.ScopeOffline}}
	d.Requests.Rewrite = append(d.Requests.Rewrite, cognitoRequest)
	d.Tokens.AccessTokenType, d.Tokens.KeepRefreshToken = "JWT", true
	d.Tokens.Shape = append(d.Tokens.Shape, cognitoClaims)
	d.Replies.SkipConsent, d.Replies.SkipLogoutPage = true, true
	d.Replies.PasswordForm = pages.PasswordForm{UserID: "signInFormUsername", PasswordID: "signInFormPassword", SubmitID: "signInSubmitButton"}
}

func cognitoRequest(x *endpoint.Exchange) error {
	switch x.Endpoint {
	case "authorize":
		// A request that names no scope gets all that the client has.
		if cl := x.Client(); cl != nil && !x.Params.Has("scope") {
			addScopes(x.Params, ordered.Set{world.ScopeOpenID}.Union(cognitoAttributeScopes).Union(cl.Scopes)...)
		}
	case "revoke":
		if _, err := x.Tokens().ReadAccessToken(x.Params.Get("token")); err == nil {
			return refusal.New("unsupported_token_type", "Cognito revokes only refresh tokens, and their access tokens with them")
		}
	case "logout":
		return cognitoLogout(x.Params)
	}
	return nil
}

// cognitoLogout reads Cognito's own parameters, and ignores those of OpenID Connect.
func cognitoLogout(params url.Values) error {
	if params.Has("redirect_uri") && !params.Has("logout_uri") {
		return refusal.InvalidRequest("signing in again by redirect_uri is not imitated; send logout_uri")
	}
	if !params.Has("client_id") || !params.Has("logout_uri") {
		return refusal.InvalidRequest("Cognito's logout needs client_id and logout_uri, and ignores post_logout_redirect_uri")
	}
	params.Set("post_logout_redirect_uri", params.Get("logout_uri"))
	params.Del("id_token_hint")
	params.Del("state")
	return nil
}

func cognitoClaims(t *token.Draft) {
	if groups, ok := t.Claims["groups"]; ok {
		t.Claims["cognito:groups"] = groups
		delete(t.Claims, "groups")
	}
	if t.Kind == world.AccessToken {
		t.Claims["token_use"], t.Claims["version"] = "access", 2
		delete(t.Claims, "aud")
		if t.User != nil {
			t.Claims["username"] = t.User.Name
		}
		return
	}
	// The scope openid releases every attribute, unless another scope narrows it.
	if len(t.Scope.Within(cognitoAttributeScopes)) == 0 {
		copyProfile(t, "name", "given_name", "family_name", "email", "email_verified", "phone_number", "phone_number_verified")
	}
	if t.Kind == world.IDToken {
		t.Claims["token_use"], t.Claims["cognito:username"] = "id", t.User.Name
		return
	}
	t.Claims["username"] = t.User.Name
	delete(t.Claims, "cognito:groups")
	quoteBooleans(t.Claims)
}

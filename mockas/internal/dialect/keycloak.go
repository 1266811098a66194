package dialect

import (
	"fmt"
	"slices"

	"github.com/oauthctl/oauthctl/mockas/internal/endpoint"
	"github.com/oauthctl/oauthctl/mockas/internal/ordered"
	"github.com/oauthctl/oauthctl/mockas/internal/pages"
	"github.com/oauthctl/oauthctl/mockas/internal/token"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

func init() {
	register(&Provider{
		Name: "keycloak", IssuerPath: "/realms/{tenant}", DefaultTenant: "demo", Subject: uuidOf,
		Landmarks: []string{"/realms/"},
		SDKSettings: func(a Addresses) []string {
			return []string{fmt.Sprintf("new Keycloak({ url: %q, realm: %q, clientId: %q })", a.Base, a.Tenant, a.ClientID)}
		},
		build: keycloak,
	})
}

func keycloak(d *endpoint.Dialect, _ Setup) {
	at := d.Routing.IssuerPath + "/protocol/openid-connect/"
	d.Routing.Paths = map[string]string{
		"authorize": at + "auth", "token": at + "token", "introspect": at + "token/introspect", "userinfo": at + "userinfo",
		"jwks": at + "certs", "logout": at + "logout", "revoke": at + "revoke", "device": at + "auth/device",
		"par": at + "ext/par/request", "ciba": at + "ext/ciba/auth",
	}
	d.Routing.Aliases = map[string]string{at + "registrations": "authorize"}
	d.Requests.WildcardRedirects, d.Requests.OptionalPKCE = true, true
	d.Requests.Access = world.AccessRules{OpenScopes: ordered.Set{"roles", "web-origins", "basic", "acr", "microprofile-jwt"}, IdentityScopesWithoutUser: true}
	d.Requests.Rewrite = append(d.Requests.Rewrite, keycloakDefaultScopes)
	d.Tokens.AccessTokenType = "JWT"
	d.Tokens.Shape = append(d.Tokens.Shape, keycloakClaims)
	d.Tokens.RefreshTokenClaims = func(t *token.Draft) {
		t.Claims["typ"], t.Claims["aud"], t.Claims["azp"], t.Claims["sid"] = "Refresh", t.Issuer, t.ClientID, t.SessionID
	}
	d.Replies.SkipConsent = true
	d.Replies.PasswordForm = pages.PasswordForm{UserID: "username", PasswordID: "password", SubmitID: "kc-login"}
}

// keycloakDefaultScopes adds the scopes that a realm grants without being asked.
func keycloakDefaultScopes(x *endpoint.Exchange) error {
	startsSignIn := slices.Contains([]string{"authorize", "par", "device", "ciba"}, x.Endpoint)
	if startsSignIn || x.Params.Get("grant_type") == "password" {
		addScopes(x.Params, "profile", "email")
	}
	return nil
}

func keycloakClaims(t *token.Draft) {
	if t.Kind != world.AccessToken {
		delete(t.Claims, "realm_access")
		delete(t.Claims, "resource_access")
	}
	switch t.Kind {
	case world.IDToken:
		t.Claims["typ"], t.Claims["azp"] = "ID", t.ClientID
	case world.AccessToken:
		t.Claims["typ"], t.Claims["azp"] = "Bearer", t.ClientID
		if t.User != nil {
			delete(t.Claims, "client_id")
			t.Claims["preferred_username"], t.Claims["sid"] = t.User.Name, t.SessionID
			copyProfile(t, "preferred_username", "name", "given_name", "family_name", "email", "email_verified")
		}
	}
}

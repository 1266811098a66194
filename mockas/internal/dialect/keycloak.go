package dialect

import (
	"fmt"
	"net/http"
	"slices"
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
		"register": d.Routing.IssuerPath + "/clients-registrations/openid-connect",
	}
	d.Routing.Aliases = map[string]string{at + "registrations": "authorize"}
	d.Routing.Extra = append(d.Routing.Extra,
		endpoint.ExtraRoute{Name: "account", Path: d.Routing.IssuerPath + "/account", Methods: "GET", Handle: keycloakAccount},
		keycloakFrame("cookie-check", at+"3p-cookies/step1.html", pages.CookieCheck{}),
		keycloakFrame("session-check", at+"login-status-iframe.html", pages.SessionCheck{StatusURL: "login-status"}),
		endpoint.ExtraRoute{Name: "session-status", Path: at + "login-status", Methods: "GET", ForBrowsers: true, Handle: keycloakSessionStatus},
	)
	d.Requests.LogoutToRedirectURIs, d.Requests.LogoutByRefreshToken = true, true
	d.Requests.WildcardRedirects, d.Requests.OptionalPKCE = true, true
	d.Requests.Access = world.AccessRules{OpenScopes: ordered.Set{"roles", "web-origins", "basic", "acr", "microprofile-jwt"}, IdentityScopesWithoutUser: true}
	d.Requests.Rewrite = append(d.Requests.Rewrite, keycloakDefaultScopes, keycloakRepeatedSecret, keycloakNeedsSession)
	d.Tokens.AccessTokenType = "JWT"
	d.Tokens.Shape = append(d.Tokens.Shape, keycloakClaims)
	d.Tokens.RefreshTokenClaims, d.Tokens.ReusableRefreshTokens = keycloakRefreshClaims, true
	d.Replies.ShapeToken = append(d.Replies.ShapeToken, keycloakTokenReply)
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

// keycloakRepeatedSecret takes a secret that is in both the header and the body, as
// keycloak-connect sends it to introspect.
func keycloakRepeatedSecret(x *endpoint.Exchange) error {
	if _, secret, ok := x.HTTP.BasicAuth(); ok && secret == x.Params.Get("client_secret") {
		x.Params.Del("client_secret")
	}
	return nil
}

// keycloakPeek holds what is read back from a token, unverified.
type keycloakPeek struct {
	SessionID string `json:"sid"`
	Scope     string `json:"scope"`
	Issued    int64  `json:"iat"`
	Expires   int64  `json:"exp"`
}

func (t keycloakPeek) isOffline() bool { return ordered.Split(t.Scope).Has(world.ScopeOffline) }

// keycloakNeedsSession ends tokens with their session, unless they are for offline use.
// An API that only checks the signature cannot tell, so the mock's own do not ask.
func keycloakNeedsSession(x *endpoint.Exchange) error {
	var raw string
	switch x.Endpoint {
	case "token":
		raw = x.Params.Get("refresh_token")
	case "introspect":
		raw = x.Params.Get("token")
	case "userinfo", "account":
		_, raw, _ = strings.Cut(x.HTTP.Header.Get("Authorization"), " ")
	}
	var t keycloakPeek
	hasSession := raw != "" && token.PeekClaims(raw, &t) && t.SessionID != ""
	if !hasSession || t.isOffline() || x.HasSession(t.SessionID) {
		return nil
	}
	if x.Endpoint == "token" {
		return refusal.InvalidGrant("Session not active")
	}
	_ = x.Revoke(raw) // The endpoint refuses a bad token itself.
	return nil
}

func keycloakClaims(t *token.Draft) {
	// What a client's claims say of these is about its service account.
	if t.User != nil {
		t.Claims["preferred_username"] = t.User.Name
		copyProfile(t, "preferred_username")
		delete(t.Claims, "realm_access")
		delete(t.Claims, "resource_access")
	}
	switch t.Kind {
	case world.IDToken:
		t.Claims["typ"], t.Claims["azp"] = "ID", t.ClientID
	case world.AccessToken:
		t.Claims["typ"], t.Claims["azp"] = "Bearer", t.ClientID
		if t.User == nil {
			t.Claims["preferred_username"] = "service-account-" + t.ClientID
			return
		}
		delete(t.Claims, "client_id")
		keycloakSessionID(t)
		copyProfile(t, "name", "given_name", "family_name", "email", "email_verified", "realm_access", "resource_access")
	}
}

func keycloakRefreshClaims(t *token.Draft) {
	t.Claims["typ"], t.Claims["aud"], t.Claims["azp"], t.Claims["scope"] = "Refresh", t.Issuer, t.ClientID, t.Scope.String()
	if t.Scope.Has(world.ScopeOffline) {
		t.Claims["typ"] = "Offline"
	}
	keycloakSessionID(t)
}

// keycloakSessionID leaves sid out of a token that no browser signed in for.
func keycloakSessionID(t *token.Draft) {
	if t.SessionID != "" {
		t.Claims["sid"] = t.SessionID
	}
}

func keycloakTokenReply(r *endpoint.TokenReply) {
	if r.Endpoint != "token" || r.Refusal {
		return
	}
	// keycloak-js forgets its refresh token if a renewal comes without one.
	if r.Members["refresh_token"] == nil && r.Params.Get("grant_type") == "refresh_token" {
		r.Members["refresh_token"] = r.Params.Get("refresh_token")
	}
	r.Members["not-before-policy"], r.Members["refresh_expires_in"] = 0, 0
	if r.User == nil {
		return
	}
	var access, refresh keycloakPeek
	peek := func(member string, t *keycloakPeek) bool {
		raw, _ := r.Members[member].(string)
		return token.PeekClaims(raw, t)
	}
	if peek("access_token", &access) && access.SessionID != "" {
		r.Members["session_state"] = access.SessionID
	}
	if peek("refresh_token", &refresh) && !refresh.isOffline() {
		r.Members["refresh_expires_in"] = refresh.Expires - max(refresh.Issued, access.Issued)
	}
}

// keycloakAccount gives the profile of the token's user.
func keycloakAccount(x *endpoint.Exchange) error {
	_, u, err := x.Bearer()
	if err != nil {
		return err
	}
	if u == nil {
		return refusal.New("access_denied", "the token is a client's own, so it has no account").WithStatus(http.StatusForbidden)
	}
	profile := map[string]any{"id": u.Subject, "username": u.Name, "emailVerified": false}
	for member, claim := range map[string]string{
		"username": "preferred_username", "firstName": "given_name", "lastName": "family_name", "email": "email", "emailVerified": "email_verified",
	} {
		if value, ok := u.Claims[claim]; ok {
			profile[member] = value
		}
	}
	return x.JSON(http.StatusOK, profile)
}

func keycloakFrame(name, path string, page pages.Page) endpoint.ExtraRoute {
	show := func(x *endpoint.Exchange) error { return x.Page(http.StatusOK, page) }
	return endpoint.ExtraRoute{Name: name, Path: path, Methods: "GET", ForBrowsers: true, Handle: show}
}

// keycloakSessionStatus answers for the session frame, whose script cannot read the cookie.
func keycloakSessionStatus(x *endpoint.Exchange) error {
	status := "changed"
	if u, sid := x.Session(); x.Client() == nil {
		status = "error"
	} else if u != nil && sid == x.Params.Get("sid") {
		status = "unchanged"
	}
	return x.JSON(http.StatusOK, map[string]string{"status": status})
}

package dialect

import (
	"crypto/sha256"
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
		Name: "auth0", IssuerPath: "/", NeedsTLS: true, Subject: auth0UserID,
		Landmarks: []string{"/v2/logout", "/oauth/device/code"},
		SDKSettings: func(a Addresses) []string {
			return []string{fmt.Sprintf("createAuth0Client({ domain: %q, clientId: %q })", a.Host, a.ClientID)}
		},
		build: auth0,
	})
}

func auth0(d *endpoint.Dialect, _ Setup) {
	d.Routing.Paths = map[string]string{
		"token": "/oauth/token", "revoke": "/oauth/revoke", "device": "/oauth/device/code", "verification": "/activate",
		"jwks": "/.well-known/jwks.json", "logout": "/oidc/logout", "register": "/oidc/register",
		"par": "/oauth/par", "ciba": "/bc-authorize",
	}
	d.Routing.Extra = []endpoint.ExtraRoute{{Name: "v2-logout", Path: "/v2/logout", Methods: "GET", ForBrowsers: true, Handle: auth0Logout}}
	d.Requests.JSONBodies, d.Requests.OptionalPKCE, d.Requests.ExactLoopbackPort = true, true, true
	d.Requests.Remember = []string{"organization"}
	d.Requests.Rewrite = append(d.Requests.Rewrite, auth0RequireAudience, auth0DropScopes)
	d.Tokens.AccessTokenType, d.Tokens.RefreshNeedsOfflineAccess = "JWT", true
	d.Tokens.Shape = append(d.Tokens.Shape, auth0Claims, auth0Organization)
	d.Replies.ShapeRefusal = append(d.Replies.ShapeRefusal, auth0Refusal)
	d.Replies.SkipConsent, d.Replies.SkipLogoutPage = true, true
	d.Replies.PasswordForm = pages.PasswordForm{UserID: "username", PasswordID: "password", SubmitID: "btn-login"}
}

// auth0UserID has the form of a database connection's IDs.
func auth0UserID(name string) string {
	sum := sha256.Sum256([]byte(name))
	return fmt.Sprintf("auth0|%x", sum[:12])
}

// auth0Logout puts Auth0's own logout into the standard's terms.
func auth0Logout(x *endpoint.Exchange) error {
	returnTo, client := x.Params.Get("returnTo"), x.Client()
	if returnTo == "" && client != nil && len(client.PostLogoutRedirectURIs) > 0 {
		returnTo = client.PostLogoutRedirectURIs[0]
	}
	if returnTo == "" {
		return x.Forward("logout")
	}
	x.Params.Set("post_logout_redirect_uri", returnTo)
	if !x.Params.Has("client_id") {
		// Auth0 then consults the tenant's list. Here that is all the clients' lists.
		mayAdmit := func(cl *world.Client) bool { return len(cl.PostLogoutRedirectURIs) == 0 }
		lists := func(cl *world.Client) bool { return slices.Contains(cl.PostLogoutRedirectURIs, returnTo) }
		if client = x.World.FirstClient(lists); client == nil {
			client = x.World.FirstClient(mayAdmit)
		}
		if client == nil {
			return refusal.InvalidRequest("returnTo: no client has registered %s", returnTo)
		}
		x.Params.Set("client_id", client.ID)
	}
	return x.Forward("logout")
}

// auth0RequireAudience refuses a client's own token that is for no API.
func auth0RequireAudience(x *endpoint.Exchange) error {
	isForClient := x.Endpoint == "token" && x.Params.Get("grant_type") == "client_credentials"
	if isForClient && !x.Params.Has("audience") && !x.Params.Has("resource") {
		return refusal.InvalidTarget("the parameter audience is missing; there are: %s", x.Policy.Indicators())
	}
	return nil
}

// auth0DropScopes leaves out of a sign-in the scopes that the client cannot have. If none
// would be left they stay, to be refused: an empty scope would get the default.
func auth0DropScopes(x *endpoint.Exchange) error {
	startsSignIn := slices.Contains([]string{"authorize", "par", "device"}, x.Endpoint)
	isForUser := startsSignIn || slices.Contains([]string{"password", "refresh_token"}, x.Params.Get("grant_type"))
	if !isForUser {
		return nil
	}
	client, asked := x.Client(), strings.Fields(x.Params.Get("scope"))
	if client == nil || len(asked) > world.MaxParams {
		return nil
	}
	isRefused := func(scope string) bool { return x.Policy.CheckAllowed(client, ordered.Set{scope}, true) != nil }
	if kept := slices.DeleteFunc(asked, isRefused); len(kept) > 0 {
		x.Params.Set("scope", strings.Join(kept, " "))
	}
	return nil
}

func auth0Claims(t *token.Draft) {
	if t.Kind != world.AccessToken {
		delete(t.Claims, "permissions")
		if t.Scope.Has("profile") && t.Claims["nickname"] == nil {
			t.Claims["nickname"] = t.User.Name
		}
		return
	}
	delete(t.Claims, "client_id")
	t.Claims["azp"] = t.ClientID
	if t.Claims["permissions"] == nil {
		t.Claims["permissions"] = append([]string{}, t.Scope.Without(world.IdentityScopes)...)
	}
	if t.User == nil {
		t.Claims["sub"], t.Claims["gty"] = t.ClientID+"@clients", "client-credentials"
	} else if t.Scope.Has(world.ScopeOpenID) {
		t.Claims["aud"] = t.Audience.Without(ordered.Set{t.Issuer}).Union(ordered.Set{t.Issuer + "userinfo"})
	}
}

// auth0Organization makes every user a member of whichever organization was asked for.
func auth0Organization(t *token.Draft) {
	switch organization := t.Remembered.Get("organization"); {
	case strings.HasPrefix(organization, "org_"):
		t.Claims["org_id"] = organization
	case organization != "":
		t.Claims["org_name"] = strings.ToLower(organization)
	}
}

func auth0Refusal(r *refusal.Error) {
	if r.Code == "invalid_target" {
		r.Code = "access_denied"
	}
	isForbidden := slices.Contains([]string{"access_denied", "invalid_grant", "authorization_pending", "expired_token"}, r.Code)
	if isForbidden && r.Status == http.StatusBadRequest {
		r.Status = http.StatusForbidden
	}
}

package dialect

import (
	"bytes"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/oauthctl/oauthctl/mockas/internal/endpoint"
	"github.com/oauthctl/oauthctl/mockas/internal/ordered"
	"github.com/oauthctl/oauthctl/mockas/internal/pages"
	"github.com/oauthctl/oauthctl/mockas/internal/token"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

const oktaDefaultAudience = "api://default"

func init() {
	register(&Provider{
		Name: "okta", IssuerPath: "/oauth2/{tenant}", DefaultTenant: "default", NeedsTLS: true, Subject: oktaUserID,
		Landmarks: []string{"/oauth2/default/", "/v1/authorize", "/v1/keys", "/api/v1/sessions/"},
		SDKSettings: func(a Addresses) []string {
			return []string{
				fmt.Sprintf("new OktaAuth({ issuer: %q, clientId: %q })", a.Issuer, a.ClientID),
				fmt.Sprintf("new OktaJwtVerifier({ issuer: %q }).verifyAccessToken(token, %q)", a.Issuer, oktaDefaultAudience),
			}
		},
		build: okta,
	})
}

func okta(d *endpoint.Dialect, _ Setup) {
	at := d.Routing.IssuerPath + "/v1/"
	d.Routing.Paths = map[string]string{
		"authorize": at + "authorize", "token": at + "token", "jwks": at + "keys", "userinfo": at + "userinfo",
		"revoke": at + "revoke", "introspect": at + "introspect", "logout": at + "logout",
		"device": at + "device/authorize", "par": at + "par", "ciba": at + "bc/authorize",
	}
	d.Routing.Extra = []endpoint.ExtraRoute{{Name: "session", Path: "/api/v1/sessions/me", Methods: "GET DELETE", Handle: oktaSession}}
	d.Requests.ExactLoopbackPort = true
	d.Requests.Access.OpenScopes = ordered.Set{"groups"}
	d.Requests.Rewrite = append(d.Requests.Rewrite, oktaBareBasic, oktaIgnoreDefaultAudience)
	d.Tokens.AccessTokenType, d.Tokens.RefreshNeedsOfflineAccess = "JWT", true
	d.Tokens.Shape = append(d.Tokens.Shape, oktaClaims, oktaGroups)
	d.Replies.SkipConsent, d.Replies.SkipLogoutPage = true, true
	d.Replies.FlatMessageMode = "okta_post_message"
	d.Replies.PasswordForm = pages.PasswordForm{UserID: "okta-signin-username", PasswordID: "okta-signin-password", SubmitID: "okta-signin-submit"}
}

// oktaUserID has the prefix and the 20 characters of Okta's.
func oktaUserID(name string) string {
	return fmt.Sprintf("00u%x", sha256.Sum256([]byte(name)))[:20]
}

// oktaSession shows or ends the browser's sign-in.
func oktaSession(x *endpoint.Exchange) error {
	user, sid := x.Session()
	switch {
	case user == nil:
		return x.JSON(http.StatusNotFound, map[string]any{"errorCode": "E0000007", "errorSummary": "Not found: nobody is signed in", "errorCauses": []any{}})
	case x.HTTP.Method == http.MethodDelete:
		x.EndSession()
		return x.Empty(http.StatusNoContent)
	}
	return x.JSON(http.StatusOK, map[string]any{"status": "ACTIVE", "id": sid, "userId": user.Subject, "login": emailOrName(user)})
}

// oktaBareBasic reads Basic credentials with no colon as a client's ID and no secret.
func oktaBareBasic(x *endpoint.Exchange) error {
	encoded, isBasic := strings.CutPrefix(x.HTTP.Header.Get("Authorization"), "Basic ")
	if !isBasic || x.Endpoint != "revoke" && x.Endpoint != "introspect" {
		return nil
	}
	if id, err := base64.StdEncoding.DecodeString(encoded); err == nil && !bytes.ContainsRune(id, ':') {
		x.HTTP.SetBasicAuth(string(id), "")
	}
	return nil
}

// oktaIgnoreDefaultAudience lets a request name the audience that it would get anyway.
func oktaIgnoreDefaultAudience(x *endpoint.Exchange) error {
	if slices.Equal(x.Params["audience"], []string{oktaDefaultAudience}) {
		x.Params.Del("audience")
	}
	return nil
}

func oktaClaims(t *token.Draft) {
	if t.Kind == world.Userinfo {
		return
	}
	t.Claims["ver"] = 1
	if t.Kind != world.AccessToken {
		return
	}
	delete(t.Claims, "client_id")
	delete(t.Claims, "scope")
	t.Claims["cid"], t.Claims["scp"] = t.ClientID, append([]string{}, t.Scope...)
	if t.User != nil {
		t.Claims["uid"], t.Claims["sub"] = t.User.Subject, emailOrName(t.User)
	}
	// An API that declares a resource keeps it, as a custom server's audience.
	isDeclared := func(audience string) bool {
		return audience != t.Issuer && !strings.HasPrefix(audience, t.Issuer+"/api/")
	}
	if !slices.ContainsFunc(t.Audience, isDeclared) {
		t.Claims["aud"] = oktaDefaultAudience
	}
}

// oktaGroups releases a user's groups only with the scope of that name.
func oktaGroups(t *token.Draft) {
	switch {
	case t.User == nil:
	case !t.Scope.Has("groups"):
		delete(t.Claims, "groups")
	case t.Claims["groups"] == nil:
		t.Claims["groups"] = []string{"Everyone"}
	}
}

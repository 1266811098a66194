package dialect

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"net/http"
	"strconv"
	"strings"

	"github.com/oauthctl/oauthctl/mockas/internal/endpoint"
	"github.com/oauthctl/oauthctl/mockas/internal/ordered"
	"github.com/oauthctl/oauthctl/mockas/internal/pages"
	"github.com/oauthctl/oauthctl/mockas/internal/refusal"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

func init() {
	register(&Provider{
		Name: "github", IssuerPath: "/login/oauth", Subject: githubSubject,
		Landmarks: []string{"/login/oauth/", "/login/device", "/api/v3/user"},
		SDKSettings: func(a Addresses) []string {
			return []string{
				fmt.Sprintf("new GitHubStrategy({ clientID: %q,", a.ClientID),
				fmt.Sprintf("  authorizationURL: %q, tokenURL: %q,", a.Issuer+"/authorize", a.Issuer+"/access_token"),
				fmt.Sprintf("  userProfileURL: %q, userEmailURL: %q }, verify)", a.Base+"/user", a.Base+"/user/emails"),
			}
		},
		build: github,
	})
}

const (
	githubDeviceGrant = "urn:ietf:params:oauth:grant-type:device_code"
	// githubAvatar is a grey square, which a page can show without a request.
	githubAvatar = "data:image/svg+xml,%3Csvg%20xmlns=%22http://www.w3.org/2000/svg%22%20style=%22background:gray%22/%3E"
)

var githubScopes = ordered.Set{
	"user", "read:user", "user:email", "user:follow", "repo", "repo:status", "repo:invite", "repo_deployment", "public_repo", "delete_repo",
	"security_events", "workflow", "gist", "notifications", "codespace", "project", "read:project", "read:audit_log",
	"admin:org", "write:org", "read:org", "admin:org_hook", "admin:repo_hook", "write:repo_hook", "read:repo_hook",
	"admin:public_key", "write:public_key", "read:public_key", "admin:gpg_key", "write:gpg_key", "read:gpg_key",
	"write:packages", "read:packages", "delete:packages",
}

// githubID returns a positive number that fits a signed 32-bit column.
func githubID(name string) int64 {
	sum := sha256.Sum256([]byte(name))
	return int64(binary.BigEndian.Uint32(sum[:])>>2) + 1
}

func githubSubject(name string) string { return strconv.FormatInt(githubID(name), 10) }

func github(d *endpoint.Dialect, _ Setup) {
	d.Routing.Paths = map[string]string{"token": "/login/oauth/access_token", "device": "/login/device/code", "verification": "/login/device"}
	d.Routing.Extra = []endpoint.ExtraRoute{
		{Name: "user", Path: "/user", Methods: "GET HEAD", Handle: githubUser},
		{Name: "emails", Path: "/user/emails", Methods: "GET HEAD", Handle: githubEmails},
	}
	d.Routing.Aliases = map[string]string{"/api/v3/user": "user", "/api/v3/user/emails": "emails"}
	d.Requests.OptionalPKCE, d.Requests.OptionalRedirectOnRedeem = true, true
	d.Requests.ParamsInURL, d.Requests.JSONBodies = true, true
	d.Requests.Access.OpenScopes = githubScopes
	d.Requests.Rewrite = append(d.Requests.Rewrite, githubRequest)
	d.Tokens.RefreshNeedsOfflineAccess = true
	d.Replies.ShapeToken = append(d.Replies.ShapeToken, githubErrorCode, githubReply, scopeWithCommas, lowerTokenType, succeedAnyway)
	d.Replies.PasswordForm = pages.PasswordForm{UserID: "login_field", PasswordID: "password", SubmitID: "commit"}
}

// githubRequest fills in what GitHub lets a request leave unsaid.
func githubRequest(x *endpoint.Exchange) error {
	if x.Params.Has("scope") {
		x.Params.Set("scope", strings.ReplaceAll(x.Params.Get("scope"), ",", " "))
	}
	if scheme, raw, _ := strings.Cut(x.HTTP.Header.Get("Authorization"), " "); strings.EqualFold(scheme, "token") {
		x.HTTP.Header.Set("Authorization", "Bearer "+raw)
	}
	switch grantType := x.Params.Get("grant_type"); {
	case x.Endpoint == "authorize" && !x.Params.Has("response_type"):
		x.Params.Set("response_type", "code")
	case x.Endpoint == "token" && grantType == "":
		x.Params.Set("grant_type", "authorization_code")
	case x.Endpoint == "device", x.Endpoint == "token" && grantType == githubDeviceGrant:
		waiveSecret(x)
	}
	return nil
}

// githubErrorCode gives a refusal GitHub's name for it. A fault keeps the one that its test chose.
func githubErrorCode(r *endpoint.TokenReply) {
	if !r.Refusal || r.Injected {
		return
	}
	description, _ := r.Members["error_description"].(string)
	switch code, grantType := r.Members["error"], r.Params.Get("grant_type"); {
	case code == "invalid_client":
		r.Members["error"] = "incorrect_client_credentials"
	case code == "unauthorized_client" && r.Endpoint == "device":
		r.Members["error"] = "device_flow_disabled"
	case code != "invalid_grant":
	case strings.HasPrefix(description, "redirect_uri"):
		r.Members["error"] = "redirect_uri_mismatch"
	case grantType == "authorization_code":
		r.Members["error"] = "bad_verification_code"
	case grantType == "refresh_token":
		r.Members["error"] = "bad_refresh_token"
	case grantType == githubDeviceGrant:
		r.Members["error"] = "incorrect_device_code"
	}
}

func githubReply(r *endpoint.TokenReply) {
	delete(r.Members, "verification_uri_complete")
	// A user's token states no lifetime, unless it can be renewed.
	_, hasRefreshToken := r.Members["refresh_token"]
	if renewable := hasRefreshToken || r.Params.Has("refresh_token"); r.User != nil && !renewable {
		dropExpiresIn(r)
	}
	if !strings.Contains(strings.Join(r.Header.Values("Accept"), ","), "json") {
		encodeAsForm(r)
	}
}

// githubCaller returns the user of the request's token, and the token's scope.
func githubCaller(x *endpoint.Exchange) (*world.User, ordered.Set, error) {
	t, u, err := x.Bearer()
	if err == nil && u == nil {
		err = refusal.New("insufficient_scope", "the access token is the client's own, and has no user").WithStatus(http.StatusForbidden)
	}
	return u, ordered.Split(t.Scope), err
}

func githubUser(x *endpoint.Exchange) error {
	u, _, err := githubCaller(x)
	if err != nil {
		return err
	}
	id, err := strconv.ParseInt(u.Subject, 10, 64)
	if err != nil {
		id = githubID(u.Subject)
	}
	public := x.Tokens().UserClaims(u, ordered.Set{"profile", "email"}, nil)
	avatar, ok := public["picture"]
	if !ok {
		avatar = githubAvatar
	}
	return x.JSON(http.StatusOK, map[string]any{
		"id": id, "node_id": fmt.Sprintf("U_%d", id), "login": public["preferred_username"], "type": "User", "site_admin": false,
		"name": public["name"], "email": public["email"], "avatar_url": avatar, "html_url": x.Site.Base() + "/" + u.Name,
	})
}

func githubEmails(x *endpoint.Exchange) error {
	u, scope, err := githubCaller(x)
	if err != nil {
		return err
	}
	if !scope.Has("user:email") && !scope.Has("user") {
		return refusal.New("not_found", "this needs the scope user:email or user, and without it GitHub answers 404").WithStatus(http.StatusNotFound)
	}
	released, emails := x.Tokens().UserClaims(u, ordered.Set{"email"}, nil), []map[string]any{}
	if email, ok := released["email"]; ok {
		emails = append(emails, map[string]any{"email": email, "primary": true, "verified": released["email_verified"] == true, "visibility": "public"})
	}
	return x.JSON(http.StatusOK, emails)
}

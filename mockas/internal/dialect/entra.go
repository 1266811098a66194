package dialect

import (
	"cmp"
	"crypto/rand"
	"encoding/base64"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/oauthctl/oauthctl/mockas/internal/endpoint"
	"github.com/oauthctl/oauthctl/mockas/internal/ordered"
	"github.com/oauthctl/oauthctl/mockas/internal/pages"
	"github.com/oauthctl/oauthctl/mockas/internal/refusal"
	"github.com/oauthctl/oauthctl/mockas/internal/token"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

const (
	// entraGraph is the audience of a token that names no API.
	entraGraph = "00000003-0000-0000-c000-000000000000"
	// entraDefault names all that the client may have of one API.
	entraDefault = ".default"
)

var entraGraphScopes = ordered.Set{"User.Read", "User.ReadBasic.All"}

func init() {
	register(&Provider{
		Name: "entra", IssuerPath: "/{tenant}/v2.0", DefaultTenant: "11111111-2222-4333-8444-555555555555", NeedsTLS: true, Subject: uuidOf,
		Landmarks: []string{"/oauth2/v2.0/", "/v2.0/.well-known/", "/discovery/v2.0/", "/discovery/instance"},
		SDKSettings: func(a Addresses) []string {
			return []string{fmt.Sprintf("auth: { clientId: %q, authority: %q, knownAuthorities: [%q] }", a.ClientID, a.Base+"/"+a.Tenant, a.Host)}
		},
		build: entra,
	})
}

func entra(d *endpoint.Dialect, s Setup) {
	d.Routing.Paths, d.Routing.Aliases = entraPaths(s.Tenant), map[string]string{"/oidc/userinfo": "userinfo"}
	for _, shared := range []string{"common", "organizations"} {
		for name, path := range entraPaths(shared) {
			d.Routing.Aliases[path] = name
		}
	}
	d.Routing.Extra = []endpoint.ExtraRoute{{Name: "instance", Path: "/common/discovery/instance", Methods: "GET", Handle: entraInstance}}
	d.Requests.OptionalPKCE, d.Requests.ReusableAssertions = true, true
	d.Requests.LogoutWithoutClient, d.Requests.ExchangeSignsIn = true, true
	d.Requests.Access = world.AccessRules{OpenScopes: entraGraphScopes.Union(ordered.Set{entraDefault}), RefreshWidens: true}
	d.Requests.Rewrite = append(d.Requests.Rewrite, entraGrants, entraScopes)
	d.Tokens.AccessTokenType = "JWT"
	// MSAL renews for several APIs at once with one refresh token, so using it must not spend it.
	d.Tokens.KeepRefreshToken, d.Tokens.RefreshNeedsOfflineAccess = true, true
	d.Tokens.Shape = append(d.Tokens.Shape, func(t *token.Draft) { entraClaims(t, s.Tenant) })
	d.Replies.ShapeToken = append(d.Replies.ShapeToken, func(r *endpoint.TokenReply) { entraReply(r, s.Tenant) })
	d.Replies.ShapeRefusal = append(d.Replies.ShapeRefusal, entraRefusal)
	d.Replies.SkipConsent, d.Replies.SkipLogoutPage = true, true
	d.Replies.PasswordForm = pages.PasswordForm{UserID: "i0116", PasswordID: "i0118", SubmitID: "idSIButton9"}
}

func entraPaths(tenant string) map[string]string {
	root := "/" + tenant
	at := root + "/oauth2/v2.0/"
	return map[string]string{
		"authorize": at + "authorize", "token": at + "token", "device": at + "devicecode", "logout": at + "logout",
		"discovery": root + "/v2.0/.well-known/openid-configuration", "jwks": root + "/discovery/v2.0/keys",
		// Below the tenant, so that each of several in one process has its own.
		"userinfo": root + "/oidc/userinfo",
	}
}

// entraInstance tells an SDK that this host has no other names.
func entraInstance(x *endpoint.Exchange) error {
	host := x.HTTP.Host
	return x.JSON(http.StatusOK, map[string]any{
		"api-version": "1.1", "tenant_discovery_endpoint": x.Site.URL("discovery"),
		"metadata": []any{map[string]any{"preferred_network": host, "preferred_cache": host, "aliases": []string{host}}},
	})
}

// entraGrants gives Entra ID's grants their standard names.
func entraGrants(x *endpoint.Exchange) error {
	const standard = "urn:ietf:params:oauth:grant-type:"
	if x.Endpoint != "token" {
		return nil
	}
	switch x.Params.Get("grant_type") {
	case "device_code":
		x.Params.Set("grant_type", standard+"device_code")
	case "authorization_code":
		if isCrossOrigin := x.HTTP.Header.Get("Origin") != ""; isCrossOrigin && !x.Params.Has("code_verifier") {
			return refusal.InvalidRequest("AADSTS9002325: a code that a browser redeems needs PKCE")
		}
	case standard + "jwt-bearer":
		if err := entraCheckOnBehalfOf(x); err != nil {
			return err
		}
		x.Params.Set("grant_type", standard+"token-exchange")
		x.Params.Set("subject_token", x.Params.Get("assertion"))
		x.Params.Set("subject_token_type", "urn:ietf:params:oauth:token-type:access_token")
	}
	return nil
}

// entraCheckOnBehalfOf wants a user's token for an API. A client that has an API's name
// is that API, and may present only the tokens that are meant for it.
func entraCheckOnBehalfOf(x *endpoint.Exchange) error {
	if x.Params.Get("requested_token_use") != "on_behalf_of" || !x.Params.Has("assertion") {
		return refusal.InvalidRequest("AADSTS900144: this grant needs an assertion, and requested_token_use=on_behalf_of")
	}
	t, err := x.Tokens().ReadAccessToken(x.Params.Get("assertion"))
	switch {
	case err != nil && t.Expiry != nil && !x.Tokens().Now.Before(t.Expiry.Time()):
		return refusal.InvalidGrant("AADSTS500133: the assertion %v", err)
	case err != nil:
		return refusal.InvalidGrant("AADSTS50013: the assertion %v", err)
	case x.Tokens().UserOf(t) == nil:
		return refusal.InvalidGrant("AADSTS50013: the assertion is an app's own token, and has no user")
	case t.Audience.Contains(x.Site.Issuer()):
		return refusal.InvalidGrant("AADSTS50013: the assertion is for Microsoft Graph; ask for a scope of your own API")
	}
	if cl := x.Client(); cl != nil {
		if own := entraAPI(x.Policy, cl.ID); own != nil && !t.Audience.Contains(own.Resource) {
			return refusal.InvalidGrant("AADSTS500131: the assertion is for %s, not for %s", ordered.Set(t.Audience), own.Resource)
		}
	}
	return nil
}

// entraAPI finds an API by its resource or its name, with or without api://. It may return nil.
func entraAPI(policy *world.Policy, resource string) *world.API {
	bare := func(s string) string {
		return strings.TrimSuffix(strings.TrimPrefix(strings.ToLower(s), "api://"), "/")
	}
	wanted := bare(resource)
	for i, api := range policy.APIs {
		if wanted == bare(api.Name) || wanted == bare(api.Resource) {
			return &policy.APIs[i]
		}
	}
	return nil
}

// entraSplit takes RESOURCE/NAME apart. A scope with no resource is all name.
func entraSplit(scope string) (resource, name string) {
	i := strings.LastIndex(scope, "/")
	return scope[:max(i, 0)], scope[i+1:]
}

// entraSpelling returns name as known spells it, or else as it is.
func entraSpelling(known ordered.Set, name string) string {
	if i := slices.IndexFunc(known, func(k string) bool { return strings.EqualFold(k, name) }); i >= 0 {
		return known[i]
	}
	return name
}

// entraResolve returns the audience of one scope, and the short names that it stands for.
// The audience is empty for OpenID Connect's scopes. What is unknown is left for the
// policy to refuse, which does so by the app's redirect URI.
func entraResolve(policy *world.Policy, cl *world.Client, scope string) (audience string, names ordered.Set) {
	if name := strings.ToLower(scope); world.IdentityScopes.Has(name) {
		return "", ordered.Set{name}
	}
	for _, api := range policy.APIs {
		if name := entraSpelling(api.Scopes, scope); slices.Contains(api.Scopes, name) {
			return api.Resource, ordered.Set{name}
		}
	}
	resource, name := entraSplit(scope)
	isDefault := strings.EqualFold(name, entraDefault)
	isGraph := resource == "" || resource == entraGraph || strings.EqualFold(resource, "https://graph.microsoft.com")
	switch api := entraAPI(policy, resource); {
	case api != nil && isDefault:
		return api.Resource, cl.Scopes.Within(api.Scopes).Union(ordered.Set{entraDefault})
	case api != nil:
		if name = entraSpelling(api.Scopes, name); !slices.Contains(api.Scopes, name) {
			name = scope // Its short name might be another API's.
		}
		return api.Resource, ordered.Set{name}
	case isGraph:
		resource = entraGraph
	}
	return resource, ordered.Set{entraSpelling(entraGraphScopes.Union(ordered.Set{entraDefault}), name)}
}

// entraScopes turns scopes that name their API into an audience and short names.
func entraScopes(x *endpoint.Exchange) error {
	if !slices.Contains([]string{"authorize", "par", "device", "token"}, x.Endpoint) {
		return nil
	}
	cl := x.Client()
	if cl == nil || strings.Count(x.Params.Get("scope"), " ") >= world.MaxParams {
		return nil // The endpoint refuses it.
	}
	asked := ordered.Split(x.Params.Get("scope"))
	if x.Params.Has("resource") {
		return refusal.InvalidRequest("AADSTS901002: the resource parameter is not supported; name the API in the scope")
	}
	if x.Params.Get("grant_type") == "client_credentials" {
		if asked = asked.Without(world.IdentityScopes); len(asked) == 0 {
			return refusal.InvalidRequest("AADSTS90014: the scope is missing; client credentials need RESOURCE/.default")
		}
		for _, scope := range asked {
			if _, name := entraSplit(scope); !strings.EqualFold(name, entraDefault) {
				return refusal.InvalidScope("AADSTS1002012: client credentials need the scope RESOURCE/.default, not %s", scope)
			}
		}
	}
	var audiences, names ordered.Set
	for _, scope := range asked {
		audience, more := entraResolve(x.Policy, cl, scope)
		if names = names.Union(more); audience != "" {
			audiences = audiences.Union(ordered.Set{audience})
		}
	}
	if len(audiences) > 1 && x.Endpoint == "token" {
		return refusal.InvalidScope("AADSTS28000: a token is for one resource, and the scopes are for: %s", audiences)
	}
	if len(names) > 0 {
		x.Params.Set("scope", names.String())
	}
	// Graph is no API of the world. With no audience, a token is for the issuer, which stands for it.
	if len(audiences) > 0 && !audiences.Has(entraGraph) {
		x.Params["audience"] = audiences
	}
	return nil
}

// entraObjectID returns a user's oid.
func entraObjectID(u *world.User) string {
	declared, _ := u.Claims["oid"].(string)
	return cmp.Or(declared, u.Subject)
}

func entraClaims(t *token.Draft, tenant string) {
	delete(t.Claims, "email_verified")
	if t.Kind == world.Userinfo {
		return
	}
	t.Claims["tid"], t.Claims["ver"] = tenant, "2.0"
	if _, has := t.Claims["nbf"]; !has {
		t.Claims["nbf"] = t.Claims["iat"]
	}
	if t.User != nil {
		t.Claims["oid"] = entraObjectID(t.User)
	}
	if t.User != nil && (t.Kind == world.AccessToken || t.Scope.Has("profile")) {
		t.Claims["preferred_username"] = emailOrName(t.User)
		copyProfile(t, "preferred_username", "name")
	}
	if t.Kind == world.AccessToken {
		entraAccessClaims(t)
	}
}

func entraAccessClaims(t *token.Draft) {
	delete(t.Claims, "client_id")
	delete(t.Claims, "scope")
	t.Claims["azp"] = t.ClientID
	names := t.Scope.Without(ordered.Set{entraDefault, world.ScopeOffline})
	if t.Audience.Has(t.Issuer) {
		t.Claims["aud"] = entraGraph
	} else {
		names = names.Without(world.IdentityScopes)
	}
	if t.User != nil {
		t.Claims["scp"] = names.String()
		return
	}
	principal := uuidOf("app " + t.ClientID)
	t.Claims["oid"], t.Claims["sub"], t.Claims["idtyp"] = principal, principal, "app"
	if _, declared := t.Claims["roles"]; !declared && len(names) > 0 {
		t.Claims["roles"] = names
	}
}

func entraReply(r *endpoint.TokenReply, tenant string) {
	m := r.Members
	switch {
	case r.Refusal:
		entraErrorMembers(r)
	case r.Endpoint == "device":
		delete(m, "verification_uri_complete")
		m["message"] = fmt.Sprintf("To sign in, open %v in a browser and enter the code %v.", m["verification_uri"], m["user_code"])
	default:
		m["ext_expires_in"] = m["expires_in"]
		delete(m, "issued_token_type")
		if r.Params.Get("grant_type") == "refresh_token" {
			m["refresh_token"] = r.Params.Get("refresh_token")
		}
		if r.User != nil {
			info := fmt.Appendf(nil, `{"uid":%q,"utid":%q}`, entraObjectID(r.User), tenant)
			m["client_info"] = base64.RawURLEncoding.EncodeToString(info)
		}
		if r.User != nil && r.Sent.Has("scope") {
			edit(r, "scope", func(granted string) any { return entraQualify(ordered.Split(granted), r.Sent.Get("scope")) })
		} else {
			delete(m, "scope") // Which says that it is as first requested.
		}
	}
}

// entraQualify names the granted scopes as the request did, since MSAL finds a token in
// its cache by those names.
func entraQualify(granted ordered.Set, asked string) string {
	var all ordered.Set
	for _, scope := range ordered.Split(asked).Without(ordered.Set{world.ScopeOffline}) {
		_, name := entraSplit(scope)
		if granted.Has(entraSpelling(granted, name)) || granted.Has(entraSpelling(granted, scope)) {
			all = all.Union(ordered.Set{scope})
		}
		if strings.EqualFold(name, entraDefault) {
			for _, short := range granted.Without(world.IdentityScopes).Without(ordered.Set{entraDefault}) {
				all = all.Union(ordered.Set{strings.TrimSuffix(scope, name) + short})
			}
		}
	}
	return all.String()
}

func entraErrorMembers(r *endpoint.TokenReply) {
	m := r.Members
	description, _ := m["error_description"].(string)
	label, _, _ := strings.Cut(description, ":")
	if number, err := strconv.Atoi(strings.TrimPrefix(label, "AADSTS")); err == nil {
		m["error_codes"] = []int{number}
	}
	m["trace_id"] = uuidOf(rand.Text())
	m["correlation_id"] = cmp.Or(r.Sent.Get("client-request-id"), r.Header.Get("Client-Request-Id"), uuidOf(rand.Text()))
	switch {
	case r.Injected:
	case m["error"] == "consent_required":
		m["error"], m["suberror"] = "invalid_grant", "consent_required"
	case m["error"] == "access_denied":
		m["error"] = "authorization_declined"
	}
}

// entraCodes gives refusals their AADSTS numbers, by the plain error code and a phrase of
// the reason. The first that fits counts.
var entraCodes = []struct {
	code, phrase string
	number       int
	becomes      string // the error code, where Entra ID has another
}{
	{"invalid_client", "there is no client", 700016, "unauthorized_client"},
	{"invalid_client", "wrong secret", 7000215, ""},
	{"invalid_client", "is public", 700025, ""},
	{"invalid_client", "sent no credentials", 7000218, ""},
	{"invalid_client", "assertion expired", 700024, ""},
	{"invalid_client", "assertion has sub", 700213, ""},
	{"invalid_client", "assertion", 700027, ""},
	{"invalid_request", "redirect_uri: ", 50011, ""},
	{"invalid_request", "is missing", 900144, ""},
	{"invalid_target", "no API is known", 500011, "invalid_resource"},
	{"invalid_target", "needs one of the scopes", 501051, "invalid_grant"},
	{"invalid_scope", "admits unknown scopes", 70011, ""},
	{"invalid_scope", "may not ask for", 65001, "consent_required"},
	{"invalid_scope", "", 70011, ""},
	{"invalid_grant", "the code was already used", 54005, ""},
	{"invalid_grant", "the code expired", 70008, ""},
	{"invalid_grant", "the refresh token expired", 700082, ""},
	{"invalid_grant", "was revoked", 50173, ""},
	{"invalid_grant", "code_verifier", 501481, ""},
	{"invalid_grant", "redirect_uri", 500112, ""},
	{"invalid_grant", "there is no user", 50034, ""},
	{"invalid_grant", "wrong password", 50126, ""},
	{"invalid_grant", "", 70000, ""},
	{"unauthorized_client", "", 70001, ""},
	{"unsupported_grant_type", "", 70003, ""},
	{"authorization_pending", "", 70016, ""},
	{"expired_token", "", 70019, ""},
	{"login_required", "", 50058, ""},
	{"consent_required", "", 65001, ""},
	{"access_denied", "", 65004, ""},
}

func entraRefusal(r *refusal.Error) {
	if strings.HasPrefix(r.Description, "AADSTS") {
		return
	}
	for _, c := range entraCodes {
		if r.Code == c.code && strings.Contains(r.Description, c.phrase) {
			r.Code, r.Description = cmp.Or(c.becomes, r.Code), fmt.Sprintf("AADSTS%d: %s", c.number, r.Description)
			if c.becomes != "" {
				r.Status, r.Challenges = http.StatusBadRequest, nil
			}
			return
		}
	}
}

package dialect

import (
	"encoding/json"
	"strconv"
	"strings"

	"github.com/oauthctl/oauthctl/mockas/internal/endpoint"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

// Quirks returns every quirk.
func Quirks() []Quirk {
	return []Quirk{
		{
			Name: "quoted-expires-in", Description: "expires_in and interval are strings (Entra ID v1)",
			apply: reply(quoteNumbers),
		},
		{
			Name: "no-expires-in", Description: "token responses have no expires_in (Salesforce)",
			apply: reply(dropExpiresIn),
		},
		{
			Name: "zero-refresh-lifetime", Description: "refresh_expires_in is 0, meaning no fixed end (Keycloak)",
			apply: reply(zeroRefreshLifetime),
		},
		{
			Name: "form-encoded", Description: "token and device responses are form-encoded (GitHub)",
			apply: reply(encodeAsForm),
		},
		{
			Name: "wrong-content-type", Description: "token and device responses are labelled text/plain (old Facebook)",
			apply: reply(labelAsText),
		},
		{
			Name: "errors-with-200", Description: "token and device errors have status 200 (GitHub)",
			apply: reply(succeedAnyway), stage: afterValues,
		},
		{
			Name: "error-object", Description: "error is an object with a message (Facebook)",
			apply: reply(nestError), stage: afterValues,
		},
		{
			Name: "nested-token", Description: "the token lies inside authed_user (Slack)",
			apply: reply(nestToken), stage: last,
		},
		{
			Name: "scope-array", Description: "scope is a JSON array (Twitch)",
			apply: reply(scopeAsArray), stage: afterValues,
		},
		{
			Name: "scope-commas", Description: "scope is comma-separated (GitHub, Slack)",
			apply: reply(scopeWithCommas),
		},
		{
			Name: "lowercase-token-type", Description: "token_type is in lower case (GitHub, GitLab)",
			apply: reply(lowerTokenType),
		},
		{
			Name: "no-refresh-token-on-refresh", Description: "a refresh gives no refresh token; the old one stays good (Spotify)",
			apply: func(d *endpoint.Dialect) { d.Tokens.KeepRefreshToken = true },
		},
		{
			Name: "no-id-token-on-refresh", Description: "a refresh gives no ID token (F5)",
			apply: func(d *endpoint.Dialect) { d.Tokens.NoIDTokenOnRefresh = true },
		},
		{
			Name: "big-tokens", Description: "access and refresh tokens are over 4 KB",
			apply: func(d *endpoint.Dialect) { d.Tokens.Padding = strings.Repeat("x", 4096) },
		},
		{
			Name: "raw-basic-auth", Description: "Basic credentials are not form-decoded (Epic Games)",
			apply: func(d *endpoint.Dialect) { d.Requests.RawBasicAuth = true },
		},
		{
			Name: "post-auth-only", Description: "client_secret_basic is refused (LinkedIn)",
			apply: func(d *endpoint.Dialect) { d.Requests.SecretInBodyOnly = true },
		},
		{
			Name: "sparse-metadata", Description: "metadata lists no PKCE methods, grants, scopes or auth methods",
			apply: metadata(thinOut),
		},
		{
			Name: "verification-url", Description: "the device response says verification_url (Google)",
			apply: reply(renameVerificationURI),
		},
		{
			Name: "pending-428", Description: "authorization_pending has status 428 (Google)",
			apply: reply(pendingAs428),
		},
		{
			Name: "exact-port", Description: "a declared loopback redirect URI must match in its port too (Okta)",
			apply: func(d *endpoint.Dialect) { d.Requests.ExactLoopbackPort = true },
		},
		{
			Name: "offline-access-needed", Description: "no refresh token without offline_access (Entra ID, Okta, Auth0)",
			apply: func(d *endpoint.Dialect) { d.Tokens.RefreshNeedsOfflineAccess = true },
		},
		{
			Name: "offline-access-refused", Description: "offline_access is an invalid scope (Cognito)",
			apply: func(d *endpoint.Dialect) {
				d.Requests.Access.RefusedScopes = append(d.Requests.Access.RefusedScopes, world.ScopeOffline)
			},
		},
		{
			Name: "unknown-key-type", Description: "the key set begins with a secp256k1 key (Telegram)",
			apply: func(d *endpoint.Dialect) {
				d.Replies.ForeignKeys = append(d.Replies.ForeignKeys, json.RawMessage(secp256k1Key))
			},
		},
		{
			Name: "string-booleans", Description: "boolean claims such as email_verified are strings (Apple)",
			apply: claims(quoteBooleans),
		},
	}
}

// secp256k1Key is that curve's base point (SEC 2 §2.4.1): a well-formed key of
// a kind that few libraries know.
const secp256k1Key = `{"kty":"EC","crv":"secp256k1","alg":"ES256K","use":"sig","kid":"secp256k1",` +
	`"x":"eb5mfvncu6xVoGKVzocLBwKb_NstzijZWfKBWxb4F5g","y":"SDradyajxGVdpPv8DhEIqP0XtEimhVQZnEfQj_sQ1Lg"}`

func thinOut(m *endpoint.Metadata) {
	m.ChallengeMethods, m.GrantTypes, m.Scopes = nil, nil, nil
	m.AuthMethods, m.RevocationAuthMethods, m.IntrospectionAuthMethods = nil, nil, nil
}

func quoteBooleans(claims map[string]any) {
	for name, value := range claims {
		if b, isBool := value.(bool); isBool {
			claims[name] = strconv.FormatBool(b)
		}
	}
}

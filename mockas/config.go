package mockas

import (
	"crypto/tls"
	"time"
)

// Config describes a server. The zero value is ready to use. The json tags are
// the keys of the file that [LoadConfig] reads.
type Config struct {
	// Issuer is the issuer identifier, used exactly as given; the endpoints lie
	// below its path. If empty, it follows from the address listened on or,
	// under [New], from the first request.
	Issuer string `json:"issuer"`
	// BrowserURL replaces Issuer as the base of the URLs that a browser opens,
	// for when the browser knows the server by another name.
	BrowserURL string `json:"browser_url"`
	// Paths moves endpoints, by the names listed at [Fault.Endpoint]:
	// {"token": "/oauth2/v1/token"}.
	Paths map[string]string `json:"paths"`

	// Provider makes the server stand in for one of [Providers], with its routes,
	// parameters and claims.
	Provider string `json:"provider"`
	// Tenant is the realm, directory or pool in the provider's issuer. With no
	// Provider, the issuer is at /TENANT. An Issuer that lacks this path is given it.
	Tenant string `json:"tenant"`

	// Clients, Users and APIs make up the world. Each that is nil is taken
	// from [DefaultConfig]; its clients may then ask for the scopes that APIs adds.
	Clients []Client `json:"clients"`
	Users   []User   `json:"users"`
	APIs    []API    `json:"apis"`
	// TrustedIssuers are the outside parties whose JWTs count as assertions
	// and as subject tokens.
	TrustedIssuers []TrustedIssuer `json:"trusted_issuers"`
	// AnyClient admits unknown clients, scopes, resources and redirect URIs,
	// though a client that lists its redirect URIs is held to them.
	// An unknown client is confidential if it sends a secret, whichever.
	AnyClient bool `json:"any_client"`
	// AutoLogin names a user who signs in and approves everything with no
	// page shown. A login_hint picks another user.
	AutoLogin string `json:"auto_login"`
	// ACRValues are the authentication levels that users can reach. If empty,
	// they reach whichever is asked for.
	ACRValues []string `json:"acr_values"`
	// RequirePAR makes every client push its authorization requests.
	RequirePAR bool `json:"require_par"`
	// RegistrationToken is the bearer token that dynamic registration needs.
	// If empty, anyone may register.
	RegistrationToken string `json:"registration_token"`

	// Lifetimes. Zero means an hour for access and ID tokens, 30 days for
	// refresh tokens, a minute for codes, and ten minutes for device and CIBA
	// requests.
	AccessTokenTTL  time.Duration `json:"access_token_ttl"`
	IDTokenTTL      time.Duration `json:"id_token_ttl"`
	RefreshTokenTTL time.Duration `json:"refresh_token_ttl"`
	CodeTTL         time.Duration `json:"code_ttl"`
	DeviceCodeTTL   time.Duration `json:"device_code_ttl"`
	// PollInterval is the least time between device or CIBA polls, rounded up
	// to seconds. Zero means one second.
	PollInterval time.Duration `json:"poll_interval"`
	// OpaqueTokens makes access tokens random strings in place of JWTs.
	OpaqueTokens bool `json:"opaque_tokens"`
	// SkipRotation lets a refresh token be used again and again.
	SkipRotation bool `json:"skip_rotation"`
	// RotationGrace is how long a rotated refresh token still works.
	RotationGrace time.Duration `json:"rotation_grace"`

	// AccessTokenType is the typ header of access tokens. If empty, it is the
	// provider's, or at+jwt.
	AccessTokenType string `json:"access_token_type"`
	// ClaimRules add claims to some tokens only.
	ClaimRules []ClaimRule `json:"claim_rules"`
	// TokenResponse holds members to add to each successful token response. They
	// replace none.
	TokenResponse map[string]any `json:"token_response"`

	// Alg is the signing algorithm: RS256 (the default), ES256, PS256 or EdDSA.
	Alg string `json:"alg"`
	// KeyFile keeps the signing keys across restarts. It is created if missing,
	// and may also be a private key: PEM, DER, a JWK or PKCS #12.
	KeyFile string `json:"key_file"`
	// KeyPassphrase opens a KeyFile that is encrypted. A file cannot set it.
	KeyPassphrase string `json:"-"`
	// TLS makes [Listen] and [Start] serve HTTPS, with a certificate from the
	// server's own authority ([Server.CA]).
	TLS bool `json:"tls"`
	// Certificate implies TLS, and replaces the certificate that it makes.
	Certificate *tls.Certificate `json:"-"`
	// ClientCA holds PEM certificates of the authorities trusted for
	// tls_client_auth, besides the server's own.
	ClientCA string `json:"client_ca" schema:"document"`

	// Quirks are habits of real providers to imitate; see [Quirks].
	Quirks []string `json:"quirks"`
	// Flaws are rules to break; see [Flaws].
	Flaws []string `json:"flaws"`

	// ControlToken is the bearer token that /_mock/ needs. Without one, /_mock/
	// works only on a server that listens on loopback.
	ControlToken string `json:"control_token"`
	// OnRequest is called after each protocol request, from many goroutines.
	OnRequest func(Request) `json:"-"`

	// Notices are from [LoadConfig], on what it has left out of a realm file. The
	// server does not read them.
	Notices []string `json:"-"`
}

// A Client is an application known to the server. One with no secret, keys,
// TLS subject or assertion issuer is public.
type Client struct {
	// ID is the client_id.
	ID string `json:"id"`
	// Name is shown on the pages. If empty, the ID is.
	Name string `json:"name"`
	// Secret is the client_secret, and the key of JWTs signed with HS256.
	Secret string `json:"secret"`
	// Grants lists what the client may use, of code, implicit, hybrid,
	// password, client-credentials, refresh, device, token-exchange, jwt-bearer
	// and ciba; grant_type values are understood too. If nil, it is code,
	// device and refresh, and for a confidential client client-credentials.
	Grants []string `json:"grants"`
	// Scopes lists what the client may ask for. If nil, it is the scopes of
	// every API. OpenID Connect's scopes are open to all who sign a user in.
	Scopes []string `json:"scopes"`
	// RedirectURIs must match exactly, but for the port on loopback. If empty,
	// any loopback URI is accepted. So it is with PostLogoutRedirectURIs.
	RedirectURIs           []string `json:"redirect_uris"`
	PostLogoutRedirectURIs []string `json:"post_logout_redirect_uris"`
	// BackchannelLogoutURI is sent a logout token when a session that signed in to
	// the client ends.
	BackchannelLogoutURI string `json:"backchannel_logout_uri"`
	// RequireConsent shows the consent page under a provider that would skip it.
	RequireConsent bool `json:"require_consent"`
	// Claims are added to the client's access tokens.
	Claims map[string]any `json:"claims"`
	// AuthorizationDetailsTypes limits the types of rich authorization
	// requests. If empty, any type is accepted.
	AuthorizationDetailsTypes []string `json:"authorization_details_types"`

	// AuthMethod holds the client to one token_endpoint_auth_method. If empty,
	// it may use any for which it has credentials.
	AuthMethod string `json:"auth_method"`
	// JWKS holds the client's public keys: a JWK Set, or PEM keys or
	// certificates. They serve private_key_jwt, self_signed_tls_client_auth,
	// request objects, the jwt-bearer grant and encrypted ID tokens.
	JWKS string `json:"jwks" schema:"document"`
	// JWKSURI is where to fetch those keys instead.
	JWKSURI string `json:"jwks_uri"`
	// TLSSubject is the subject ("CN=app,O=Example") or a subject alternative
	// name of the certificate for tls_client_auth.
	TLSSubject string `json:"tls_subject"`
	// AssertionIssuer names a [TrustedIssuer] whose JWTs about AssertionSubject
	// (by default the ID) authenticate the client: workload federation.
	AssertionIssuer  string `json:"assertion_issuer"`
	AssertionSubject string `json:"assertion_subject"`
	// IDTokenEncryptionAlg turns on encryption of ID tokens: RSA-OAEP-256,
	// RSA-OAEP, ECDH-ES, ECDH-ES+A128KW or ECDH-ES+A256KW.
	IDTokenEncryptionAlg string `json:"id_token_encryption_alg"`
	// IDTokenEncryptionEnc is A128CBC-HS256 (the default), A256CBC-HS512,
	// A128GCM or A256GCM.
	IDTokenEncryptionEnc string `json:"id_token_encryption_enc"`

	// Every client may use these extensions; this one must. A public client
	// always needs PKCE. RequireDPoPNonce applies to each proof that the client
	// sends, at the APIs too. RequireCertificate is for certificate-bound tokens.
	RequirePKCE          bool `json:"require_pkce"`
	RequirePAR           bool `json:"require_par"`
	RequireRequestObject bool `json:"require_request_object"`
	RequireJARM          bool `json:"require_jarm"`
	RequireDPoP          bool `json:"require_dpop"`
	RequireDPoPNonce     bool `json:"require_dpop_nonce"`
	RequireCertificate   bool `json:"require_certificate"`
}

// A User is someone who can sign in.
type User struct {
	// Name is the user name, and the sub claim unless Claims has one.
	Name string `json:"name"`
	// Password serves the password grant. If empty, it is the name.
	Password string `json:"password"`
	// Attributes reach a token only through a [ClaimRule].
	Attributes map[string]any `json:"attributes"`
	// Claims describe the user. Those of OpenID Connect need their scope
	// (profile, email, address or phone). All others go into every ID token,
	// access token and userinfo response.
	Claims map[string]any `json:"claims"`
}

// A ClaimRule adds claims to the tokens that match all of Tokens, ClientID and Scope.
// Where a claim is an object that the token has already, the members are merged.
type ClaimRule struct {
	// Tokens holds any of access, id and userinfo. If empty, it is all three.
	Tokens []string `json:"tokens"`
	// ClientID limits the rule to one client's tokens.
	ClientID string `json:"client_id"`
	// Scope limits the rule to tokens with that scope.
	Scope string `json:"scope"`

	// Claims are added as they are.
	Claims map[string]any `json:"claims"`
	// UserClaims maps a claim to the user's attribute or claim that gives its value.
	UserClaims map[string]string `json:"user_claims"`
	// Audience is added to the aud of an access token.
	Audience []string `json:"audience"`
}

// An API is a protected resource. The server also runs a stand-in for it at
// /api/NAME: a list of JSON objects, to GET and to POST to.
type API struct {
	// Name is a short name, of letters, digits, "-", "_" and ".".
	Name string `json:"name"`
	// Resource is the resource indicator and the audience of the API's tokens.
	// If empty, it is the stand-in's URL.
	Resource string `json:"resource"`
	// Scopes belong to the API, as do ReadScope and WriteScope.
	Scopes []string `json:"scopes"`
	// ReadScope is what a GET needs. If empty, the right audience is enough.
	ReadScope string `json:"read_scope"`
	// WriteScope is what a POST needs. If empty, the API is read-only.
	WriteScope string `json:"write_scope"`
	// PerUser gives each user a list of their own, and refuses tokens with no user.
	PerUser bool `json:"per_user"`
}

// A TrustedIssuer is an outside signer of JWTs, such as a Kubernetes cluster.
type TrustedIssuer struct {
	// Issuer is the iss claim of its JWTs.
	Issuer string `json:"issuer"`
	// JWKS and JWKSURI give its keys, as for a [Client]. With neither, they are
	// found by OpenID Connect discovery.
	JWKS    string `json:"jwks" schema:"document"`
	JWKSURI string `json:"jwks_uri"`
	// Audience is the aud claim that its JWTs must have. If empty, it is this
	// server's issuer or token endpoint.
	Audience string `json:"audience"`
}

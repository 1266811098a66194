package mockas

// A Deviation is a way for the server to depart from its strict self.
type Deviation struct {
	// Name goes into [Config.Quirks] or [Config.Flaws].
	Name string
	// Description says in one line what changes.
	Description string
}

const (
	quirkQuotedNumbers        = "quoted-expires-in"
	quirkNoExpiresIn          = "no-expires-in"
	quirkZeroRefreshLifetime  = "zero-refresh-lifetime"
	quirkFormEncoded          = "form-encoded"
	quirkWrongContentType     = "wrong-content-type"
	quirkErrorsWith200        = "errors-with-200"
	quirkErrorObject          = "error-object"
	quirkNestedToken          = "nested-token"
	quirkScopeArray           = "scope-array"
	quirkScopeCommas          = "scope-commas"
	quirkLowercaseTokenType   = "lowercase-token-type"
	quirkNoRefreshOnRefresh   = "no-refresh-token-on-refresh"
	quirkNoIDTokenOnRefresh   = "no-id-token-on-refresh"
	quirkBigTokens            = "big-tokens"
	quirkRawBasicAuth         = "raw-basic-auth"
	quirkPostAuthOnly         = "post-auth-only"
	quirkSparseMetadata       = "sparse-metadata"
	quirkVerificationURL      = "verification-url"
	quirkPending428           = "pending-428"
	quirkExactPort            = "exact-port"
	quirkOfflineAccessNeeded  = "offline-access-needed"
	quirkOfflineAccessRefused = "offline-access-refused"
	quirkUnknownKeyType       = "unknown-key-type"
	quirkStringBooleans       = "string-booleans"
)

// Quirks lists the habits of real providers that a server can imitate. A
// robust client copes with them.
func Quirks() []Deviation {
	return []Deviation{
		{quirkQuotedNumbers, "expires_in and interval are strings (Entra ID v1)"},
		{quirkNoExpiresIn, "token responses have no expires_in (Salesforce)"},
		{quirkZeroRefreshLifetime, "refresh_expires_in is 0, meaning no fixed end (Keycloak)"},
		{quirkFormEncoded, "token and device responses are form-encoded (GitHub)"},
		{quirkWrongContentType, "token and device responses are labelled text/plain (old Facebook)"},
		{quirkErrorsWith200, "token and device errors have status 200 (GitHub)"},
		{quirkErrorObject, "error is an object with a message (Facebook)"},
		{quirkNestedToken, "the token lies inside authed_user (Slack)"},
		{quirkScopeArray, "scope is a JSON array (Twitch)"},
		{quirkScopeCommas, "scope is comma-separated (GitHub, Slack)"},
		{quirkLowercaseTokenType, "token_type is in lower case (GitHub, GitLab)"},
		{quirkNoRefreshOnRefresh, "a refresh gives no refresh token; the old one stays good (Spotify)"},
		{quirkNoIDTokenOnRefresh, "a refresh gives no ID token (F5)"},
		{quirkBigTokens, "access and refresh tokens are over 4 KB"},
		{quirkRawBasicAuth, "Basic credentials are not form-decoded (Epic Games)"},
		{quirkPostAuthOnly, "client_secret_basic is refused (LinkedIn)"},
		{quirkSparseMetadata, "metadata lists no PKCE methods, grants, scopes or auth methods"},
		{quirkVerificationURL, "the device response says verification_url (Google)"},
		{quirkPending428, "authorization_pending has status 428 (Google)"},
		{quirkExactPort, "a declared loopback redirect URI must match in its port too (Okta)"},
		{quirkOfflineAccessNeeded, "no refresh token without offline_access (Entra ID, Okta, Auth0)"},
		{quirkOfflineAccessRefused, "offline_access is an invalid scope (Cognito)"},
		{quirkUnknownKeyType, "the key set begins with a secp256k1 key (Telegram)"},
		{quirkStringBooleans, "boolean claims such as email_verified are strings (Apple)"},
	}
}

const (
	flawSkewedClock         = "skewed-clock"
	flawExpiredCertificate  = "expired-certificate"
	flawExpiringCertificate = "expiring-certificate"
	flawNoDiscovery         = "no-discovery"
	flawIssuerMismatch      = "issuer-mismatch"
	flawMissingMetadata     = "missing-metadata"
	flawHTTPEndpoint        = "http-endpoint"
	flawNoS256              = "no-s256"
	flawWeakKey             = "weak-key"
	flawUnusableJWKS        = "unusable-jwks"
	flawNoTokenType         = "no-token-type"
	flawCacheableTokens     = "cacheable-tokens"
	flawClientRefreshToken  = "client-credentials-refresh"
	flawAnySecret           = "any-secret"
	flawAnyRefreshToken     = "any-refresh-token"
	flawRevocationIgnored   = "revocation-ignored"
	flawAlwaysActive        = "always-active"
	flawWrongVerifier       = "wrong-verifier"
	flawMissingVerifier     = "missing-verifier"
	flawPKCEDowngrade       = "pkce-downgrade"
	flawRedirectUnchecked   = "redirect-unchecked"
	flawCodeReplay          = "code-replay"
	flawReplayKeepsTokens   = "replay-keeps-tokens"
	flawNoRotation          = "no-rotation"
	flawReuseKeepsFamily    = "reuse-keeps-family"
	flawScopeWidening       = "scope-widening"
	flawNoState             = "no-state"
	flawNoIss               = "no-iss"
	flawWrongIss            = "wrong-iss"
	flawNoNonce             = "no-nonce"
	flawAnyRedirectURI      = "any-redirect-uri"
	flawPKCEOptional        = "pkce-optional"
)

// elsewhere is a host that never resolves (RFC 6761 §6.4).
const elsewhere = "elsewhere.invalid"

// Flaws lists the rules that a server can break, each on its own. They exist
// to show that a conformance check can fail.
func Flaws() []Deviation {
	return []Deviation{
		{flawSkewedClock, "the Date header is ten minutes ahead"},
		{flawExpiredCertificate, "serves HTTPS with a certificate that has expired"},
		{flawExpiringCertificate, "serves HTTPS with a certificate that expires in two days"},
		{flawNoDiscovery, "there is no discovery document"},
		{flawIssuerMismatch, "the discovery document names another issuer"},
		{flawMissingMetadata, "the discovery document lacks required fields"},
		{flawHTTPEndpoint, "registration_endpoint is plain HTTP off loopback"},
		{flawNoS256, "the discovery document offers only plain PKCE"},
		{flawWeakKey, "tokens are signed with a 1024-bit RSA key"},
		{flawUnusableJWKS, "the key set holds no usable key"},
		{flawNoTokenType, "token responses have no token_type"},
		{flawCacheableTokens, "token responses lack Cache-Control: no-store"},
		{flawClientRefreshToken, "client credentials give a refresh token"},
		{flawAnySecret, "any client secret is accepted"},
		{flawAnyRefreshToken, "a made-up refresh token is accepted"},
		{flawRevocationIgnored, "revocation answers 200 and revokes nothing"},
		{flawAlwaysActive, "introspection calls every token active"},
		{flawAnyRedirectURI, "the authorization endpoint accepts an unregistered redirect_uri"},
		{flawPKCEOptional, "a public client need not use PKCE"},
		{flawWrongVerifier, "a wrong code_verifier is accepted"},
		{flawMissingVerifier, "a missing code_verifier is accepted"},
		{flawPKCEDowngrade, "a code issued with no challenge is accepted with a code_verifier"},
		{flawRedirectUnchecked, "the token endpoint ignores redirect_uri"},
		{flawCodeReplay, "a code can be redeemed again"},
		{flawReplayKeepsTokens, "a replayed code is refused, but what it gave stays good"},
		{flawNoRotation, "refresh tokens do not rotate"},
		{flawReuseKeepsFamily, "a reused refresh token is refused, but its successors stay good"},
		{flawScopeWidening, "a refresh can widen the scope"},
		{flawNoState, "authorization responses have no state"},
		{flawNoIss, "authorization responses have no iss, though metadata promises it"},
		{flawWrongIss, "authorization responses name another issuer"},
		{flawNoNonce, "ID tokens have no nonce"},
	}
}

func deviationNames(list []Deviation) (names words) {
	for _, d := range list {
		names = append(names, d.Name)
	}
	return names
}

func (s *Server) quirk(name string) bool { return words(s.cfg.Quirks).has(name) }
func (s *Server) flaw(name string) bool  { return words(s.cfg.Flaws).has(name) }

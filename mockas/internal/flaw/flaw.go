// Package flaw names the rules that a server can be told to break. Unlike a quirk, a
// flaw is the absence of one check, so it is tested for beside that check.
package flaw

import (
	"slices"
)

// A Name is what a flaw is called in the configuration.
type Name string

// The flaws. All describes them.
const (
	SkewedClock         Name = "skewed-clock"
	ExpiredCertificate  Name = "expired-certificate"
	ExpiringCertificate Name = "expiring-certificate"
	NoDiscovery         Name = "no-discovery"
	IssuerMismatch      Name = "issuer-mismatch"
	MissingMetadata     Name = "missing-metadata"
	HTTPEndpoint        Name = "http-endpoint"
	NoS256              Name = "no-s256"
	WeakKey             Name = "weak-key"
	UnusableJWKS        Name = "unusable-jwks"
	NoTokenType         Name = "no-token-type"
	CacheableTokens     Name = "cacheable-tokens"
	ClientRefreshToken  Name = "client-credentials-refresh"
	AnySecret           Name = "any-secret"
	AnyRefreshToken     Name = "any-refresh-token"
	RevocationIgnored   Name = "revocation-ignored"
	AlwaysActive        Name = "always-active"
	WrongVerifier       Name = "wrong-verifier"
	MissingVerifier     Name = "missing-verifier"
	PKCEDowngrade       Name = "pkce-downgrade"
	RedirectUnchecked   Name = "redirect-unchecked"
	CodeReplay          Name = "code-replay"
	ReplayKeepsTokens   Name = "replay-keeps-tokens"
	NoRotation          Name = "no-rotation"
	ReuseKeepsFamily    Name = "reuse-keeps-family"
	ScopeWidening       Name = "scope-widening"
	NoState             Name = "no-state"
	NoIss               Name = "no-iss"
	WrongIss            Name = "wrong-iss"
	NoNonce             Name = "no-nonce"
	AnyRedirectURI      Name = "any-redirect-uri"
	PKCEOptional        Name = "pkce-optional"
)

// Elsewhere is a host that never resolves (RFC 6761 §6.4).
const Elsewhere = "elsewhere.invalid"

// A Flaw is a rule that can be broken.
type Flaw struct {
	Name        Name
	Description string
}

// All returns every flaw.
func All() []Flaw {
	return []Flaw{
		{SkewedClock, "the Date header is ten minutes ahead"},
		{ExpiredCertificate, "serves HTTPS with a certificate that has expired"},
		{ExpiringCertificate, "serves HTTPS with a certificate that expires in two days"},
		{NoDiscovery, "there is no discovery document"},
		{IssuerMismatch, "the discovery document names another issuer"},
		{MissingMetadata, "the discovery document lacks required fields"},
		{HTTPEndpoint, "registration_endpoint is plain HTTP off loopback"},
		{NoS256, "the discovery document offers only plain PKCE"},
		{WeakKey, "tokens are signed with a 1024-bit RSA key"},
		{UnusableJWKS, "the key set holds no usable key"},
		{NoTokenType, "token responses have no token_type"},
		{CacheableTokens, "token responses lack Cache-Control: no-store"},
		{ClientRefreshToken, "client credentials give a refresh token"},
		{AnySecret, "any client secret is accepted"},
		{AnyRefreshToken, "a made-up refresh token is accepted"},
		{RevocationIgnored, "revocation answers 200 and revokes nothing"},
		{AlwaysActive, "introspection calls every token active"},
		{AnyRedirectURI, "the authorization endpoint accepts an unregistered redirect_uri"},
		{PKCEOptional, "a public client need not use PKCE"},
		{WrongVerifier, "a wrong code_verifier is accepted"},
		{MissingVerifier, "a missing code_verifier is accepted"},
		{PKCEDowngrade, "a code issued with no challenge is accepted with a code_verifier"},
		{RedirectUnchecked, "the token endpoint ignores redirect_uri"},
		{CodeReplay, "a code can be redeemed again"},
		{ReplayKeepsTokens, "a replayed code is refused, but what it gave stays good"},
		{NoRotation, "refresh tokens do not rotate"},
		{ReuseKeepsFamily, "a reused refresh token is refused, but its successors stay good"},
		{ScopeWidening, "a refresh can widen the scope"},
		{NoState, "authorization responses have no state"},
		{NoIss, "authorization responses have no iss, though metadata promises it"},
		{WrongIss, "authorization responses name another issuer"},
		{NoNonce, "ID tokens have no nonce"},
	}
}

// A Set holds the names of the flaws that a server has.
type Set []string

// Has reports whether the server breaks that rule.
func (s Set) Has(name Name) bool { return slices.Contains(s, string(name)) }

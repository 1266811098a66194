package flows

import (
	"cmp"
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/go-jose/go-jose/v4"

	"github.com/oauthctl/oauthctl/flows/internal/reply"
	"github.com/oauthctl/oauthctl/internal/jsontree"
	"github.com/oauthctl/oauthctl/internal/keyfile"
)

// VerifyOptions add to what [Client.Verify] checks.
type VerifyOptions struct {
	// Audience must be among the token's audiences. Empty skips that check.
	Audience string
	// KeySet is a JWK Set, a JWK, or public keys or certificates in PEM or DER, to use
	// in place of the server's keys.
	KeySet []byte
}

// Verify checks a JWT's signature against the server's keys, its issuer if the
// client has one, and its times. It returns the claims as a JSON object. Nothing
// in the token decides where keys come from, and neither "none" nor an HMAC
// algorithm is accepted. Unless [Client.Leeway] is set, a token fails the moment
// it expires.
func (c *Client) Verify(ctx context.Context, token string, options VerifyOptions) (json.RawMessage, error) {
	rules := jwtRules{what: "the token", audience: options.Audience, prompt: c.Leeway == 0}
	if options.KeySet != nil {
		var err error
		if rules.keys, err = parseKeyFile(options.KeySet); err != nil {
			return nil, err
		}
	}
	verified, err := c.verifyJWT(ctx, token, rules)
	if err != nil {
		return nil, err
	}
	return verified.claims.JSON(), nil
}

// jwtRules say what a JWT from the server must satisfy.
type jwtRules struct {
	what      string // its name in messages
	audience  string
	keys      *keySet // nil for the server's
	hmac      bool    // it may be signed with the client secret
	direct    bool    // it came straight from the token endpoint
	needsTime bool    // it must have exp
	prompt    bool    // its exp gets no leeway
}

type verifiedJWT struct {
	signed    string // after decryption
	algorithm string
	claims    reply.Fields
}

func (c *Client) verifyJWT(ctx context.Context, token string, rules jwtRules) (*verifiedJWT, error) {
	if err := c.discoverGiven(ctx); err != nil {
		return nil, err
	}
	signed, err := c.decrypt(rules.what, token)
	if err != nil {
		return nil, err
	}
	verified, err := c.checkSignature(ctx, signed, rules)
	if err != nil {
		return nil, err
	}
	claims := verified.claims
	if c.Metadata().Issuer != "" {
		if err := c.checkIssuer(rules.what, claim(claims, "iss"), claim(claims, "tid")); err != nil {
			return nil, err
		}
	}
	if rules.audience != "" {
		if got := audiences(claims); !slices.Contains(got, rules.audience) {
			return nil, c.fail(CheckAudience, "expected %s to be for %q, got %q", rules.what, rules.audience, got)
		}
		c.pass(CheckAudience, "%s is for %s", rules.what, rules.audience)
	}
	return verified, c.checkTimes(claims, rules)
}

func (c *Client) checkSignature(ctx context.Context, token string, rules jwtRules) (*verifiedJWT, error) {
	allowed := []jose.SignatureAlgorithm{
		jose.RS256, jose.RS384, jose.RS512, jose.PS256, jose.PS384, jose.PS512, jose.ES256, jose.ES384, jose.ES512,
		jose.EdDSA, algEd25519,
	}
	if rules.hmac && c.Secret != "" {
		allowed = append(allowed, jose.HS256, jose.HS384, jose.HS512)
	}
	jws, err := jose.ParseSignedCompact(keyfile.URLAlphabet(token), allowed)
	if unexpected, ok := errors.AsType[*jose.ErrUnexpectedSignatureAlgorithm](err); ok {
		if strings.EqualFold(string(unexpected.Got), "none") {
			return nil, c.fail(CheckSignature, "%s is not signed (alg is %q)", rules.what, unexpected.Got)
		}
		return nil, c.fail(CheckSignature, "%s is signed with %q, which no public key can verify", rules.what, unexpected.Got)
	}
	if err != nil {
		return nil, c.fail(CheckFormat, "%s is not a signed JWT", rules.what)
	}
	header := jws.Signatures[0].Header
	verified := &verifiedJWT{signed: token, algorithm: header.Algorithm}
	if json.Unmarshal(jws.UnsafePayloadWithoutVerification(), &verified.claims) != nil || verified.claims == nil {
		return nil, c.fail(CheckFormat, "the claims of %s are not a JSON object", rules.what)
	}

	if jsontree.Depth(jws.UnsafePayloadWithoutVerification()) > jsontree.MaxDepth {
		return nil, c.fail(CheckFormat, "the claims of %s are nested deeper than the limit of %d", rules.what, jsontree.MaxDepth)
	}

	if strings.HasPrefix(header.Algorithm, "HS") {
		// HMAC fills a short key up with zeros (RFC 2104 §2). Doing so here changes no
		// signature, and gets past the library's refusal of one.
		size := hashOf(header.Algorithm).Size()
		key := append([]byte(c.Secret), make([]byte, max(0, size-len(c.Secret)))...)
		if _, err := jws.Verify(verifierFor(jose.JSONWebKey{Key: key}, header.Algorithm, token)); err != nil {
			return nil, c.fail(CheckSignature, "the %s signature of %s does not match the client secret", header.Algorithm, rules.what)
		}
		if len(c.Secret) < size {
			c.warn("the client secret is short for %s, which should have one of at least %d bytes (RFC 7518 §3.2)", header.Algorithm, size)
		}
		c.pass(CheckSignature, "%s is signed with the client secret (%s)", rules.what, header.Algorithm)
		return verified, nil
	}
	if m := c.Metadata(); rules.direct && m.Issuer == "" && m.JWKSURI == "" {
		// OpenID Connect Core §3.1.3.7 lets TLS to the token endpoint vouch for it.
		c.warn("the signature and issuer of %s were not checked, because neither an issuer nor a JWKS URI is set", rules.what)
		return verified, nil
	}
	keys, err := c.keysFor(ctx, header, rules)
	if err != nil {
		return nil, err
	}
	for _, key := range keys {
		if _, err := jws.Verify(verifierFor(key, header.Algorithm, token)); err != nil {
			continue
		}
		if tooWeak(key) {
			return nil, c.fail(CheckSignature, "%s is signed with an RSA key of fewer than 2048 bits", rules.what)
		}
		c.pass(CheckSignature, "%s is signed with key %s (%s)", rules.what, key.KeyID, header.Algorithm)
		return verified, nil
	}
	return nil, c.fail(CheckSignature, "the %s signature of %s does not match key %q", header.Algorithm, rules.what, keys[0].KeyID)
}

// keysFor returns at least one key. An unknown key ID may mean that the server
// has rotated its keys, so they are fetched once more.
func (c *Client) keysFor(ctx context.Context, header jose.Header, rules jwtRules) ([]jose.JSONWebKey, error) {
	set := rules.keys
	for _, again := range []bool{false, true} {
		if rules.keys == nil {
			var err error
			if set, err = c.serverKeys(ctx, again); err != nil {
				return nil, err
			}
		}
		if keys := set.candidates(header); len(keys) > 0 {
			return keys, nil
		}
	}
	return nil, c.fail(CheckSignature, "%s is signed with the %s key %q, but the published keys are %s", rules.what, header.Algorithm, header.KeyID, set)
}

func (c *Client) leeway() time.Duration { return max(0, cmp.Or(c.Leeway, time.Minute)) }

func (c *Client) checkTimes(claims reply.Fields, rules jwtRules) error {
	now, grace := c.now(), c.leeway()
	if rules.prompt {
		grace = 0
	}
	for _, name := range []string{"exp", "nbf", "iat"} {
		at, present, valid := numericDate(claims, name)
		switch gap := at.Sub(now).Round(time.Second); {
		case !present && (name != "exp" || !rules.needsTime):
		case !valid:
			return c.fail(CheckFormat, "%s has no valid %s claim", rules.what, name)
		case name == "exp" && !now.Before(at.Add(grace)):
			return c.fail(CheckTime, "%s expired %s ago, at %s", rules.what, gap.Abs(), at.UTC().Format(time.RFC3339))
		case name != "exp" && at.After(now.Add(c.leeway())):
			return c.fail(CheckTime, "%s is not valid yet: its %s is %s in the future", rules.what, name, gap)
		}
	}
	c.pass(CheckTime, "%s is valid now", rules.what)
	return nil
}

// numericDate reads seconds since 1970, whole or not, quoted or not.
func numericDate(claims reply.Fields, name string) (at time.Time, present, valid bool) {
	raw, present := claims[name]
	var number json.Number
	if json.Unmarshal(raw, &number) != nil {
		return at, present, false
	}
	seconds, err := number.Float64()
	return time.UnixMilli(int64(max(-1e11, min(seconds, 1e11)) * 1000)), present, err == nil
}

// claim returns a claim by its exact name: unlike a reply's, a token's names
// get no benefit of the doubt.
func claim(claims reply.Fields, name string) string {
	return reply.Fields{name: claims[name]}.String(name)
}

func audiences(claims reply.Fields) []string {
	var list []string
	if json.Unmarshal(claims["aud"], &list) != nil && claim(claims, "aud") != "" {
		return []string{claim(claims, "aud")}
	}
	return list
}

// peekClaims returns a JWT's claims without verifying them, or nil.
func peekClaims(token string) reply.Fields {
	parts := strings.SplitN(token, ".", 4)
	if len(parts) != 3 {
		return nil
	}
	payload, err := base64.RawURLEncoding.DecodeString(keyfile.URLAlphabet(parts[1]))
	if err != nil {
		return nil
	}
	return reply.Parse(payload)
}

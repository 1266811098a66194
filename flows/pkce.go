package flows

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"strings"
)

// A PKCEMethod is a way to derive a challenge from a verifier (RFC 7636). The
// zero value means [PKCES256].
type PKCEMethod string

// The methods. Only S256 is safe; the others are for debugging a server.
const (
	PKCES256  PKCEMethod = "S256"
	PKCEPlain PKCEMethod = "plain"
	PKCENone  PKCEMethod = "none"
)

// NewVerifier returns a fresh code verifier with 256 bits of entropy.
func NewVerifier() string {
	var random [32]byte
	_, _ = rand.Read(random[:]) // never fails
	return base64.RawURLEncoding.EncodeToString(random[:])
}

// Challenge returns the code challenge for verifier, or a [*ConfigError] if the
// verifier breaks the rules of RFC 7636 §4.1.
func (m PKCEMethod) Challenge(verifier string) (string, error) {
	const unreserved = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-._~"
	if i := strings.IndexFunc(verifier, func(r rune) bool { return !strings.ContainsRune(unreserved, r) }); i >= 0 {
		return "", misconfigured("code_verifier", "a verifier has only letters, digits and -._~, but character %d is none of those", i+1)
	}
	if len(verifier) < 43 || len(verifier) > 128 {
		return "", misconfigured("code_verifier", "a verifier has 43 to 128 characters, but this one has %d", len(verifier))
	}
	switch m {
	case "", PKCES256:
		return hashed(verifier), nil
	case PKCEPlain:
		return verifier, nil
	}
	return "", misconfigured("pkce", "the PKCE method %q has no challenge", m)
}

func hashed(text string) string {
	sum := sha256.Sum256([]byte(text))
	return base64.RawURLEncoding.EncodeToString(sum[:])
}

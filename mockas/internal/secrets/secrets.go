// Package secrets compares secrets, and makes what can be kept in their place.
package secrets

import (
	"crypto/sha256"
	"crypto/subtle"
	"encoding/base64"
	"fmt"
	"hash/maphash"
	"strings"

	"github.com/oauthctl/oauthctl/mockas/internal/ordered"
)

// Same compares in constant time.
func Same(a, b string) bool { return subtle.ConstantTimeCompare([]byte(a), []byte(b)) == 1 }

// Digest returns the SHA-256 of s in base64url.
func Digest(s string) string {
	sum := sha256.Sum256([]byte(s))
	return base64.RawURLEncoding.EncodeToString(sum[:])
}

// fingerprintSeed keeps a guess at a password from being checked against a log.
var fingerprintSeed = maphash.MakeSeed()

// Fingerprint stands for a secret in the log, the same for the same value.
func Fingerprint(secret string) string {
	return fmt.Sprintf("[masked %06x]", maphash.String(fingerprintSeed, secret)>>40)
}

// IsParam reports whether a parameter's value is a secret.
func IsParam(param string) bool {
	name := strings.ToLower(param)
	for _, end := range []string{"secret", "password", "token", "assertion", "verifier", "token_hint"} {
		if strings.HasSuffix(name, end) {
			return true
		}
	}
	return ordered.Set{"code", "device_code", "auth_req_id", "handle", "confirmation", "request"}.Has(name)
}

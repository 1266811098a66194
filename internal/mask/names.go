package mask

import (
	"strings"
	"unicode"
)

// IsSecret reports whether a parameter, header or JSON member of this name
// holds a secret. Case and punctuation are ignored, so access_token,
// accessToken and x-acs-access-token are alike.
func IsSecret(name string) bool {
	name = strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)

	switch name {
	case "code", "response", "tokens", "access", "refresh", "dpop", "cookie", "setcookie", "authreqid", "jwt", "pin", "otp", "pwd", "pass", "sig":
		return true
	case "publickey", "idempotencykey":
		return false
	}
	// These describe a secret, as token_type and client_secret_expires_at do.
	if hasSuffix(name, "type", "typehint", "endpoint", "supported", "expiresin", "expiresat", "uri", "url", "method", "alg", "required") {
		return false
	}
	for _, word := range []string{"secret", "password", "passwd", "passphrase", "passcode", "assertion", "verifier", "credential", "accesstoken", "refreshtoken"} {
		if strings.Contains(name, word) {
			return true
		}
	}
	return hasSuffix(name, "token", "tokenhint", "tokenvalue", "key", "ticket", "signature", "otp", "auth", "session",
		"authorization", "authcode", "authorizationcode", "devicecode", "recoverycode")
}

func hasSuffix(name string, suffixes ...string) bool {
	for _, suffix := range suffixes {
		if strings.HasSuffix(name, suffix) {
			return true
		}
	}
	return false
}

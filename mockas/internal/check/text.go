package check

import (
	"fmt"
	"strings"

	"github.com/oauthctl/oauthctl/internal/schema"
)

// Alphanumerics are the letters and digits of ASCII.
const Alphanumerics = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789"

// OnlyOf reports whether every character of s is in alphabet.
func OnlyOf(s, alphabet string) bool { return strings.Trim(s, alphabet) == "" }

// Name vets an identifier that appears in URLs, pages and logs.
func Name(key, name string, taken bool) error {
	hasControl := strings.ContainsFunc(name, func(r rune) bool { return r < ' ' || r == 0x7f })
	switch {
	case name == "":
		return schema.Errorf(key, "is missing")
	case len(name) > 512 || strings.TrimSpace(name) != name || hasControl:
		return schema.Errorf(key, "%.64q has a control character, a space at one end, or more than 512 bytes", name)
	case taken:
		return schema.Errorf(key, "%q is declared twice", name)
	}
	return nil
}

// Scope follows RFC 6749 §3.3: a scope is printable ASCII with no space, quote or backslash.
func Scope(scope string) error {
	if scope == "" || strings.ContainsFunc(scope, func(r rune) bool { return r <= ' ' || r > '~' || r == '"' || r == '\\' }) {
		return fmt.Errorf("%q is not a valid scope", scope)
	}
	return nil
}

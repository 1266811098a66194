package check

import (
	"cmp"
	"fmt"
	"net/netip"
	"net/url"
	"strconv"
	"strings"

	"github.com/oauthctl/oauthctl/internal/schema"
)

// BaseURL is HTTPURL for a URL that paths are added to.
func BaseURL(key, raw string) error {
	if raw != "" && strings.ContainsAny(raw, "?#") {
		return schema.Errorf(key, "%q must have no query or fragment", raw)
	}
	return HTTPURL(key, raw)
}

// HTTPURL accepts an http or https URL with no credentials, or nothing.
func HTTPURL(key, raw string) error {
	if raw == "" {
		return nil
	}
	if u, err := url.Parse(raw); err != nil || !IsHTTP(u) || u.User != nil {
		return schema.Errorf(key, "%q is not an http or https URL", raw)
	}
	return nil
}

// IsHTTP reports whether u is an absolute http or https URL.
func IsHTTP(u *url.URL) bool { return (u.Scheme == "http" || u.Scheme == "https") && u.Host != "" }

// IsLoopback reports whether a host name or address stands for this machine.
func IsLoopback(host string) bool {
	addr, err := netip.ParseAddr(host)
	return strings.EqualFold(host, "localhost") || err == nil && addr.IsLoopback()
}

// RedirectURI follows RFC 6749 §3.1.2: a redirect URI is absolute and has no fragment.
func RedirectURI(raw string) error {
	u, err := url.Parse(raw)
	if err != nil {
		return fmt.Errorf("%q is not an absolute URI", raw)
	}
	lacksHost := strings.HasPrefix(u.Scheme, "http") && u.Host == ""
	_, portErr := strconv.ParseUint(cmp.Or(u.Port(), "0"), 10, 16)
	switch {
	case !u.IsAbs() || lacksHost:
		return fmt.Errorf("%q is not an absolute URI", raw)
	case strings.ContainsAny(raw, " <>\"\\") || len(u.Port()) > 5 || portErr != nil:
		return fmt.Errorf("%q has a character or a port that a URI cannot have", raw)
	case strings.Contains(raw, "#"):
		return fmt.Errorf("%q has a fragment", raw)
	case u.Scheme == "javascript" || u.Scheme == "data" || u.Scheme == "vbscript":
		return fmt.Errorf("the scheme %s is not allowed", u.Scheme)
	}
	return nil
}

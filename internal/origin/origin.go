// Package origin answers where a URL points.
package origin

import (
	"net"
	"net/netip"
	"net/url"
	"strings"
)

// Of returns the scheme, host and port of u in one canonical spelling.
func Of(u *url.URL) string {
	return u.Scheme + "://" + net.JoinHostPort(strings.ToLower(u.Hostname()), Port(u))
}

// Port returns the port of u, or its scheme's.
func Port(u *url.URL) string {
	switch {
	case u.Port() != "":
		return u.Port()
	case u.Scheme == "https":
		return "443"
	}
	return "80"
}

// Same reports whether a and b have the same origin (RFC 6454).
func Same(a, b *url.URL) bool { return Of(a) == Of(b) }

// IsLoopback reports whether host is this machine, without asking DNS.
func IsLoopback(host string) bool {
	ip, err := netip.ParseAddr(host)
	return strings.EqualFold(host, "localhost") || err == nil && ip.IsLoopback()
}

// Bare returns u without the parts that can hold a secret: the user, the query
// and the fragment.
func Bare(u *url.URL) string {
	bare := url.URL{Scheme: u.Scheme, Opaque: u.Opaque, Host: u.Host, Path: u.Path, RawPath: u.RawPath}
	return bare.String()
}

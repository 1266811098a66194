package endpoint

import (
	"cmp"
	"net/url"
	"strings"

	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

// A Site holds the names that a server goes by.
type Site struct {
	issuer            string
	secure            bool
	origin            string
	base, browserBase string // with no slash at the end
	path, browserPath string // the paths of those two
	routes            *Routes
	policy            *world.Policy // here, as an API's name may be its stand-in's URL
}

func newSite(origin string, o *Options, routes *Routes) *Site {
	issuerPath := o.Dialect.Routing.IssuerPath
	baseOf := func(address string) string {
		return strings.TrimSuffix(strings.TrimSuffix(address, "/"), routes.prefix)
	}
	s := &Site{issuer: o.Issuer, base: baseOf(o.Issuer), routes: routes}
	if o.Issuer == "" || o.Dialect.Routing.ForeignIssuer {
		s.base = origin
	}
	if isWhole := o.Issuer != "" && strings.HasSuffix(o.Issuer, issuerPath); !isWhole {
		s.issuer = s.base + issuerPath
	}
	s.secure, s.browserBase = strings.HasPrefix(s.base, "https:"), cmp.Or(baseOf(o.BrowserURL), s.base)
	if u, err := url.Parse(s.base); err == nil {
		s.origin, s.path = u.Scheme+"://"+u.Host, u.Path
	}
	if u, err := url.Parse(s.browserBase); err == nil {
		s.browserPath = u.Path
	}
	return s
}

// Base returns the URL at which the paths of a Routing start.
func (s *Site) Base() string { return s.base }

// Inspector returns the URL of this issuer's inspector.
func (s *Site) Inspector() string { return s.browserBase + s.routes.prefix + ControlPrefix + "/" }

// Serves reports whether the server has anything at path.
func (s *Site) Serves(path string) bool {
	_, isControl := s.ControlPath(path)
	return isControl || s.findRoute(path).name != "unknown"
}

// Issuer returns the issuer identifier.
func (s *Site) Issuer() string { return s.issuer }

// URL returns the URL of an endpoint or API, or "" for an unknown name.
func (s *Site) URL(endpoint string) string {
	switch r := s.routes.byName[s.routes.Canonical(endpoint)]; {
	case r == nil:
		return ""
	case r.kind == forBrowsers:
		return s.browserBase + r.path
	default:
		return s.base + r.path
	}
}

// action returns where a form for the named page is sent.
func (s *Site) action(name string) string { return s.browserPath + s.routes.byName[name].path }

// ControlPath returns the rest of a path under /_mock, which is at the root
// and also below the issuer.
func (s *Site) ControlPath(path string) (string, bool) {
	for _, prefix := range [...]string{"", s.path, s.browserPath, s.path + s.routes.prefix, s.browserPath + s.routes.prefix} {
		rest, ok := strings.CutPrefix(path, prefix+ControlPrefix)
		if ok && (rest == "" || rest[0] == '/') {
			return rest, true
		}
	}
	return "", false
}

// findRoute always returns a route, if only one that answers 404.
func (s *Site) findRoute(path string) *route {
	for _, prefix := range [...]string{s.path, s.browserPath} {
		if rest, ok := strings.CutPrefix(path, prefix); ok && s.routes.byPath[rest] != nil {
			return s.routes.byPath[rest]
		}
	}
	// RFC 8414 §3.1 and RFC 9728 §3.1 put the well-known part before the path.
	if own := s.path + s.routes.prefix; path == oauthMetadata+own || path == openIDMetadata+own {
		return s.routes.byName["discovery"]
	}
	if rest, ok := strings.CutPrefix(path, resourceMetadata+s.path); ok {
		if r := s.routes.byPath[rest]; r != nil && r.api != nil {
			return &route{name: "resource-metadata", methods: get, handle: describeAPI, api: r.api}
		}
	}
	if base := strings.TrimSuffix(strings.TrimSuffix(path, "/"), s.routes.prefix); base == s.path || base == s.browserPath {
		return &route{name: "home", kind: forBrowsers, methods: get, handle: home}
	}
	return &route{name: "unknown", handle: notFound}
}

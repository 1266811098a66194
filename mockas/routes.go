package mockas

import (
	"cmp"
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/oauthctl/oauthctl/internal/schema"
	"github.com/oauthctl/oauthctl/mockas/internal/pages"
)

// A routeKind says who calls an endpoint, and so how it reads and refuses.
type routeKind int

const (
	forAnyone   routeKind = iota // documents
	forBrowsers                  // a query or form in; pages out; no CORS
	forClients                   // a form in; JSON out
	forTokens                    // a token in a header; the handler reads the body
)

type route struct {
	name    string
	path    string // below the issuer
	kind    routeKind
	methods string
	handle  func(*call) error
	api     *API // for an API and its metadata
	alias   bool // reached by its mutual-TLS alias
}

type routes struct {
	byName map[string]*route
	byPath map[string]*route
}

const (
	aliasPrefix      = "/mtls"
	openIDMetadata   = "/.well-known/openid-configuration"
	oauthMetadata    = "/.well-known/oauth-authorization-server"
	resourceMetadata = "/.well-known/oauth-protected-resource"
	get, post        = "GET HEAD", "POST"
	getOrPost        = "GET POST"
)

func endpoints() []*route {
	return []*route{
		{name: "discovery", path: openIDMetadata, methods: get, handle: (*call).discovery},
		{name: "jwks", path: "/jwks", methods: get, handle: (*call).jwks},
		{name: "authorize", path: "/authorize", kind: forBrowsers, methods: getOrPost, handle: (*call).authorize},
		{name: "signin", path: "/signin", kind: forBrowsers, methods: post, handle: (*call).signIn},
		{name: "consent", path: "/consent", kind: forBrowsers, methods: post, handle: (*call).consent},
		{name: "verification", path: "/device", kind: forBrowsers, methods: getOrPost, handle: (*call).verification},
		{name: "logout", path: "/logout", kind: forBrowsers, methods: getOrPost, handle: (*call).logout},
		{name: "token", path: "/token", kind: forClients, methods: post, handle: (*call).token},
		{name: "par", path: "/par", kind: forClients, methods: post, handle: (*call).push},
		{name: "device", path: "/device_authorization", kind: forClients, methods: post, handle: (*call).deviceAuthorization},
		{name: "ciba", path: "/ciba", kind: forClients, methods: post, handle: (*call).backchannelAuthentication},
		{name: "introspect", path: "/introspect", kind: forClients, methods: post, handle: (*call).introspect},
		{name: "revoke", path: "/revoke", kind: forClients, methods: post, handle: (*call).revoke},
		{name: "userinfo", path: "/userinfo", kind: forTokens, methods: getOrPost, handle: (*call).userinfo},
		{name: "register", path: "/register", kind: forTokens, methods: post, handle: (*call).register},
	}
}

func newRoutes(paths map[string]string, apis []API) (routes, error) {
	list := endpoints()
	for i, api := range apis {
		methods := get
		if api.WriteScope != "" {
			methods += " " + post
		}
		list = append(list, &route{name: "api/" + api.Name, path: "/api/" + api.Name, kind: forTokens, methods: methods, handle: (*call).serveAPI, api: &apis[i]})
	}
	rs := routes{map[string]*route{}, map[string]*route{}}
	for _, r := range list {
		rs.byName[r.name] = r
	}
	for _, name := range slices.Sorted(maps.Keys(paths)) {
		path, key := paths[name], "paths."+name
		if err := checkChoice(key, name, words(rs.names()).without(words{"discovery"})); err != nil {
			return rs, err
		}
		if !strings.HasPrefix(path, "/") || !onlyOf(path, alphanumerics+"/-._~") || strings.HasPrefix(path, "//") || strings.HasPrefix(path, controlPrefix) {
			return rs, schema.Errorf(key, "expected a plain path such as /oauth2/token, outside %s; got %q", controlPrefix, path)
		}
		rs.byName[name].path = path
	}
	for _, r := range list {
		if other := rs.byPath[r.path]; other != nil {
			return rs, schema.Errorf("paths", "%s and %s would both be at %s", other.name, r.name, r.path)
		}
		rs.byPath[r.path] = r
		if r.kind == forClients || r.name == "userinfo" {
			alias := *r
			alias.path, alias.alias = aliasPrefix+r.path, true
			rs.byPath[alias.path] = &alias
		}
	}
	rs.byPath[oauthMetadata] = rs.byName["discovery"]
	return rs, nil
}

func (rs routes) names() []string { return slices.Sorted(maps.Keys(rs.byName)) }

// canonical returns an endpoint's name, given that, its path, its name in the
// metadata less "_endpoint", or an API's bare name.
func (rs routes) canonical(name string) string {
	if r := cmp.Or(rs.byName[name], rs.byPath[name], rs.byName["api/"+name]); r != nil {
		return r.name
	}
	return cmp.Or(map[string]string{
		"authorization": "authorize", "introspection": "introspect", "revocation": "revoke", "registration": "register",
		"device_authorization": "device", "backchannel_authentication": "ciba", "pushed_authorization_request": "par", "end_session": "logout",
	}[name], name)
}

// findRoute always returns a route, if only one that answers 404.
func (v view) findRoute(path string) *route {
	for _, prefix := range [...]string{v.site.path, v.site.browserPath} {
		if rest, ok := strings.CutPrefix(path, prefix); ok && v.routes.byPath[rest] != nil {
			return v.routes.byPath[rest]
		}
	}
	// RFC 8414 §3.1 and RFC 9728 §3.1 put the well-known part before the path.
	if path == oauthMetadata+v.site.path || path == openIDMetadata+v.site.path {
		return v.routes.byName["discovery"]
	}
	if rest, ok := strings.CutPrefix(path, resourceMetadata+v.site.path); ok {
		if r := v.routes.byPath[rest]; r != nil && r.api != nil {
			return &route{name: "resource-metadata", methods: get, handle: (*call).describeAPI, api: r.api}
		}
	}
	if home := strings.TrimSuffix(path, "/"); home == v.site.path || home == v.site.browserPath {
		return &route{name: "home", kind: forBrowsers, methods: get, handle: (*call).home}
	}
	return &route{name: "unknown", handle: (*call).notFound}
}

func (c *call) home() error {
	return c.page(http.StatusOK, pages.Home{Issuer: c.site.issuer, Discovery: c.site.browserPath + openIDMetadata, Inspector: c.site.browserPath + controlPrefix + "/"})
}

func (c *call) notFound() error {
	return refuse("not_found", "there is nothing at %s; the endpoints are listed at %s", c.r.URL.Path, c.URL("discovery")).withStatus(http.StatusNotFound)
}

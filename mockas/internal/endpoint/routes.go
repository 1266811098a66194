package endpoint

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/oauthctl/oauthctl/internal/schema"
	"github.com/oauthctl/oauthctl/mockas/internal/check"
	"github.com/oauthctl/oauthctl/mockas/internal/ordered"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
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
	path    string // below the server's base URL
	kind    routeKind
	methods string
	handle  func(*call) error
	api     *world.API // for an API and its metadata
	alias   bool       // reached by its mutual-TLS alias
}

// Routes says where each endpoint lies.
type Routes struct {
	byName map[string]*route
	byPath map[string]*route
	prefix string // the issuer's path below the base, with no slash at the end
}

// ControlPrefix is the path of the controls, which no endpoint may take.
const ControlPrefix = "/_mock"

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
		{name: "discovery", path: openIDMetadata, methods: get, handle: discovery},
		{name: "jwks", path: "/jwks", methods: get, handle: jwks},
		{name: "authorize", path: "/authorize", kind: forBrowsers, methods: getOrPost, handle: authorize},
		{name: "signin", path: "/signin", kind: forBrowsers, methods: post, handle: signIn},
		{name: "consent", path: "/consent", kind: forBrowsers, methods: post, handle: consent},
		{name: "verification", path: "/device", kind: forBrowsers, methods: getOrPost, handle: verification},
		{name: "logout", path: "/logout", kind: forBrowsers, methods: getOrPost, handle: logout},
		{name: "token", path: "/token", kind: forClients, methods: post, handle: grantTokens},
		{name: "par", path: "/par", kind: forClients, methods: post, handle: pushAuthorization},
		{name: "device", path: "/device_authorization", kind: forClients, methods: post, handle: deviceAuthorization},
		{name: "ciba", path: "/ciba", kind: forClients, methods: post, handle: backchannelAuthentication},
		{name: "introspect", path: "/introspect", kind: forClients, methods: post, handle: introspect},
		{name: "revoke", path: "/revoke", kind: forClients, methods: post, handle: revoke},
		{name: "userinfo", path: "/userinfo", kind: forTokens, methods: getOrPost, handle: userinfo},
		{name: "register", path: "/register", kind: forTokens, methods: post, handle: register},
	}
}

// NewRoutes places the endpoints and the stand-ins of apis. paths, which start at the
// issuer, overrule routing.
func NewRoutes(routing Routing, paths map[string]string, apis []world.API) (*Routes, error) {
	list := endpoints()
	for i, api := range apis {
		methods := get
		if api.WriteScope != "" {
			methods += " " + post
		}
		list = append(list, &route{name: "api/" + api.Name, path: "/api/" + api.Name, kind: forTokens, methods: methods, handle: serveAPI, api: &apis[i]})
	}
	rs := &Routes{byName: map[string]*route{}, byPath: map[string]*route{}, prefix: strings.TrimSuffix(routing.IssuerPath, "/")}
	for _, r := range list {
		r.path = cmp.Or(routing.Paths[r.name], rs.prefix+r.path)
	}
	for _, extra := range routing.Extra {
		list = append(list, extra.route())
	}
	for _, r := range list {
		rs.byName[r.name] = r
	}
	for _, name := range slices.Sorted(maps.Keys(paths)) {
		path, key := paths[name], "paths."+name
		if err := check.Choice(key, name, ordered.Set(rs.Names()).Without(ordered.Set{"discovery"})); err != nil {
			return rs, err
		}
		isPlain := strings.HasPrefix(path, "/") && !strings.HasPrefix(path, "//") && check.OnlyOf(path, check.Alphanumerics+"/-._~")
		hasDots := strings.Contains(path+"/", "/../") || strings.Contains(path+"/", "/./")
		if !isPlain || hasDots || strings.HasPrefix(path, ControlPrefix) {
			return rs, schema.Errorf(key, "expected a plain path such as /oauth2/token, outside %s; got %q", ControlPrefix, path)
		}
		rs.byName[name].path = rs.prefix + path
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
	rs.byPath[rs.prefix+oauthMetadata] = rs.byName["discovery"]
	for path, name := range routing.Aliases {
		rs.byPath[path] = cmp.Or(rs.byPath[path], rs.byName[name])
	}
	return rs, nil
}

func (extra ExtraRoute) route() *route {
	r := &route{name: extra.Name, path: extra.Path, kind: forTokens, methods: extra.Methods}
	r.handle = func(c *call) error { return extra.Handle(newExchange(c)) }
	if extra.ForBrowsers {
		r.kind = forBrowsers
	} else if extra.TakesForm {
		r.kind = forClients
	}
	return r
}

// Names lists the endpoints and APIs.
func (rs *Routes) Names() []string { return slices.Sorted(maps.Keys(rs.byName)) }

// Canonical returns an endpoint's name, given that, its path, its name in the
// metadata less "_endpoint", or an API's bare name.
func (rs *Routes) Canonical(name string) string {
	if r := cmp.Or(rs.byName[name], rs.byPath[name], rs.byName["api/"+name]); r != nil {
		return r.name
	}
	return cmp.Or(map[string]string{
		"authorization": "authorize", "introspection": "introspect", "revocation": "revoke", "registration": "register",
		"device_authorization": "device", "backchannel_authentication": "ciba", "pushed_authorization_request": "par", "end_session": "logout",
	}[name], name)
}

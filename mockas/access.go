package mockas

import (
	"cmp"
	"fmt"
	"net/url"
	"slices"
	"strings"
)

const (
	scopeOpenID  = "openid"
	scopeOffline = "offline_access"
)

// identityScopes are about the user, not an API (OpenID Connect Core §5.4, §11).
var identityScopes = words{scopeOpenID, "profile", "email", "address", "phone", scopeOffline}

// access is what a client asks for, or has been granted.
type access struct {
	scope     words
	resources words // if empty, the audience follows from the scope
	details   []detail
}

// RFC 6749 §3.3: a scope is printable ASCII with no space, quote or backslash.
func checkScope(scope string) error {
	if scope == "" || strings.ContainsFunc(scope, func(r rune) bool { return r <= ' ' || r > '~' || r == '"' || r == '\\' }) {
		return fmt.Errorf("%q is not a valid scope", scope)
	}
	return nil
}

// resource returns an API's resource indicator.
func (v view) resource(api API) string {
	if api.Resource != "" {
		return api.Resource
	}
	return v.URL("api/" + api.Name)
}

func (v view) resources() (all words) {
	for _, api := range v.world.apis {
		all = append(all, v.resource(api))
	}
	return all
}

// readAccess reads scope, resource, audience and authorization_details as they
// stand, with no defaults.
func (v view) readAccess(cl *client, params url.Values) (a access, err error) {
	if scope := params.Get("scope"); len(scope) > maxStored || strings.Count(scope, " ") >= maxParams {
		return a, invalidScope("more than %d scopes, or more than %d KiB of them", maxParams, maxStored>>10)
	}
	// Copies, so that a stored grant does not hold on to the whole request.
	a.scope = splitWords(strings.Clone(params.Get("scope")))
	for _, scope := range a.scope {
		if err := checkScope(scope); err != nil {
			return a, invalidScope("%v", err)
		}
	}
	for _, resource := range params["resource"] {
		// RFC 8707 §2: a resource is an absolute URI with no fragment.
		if u, err := url.Parse(resource); err != nil || !u.IsAbs() || strings.Contains(resource, "#") {
			return a, invalidTarget("the resource %q is not an absolute URI without a fragment", resource)
		}
	}
	for _, target := range slices.Concat(params["resource"], params["audience"]) {
		resource, known := v.resolveTarget(target)
		if !known && (!v.cfg.AnyClient || len(target) > 2048) {
			return a, invalidTarget("no API is known as %.200s; there are: %s", target, v.resources())
		}
		a.resources = a.resources.union(words{resource})
	}
	a.details, err = readDetails(cl, params.Get("authorization_details"))
	return a, err
}

// resolveTarget finds an API by its resource indicator or its name.
func (v view) resolveTarget(target string) (resource string, known bool) {
	for _, api := range v.world.apis {
		if resource := v.resource(api); target == resource || target == api.Name {
			return resource, true
		}
	}
	return strings.Clone(target), false
}

// requestedAccess reads a request for new access, and holds it against what
// the client may ask for.
func (v view) requestedAccess(cl *client, params url.Values, forUser bool) (access, error) {
	a, err := v.readAccess(cl, params)
	if err != nil {
		return a, err
	}
	if len(a.scope) == 0 {
		// RFC 6749 §3.3 lets the server choose a default.
		a.scope = v.scopeAt(a.resources, cl.scopes.without(identityScopes))
	}
	if err := v.checkAllowed(cl, a.scope, forUser); err != nil {
		return a, err
	}
	// RFC 8707 §2: the scope and the resource have to go together.
	for _, api := range v.world.apis {
		identifying := len(a.scope.within(identityScopes)) > 0 && len(cl.scopes.within(api.Scopes)) > 0
		if a.resources.has(v.resource(api)) && len(api.Scopes) > 0 && len(a.scope.within(api.Scopes)) == 0 && !identifying {
			return a, invalidTarget("%s needs one of the scopes %s; client %s would get: %s", v.resource(api), words(api.Scopes), cl.ID, cmp.Or(a.scope.String(), "none"))
		}
	}
	return a, nil
}

func (v view) checkAllowed(cl *client, scope words, forUser bool) error {
	if identity := scope.within(identityScopes); len(identity) > 0 && !forUser {
		return invalidScope("%s needs a user, and this grant has none", identity)
	}
	if scope.has(scopeOffline) && v.quirk(quirkOfflineAccessRefused) {
		return invalidScope("offline_access is not a scope of this server")
	}
	extra := scope.without(cl.scopes).without(identityScopes)
	if v.cfg.AnyClient {
		extra = extra.within(v.world.apiScopes())
	}
	if len(extra) > 0 {
		allowed := cl.scopes
		if forUser {
			allowed = allowed.union(identityScopes)
		}
		return invalidScope("client %s may not ask for %s; it may ask for: %s", cl.ID, extra, cmp.Or(allowed.String(), "no API scope"))
	}
	return nil
}

// narrow applies a token request's parameters to what was granted before.
func (v view) narrow(cl *client, granted access, params url.Values) (access, error) {
	a, err := v.readAccess(cl, params)
	if err != nil {
		return a, err
	}
	// RFC 6749 §6: the scope may be narrowed, never widened.
	if extra := a.scope.without(granted.scope); len(extra) > 0 && !v.flaw(flawScopeWidening) {
		return a, invalidScope("%s was not in the original grant (%s)", extra, granted.scope)
	}
	// RFC 8707 §2.2: so too the resources.
	if extra := a.resources.without(v.audience(granted)); len(extra) > 0 {
		return a, invalidTarget("%s was not in the original grant (%s)", extra, v.audience(granted))
	}
	if len(a.resources) == 0 {
		a.resources = granted.resources
	}
	if len(a.scope) > 0 && len(v.scopeAt(a.resources, a.scope)) == 0 {
		return a, invalidTarget("none of the scopes %s is for %s", a.scope, a.resources)
	}
	// RFC 9396 §6: and the details.
	for _, d := range a.details {
		if !slices.ContainsFunc(granted.details, d.within) {
			return a, invalidDetails("the details of type %s go beyond what was granted", d["type"])
		}
	}
	if len(a.scope) == 0 {
		a.scope = granted.scope
	}
	if len(a.details) == 0 {
		a.details = granted.details
	}
	return a, nil
}

// scopeAt drops the scopes that belong only to APIs other than resources.
func (v view) scopeAt(resources, scope words) words {
	if len(resources) == 0 {
		return scope
	}
	var theirs words
	for _, api := range v.world.apis {
		if resources.has(v.resource(api)) {
			theirs = theirs.union(api.Scopes)
		}
	}
	return scope.without(v.world.apiScopes().without(theirs))
}

// audience returns who a token is for. RFC 9068 §3: with no resource it is
// inferred from the scope; with no API scope either, it is this server.
func (v view) audience(a access) words {
	if len(a.resources) > 0 {
		return a.resources
	}
	var audience words
	for _, api := range v.world.apis {
		if slices.ContainsFunc(api.Scopes, a.scope.has) {
			audience = append(audience, v.resource(api))
		}
	}
	if audience == nil {
		return words{v.site.issuer}
	}
	return audience
}

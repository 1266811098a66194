package world

import (
	"cmp"
	"net/url"
	"slices"
	"strings"

	"github.com/oauthctl/oauthctl/mockas/internal/check"
	"github.com/oauthctl/oauthctl/mockas/internal/flaw"
	"github.com/oauthctl/oauthctl/mockas/internal/ordered"
	"github.com/oauthctl/oauthctl/mockas/internal/refusal"
)

// The scopes that the protocol itself gives a meaning.
const (
	ScopeOpenID  = "openid"
	ScopeOffline = "offline_access"
)

// IdentityScopes are about the user, not an API (OpenID Connect Core §5.4, §11).
var IdentityScopes = ordered.Set{ScopeOpenID, "profile", "email", "address", "phone", ScopeOffline}

// Access is what a client asks for, or has been granted.
type Access struct {
	Scope     ordered.Set
	Resources ordered.Set // if empty, the audience follows from the scope
	Details   []Detail
}

// AccessRules are where a provider's policy differs from the plain one.
type AccessRules struct {
	// RefusedScopes are not offered, and nobody may ask for them.
	RefusedScopes ordered.Set
	// OpenScopes are the provider's own, and any client may ask for them.
	OpenScopes ordered.Set
	// IdentityScopesWithoutUser lets a client ask for openid and the like for itself.
	IdentityScopesWithoutUser bool
	// RefreshWidens lets a refresh ask for anything that the client may ask for.
	RefreshWidens bool
}

// A Policy decides what access a request gets.
type Policy struct {
	// APIs each have their Resource filled in.
	APIs []API

	issuer    string
	apiScopes ordered.Set
	rules     AccessRules
	anyClient bool
	flaws     flaw.Set
}

// Policy returns the policy of a server at issuer. standIn gives the URL of an API that
// has no resource indicator of its own.
func (w *World) Policy(issuer string, standIn func(API) string, rules AccessRules, flaws flaw.Set) *Policy {
	p := &Policy{APIs: slices.Clone(w.APIs), issuer: issuer, apiScopes: ScopesOf(w.APIs...), rules: rules, anyClient: w.AnyClient, flaws: flaws}
	for i, api := range p.APIs {
		p.APIs[i].Resource = cmp.Or(api.Resource, standIn(api))
	}
	return p
}

// Resource returns the resource indicator of the API with that name.
func (p *Policy) Resource(name string) string {
	return p.APIs[slices.IndexFunc(p.APIs, func(api API) bool { return api.Name == name })].Resource
}

// Indicators lists the resource indicators of the APIs.
func (p *Policy) Indicators() (all ordered.Set) {
	for _, api := range p.APIs {
		all = append(all, api.Resource)
	}
	return all
}

// ReadAccess reads scope, resource, audience and authorization_details as they
// stand, with no defaults.
func (p *Policy) ReadAccess(cl *Client, params url.Values) (a Access, err error) {
	if scope := params.Get("scope"); len(scope) > MaxStored || strings.Count(scope, " ") >= MaxParams {
		return a, refusal.InvalidScope("more than %d scopes, or more than %d KiB of them", MaxParams, MaxStored>>10)
	}
	// Copies, so that a stored grant does not hold on to the whole request.
	a.Scope = ordered.Split(strings.Clone(params.Get("scope")))
	for _, scope := range a.Scope {
		if err := check.Scope(scope); err != nil {
			return a, refusal.InvalidScope("%v", err)
		}
	}
	for _, resource := range params["resource"] {
		// RFC 8707 §2: a resource is an absolute URI with no fragment.
		if u, err := url.Parse(resource); err != nil || !u.IsAbs() || strings.Contains(resource, "#") {
			return a, refusal.InvalidTarget("the resource %q is not an absolute URI without a fragment", resource)
		}
	}
	for _, target := range slices.Concat(params["resource"], params["audience"]) {
		resource, known := p.ResolveTarget(target)
		if admitted := p.anyClient && len(target) <= 2048; !known && !admitted {
			return a, refusal.InvalidTarget("no API is known as %.200s; there are: %s", target, p.Indicators())
		}
		a.Resources = a.Resources.Union(ordered.Set{resource})
	}
	a.Details, err = readDetails(cl, params.Get("authorization_details"))
	return a, err
}

// ResolveTarget finds an API by its resource indicator or its name.
func (p *Policy) ResolveTarget(target string) (resource string, known bool) {
	for _, api := range p.APIs {
		if target == api.Resource || target == api.Name {
			return api.Resource, true
		}
	}
	return strings.Clone(target), false
}

// RequestedAccess reads a request for new access, and holds it against what
// the client may ask for.
func (p *Policy) RequestedAccess(cl *Client, params url.Values, forUser bool) (Access, error) {
	a, err := p.ReadAccess(cl, params)
	if err != nil {
		return a, err
	}
	if len(a.Scope) == 0 {
		// RFC 6749 §3.3 lets the server choose a default.
		a.Scope = p.ScopeAt(a.Resources, cl.Scopes.Without(IdentityScopes))
	}
	if err := p.CheckAllowed(cl, a.Scope, forUser); err != nil {
		return a, err
	}
	// RFC 8707 §2: the scope and the resource have to go together.
	for _, api := range p.APIs {
		identifying := len(a.Scope.Within(IdentityScopes)) > 0 && len(cl.Scopes.Within(api.Scopes)) > 0
		lacksScope := len(api.Scopes) > 0 && len(a.Scope.Within(api.Scopes)) == 0
		if a.Resources.Has(api.Resource) && lacksScope && !identifying {
			return a, refusal.InvalidTarget("%s needs one of the scopes %s; client %s would get: %s", api.Resource, ordered.Set(api.Scopes), cl.ID, cmp.Or(a.Scope.String(), "none"))
		}
	}
	return a, nil
}

// CheckAllowed refuses a scope that the client may not ask for.
func (p *Policy) CheckAllowed(cl *Client, scope ordered.Set, forUser bool) error {
	if identity := scope.Within(IdentityScopes); len(identity) > 0 && !forUser && !p.rules.IdentityScopesWithoutUser {
		return refusal.InvalidScope("%s needs a user, and this grant has none", identity)
	}
	if refused := scope.Within(p.rules.RefusedScopes); len(refused) > 0 {
		return refusal.InvalidScope("%s is not a scope of this server", refused)
	}
	extra := scope.Without(cl.Scopes).Without(IdentityScopes).Without(p.rules.OpenScopes)
	if p.anyClient {
		extra = extra.Within(p.apiScopes)
	}
	if len(extra) > 0 {
		allowed := cl.Scopes
		if forUser {
			allowed = allowed.Union(IdentityScopes)
		}
		remedy := ""
		if len(extra.Without(p.apiScopes)) > 0 {
			remedy = "; --any-client admits unknown scopes"
		}
		return refusal.InvalidScope("client %s may not ask for %s; it may ask for: %s%s", cl.ID, extra, cmp.Or(allowed.String(), "no API scope"), remedy)
	}
	return nil
}

// Renew is Narrow for a refresh.
func (p *Policy) Renew(cl *Client, granted Access, params url.Values) (Access, error) {
	if p.rules.RefreshWidens && params.Has("scope") {
		return p.RequestedAccess(cl, params, true)
	}
	return p.Narrow(cl, granted, params)
}

// Narrow applies a token request's parameters to what was granted before.
func (p *Policy) Narrow(cl *Client, granted Access, params url.Values) (Access, error) {
	a, err := p.ReadAccess(cl, params)
	if err != nil {
		return a, err
	}
	// RFC 6749 §6: the scope may be narrowed, never widened.
	if extra := a.Scope.Without(granted.Scope); len(extra) > 0 && !p.flaws.Has(flaw.ScopeWidening) {
		return a, refusal.InvalidScope("%s was not in the original grant (%s)", extra, granted.Scope)
	}
	// RFC 8707 §2.2: so too the resources.
	if extra := a.Resources.Without(p.Audience(granted)); len(extra) > 0 {
		return a, refusal.InvalidTarget("%s was not in the original grant (%s)", extra, p.Audience(granted))
	}
	if len(a.Resources) == 0 {
		a.Resources = granted.Resources
	}
	if len(a.Scope) > 0 && len(p.ScopeAt(a.Resources, a.Scope)) == 0 {
		return a, refusal.InvalidTarget("none of the scopes %s is for %s", a.Scope, a.Resources)
	}
	// RFC 9396 §6: and the details.
	for _, d := range a.Details {
		if !slices.ContainsFunc(granted.Details, d.Within) {
			return a, invalidDetails("the details of type %s go beyond what was granted", d["type"])
		}
	}
	if len(a.Scope) == 0 {
		a.Scope = granted.Scope
	}
	if len(a.Details) == 0 {
		a.Details = granted.Details
	}
	return a, nil
}

// ScopeAt drops the scopes that belong only to APIs other than resources.
func (p *Policy) ScopeAt(resources, scope ordered.Set) ordered.Set {
	if len(resources) == 0 {
		return scope
	}
	var theirs ordered.Set
	for _, api := range p.APIs {
		if resources.Has(api.Resource) {
			theirs = theirs.Union(api.Scopes)
		}
	}
	return scope.Without(p.apiScopes.Without(theirs))
}

// Audience returns who a token is for. RFC 9068 §3: with no resource it is
// inferred from the scope; with no API scope either, it is this server.
func (p *Policy) Audience(a Access) ordered.Set {
	if len(a.Resources) > 0 {
		return a.Resources
	}
	var audience ordered.Set
	for _, api := range p.APIs {
		if slices.ContainsFunc(api.Scopes, a.Scope.Has) {
			audience = append(audience, api.Resource)
		}
	}
	if audience == nil {
		return ordered.Set{p.issuer}
	}
	return audience
}

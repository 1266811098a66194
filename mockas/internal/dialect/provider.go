package dialect

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"net/url"
	"path"
	"slices"
	"strings"

	"github.com/oauthctl/oauthctl/mockas/internal/endpoint"
	"github.com/oauthctl/oauthctl/mockas/internal/ordered"
	"github.com/oauthctl/oauthctl/mockas/internal/token"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

// A Provider is a real server that the mock can stand in for. Each has a file, which
// registers it.
type Provider struct {
	Name string
	// IssuerPath follows the base URL in the issuer. {tenant} stands for the tenant.
	IssuerPath string
	// DefaultTenant is empty for a provider that has no tenants.
	DefaultTenant string
	// NeedsTLS says that the provider's SDKs speak only HTTPS.
	NeedsTLS bool
	// Subject makes the sub of a user who declares none. If nil, it is the name.
	Subject func(name string) string
	// Landmarks are parts of paths that only this provider has.
	Landmarks []string
	// SDKSettings returns the lines that point the provider's SDK at the server.
	SDKSettings func(Addresses) []string

	// build fills in the seams. Routing.IssuerPath is set, and so is s.Tenant.
	build func(d *endpoint.Dialect, s Setup)
}

// Addresses are what an SDK has to be told.
type Addresses struct {
	Base, Host, Issuer, Tenant, ClientID string
}

var providers []*Provider

func register(p *Provider) { providers = append(providers, p) }

// Names lists the providers.
func Names() (names []string) {
	for _, p := range providers {
		names = append(names, p.Name)
	}
	slices.Sort(names)
	return names
}

// Find returns nil for a name that is not a provider's.
func Find(name string) *Provider {
	if i := slices.IndexFunc(providers, func(p *Provider) bool { return p.Name == name }); i >= 0 {
		return providers[i]
	}
	return nil
}

// Tenant returns the one that is named, or that a configured issuer names, or the default.
func (p *Provider) Tenant(named, issuer string) string {
	before, after, hasTenants := strings.Cut(p.IssuerPath, "{tenant}")
	u, err := url.Parse(issuer)
	if named != "" || !hasTenants || err != nil {
		return cmp.Or(named, p.DefaultTenant)
	}
	rest, fits := strings.CutSuffix(strings.TrimSuffix(u.Path, "/"), after)
	start, tenant := path.Split(rest)
	if fits && tenant != "" && strings.HasSuffix(start, before) {
		return tenant
	}
	return p.DefaultTenant
}

func (p *Provider) dialect(s Setup) (d endpoint.Dialect) {
	s.Tenant = p.Tenant(s.Tenant, s.Issuer)
	d.Routing.IssuerPath = strings.ReplaceAll(p.IssuerPath, "{tenant}", s.Tenant)
	p.build(&d, s)
	return d
}

// explainMissing recognises a request that was meant for a provider.
func explainMissing(current, path string) string {
	for _, p := range providers {
		switch {
		case !slices.ContainsFunc(p.Landmarks, func(part string) bool { return strings.Contains(path, part) }):
		case p.Name != current:
			return "that is a path of " + p.Name + ", for which --provider " + p.Name + " stands in"
		case p.DefaultTenant != "":
			return "if it is for another tenant, name that with --tenant"
		}
	}
	return ""
}

// uuidOf returns a UUID that is the same for the same name, in every run.
func uuidOf(name string) string {
	b := sha256.Sum256([]byte(name))
	b[6], b[8] = b[6]&0x0f|0x40, b[8]&0x3f|0x80
	return fmt.Sprintf("%x-%x-%x-%x-%x", b[:4], b[4:6], b[6:8], b[8:10], b[10:16])
}

// emailOrName returns what a user signs in with at a provider that goes by email address.
func emailOrName(u *world.User) string {
	email, _ := u.Claims["email"].(string)
	return cmp.Or(email, u.Name)
}

// copyProfile gives a token the named claims of its user, whatever the scope.
func copyProfile(d *token.Draft, names ...string) {
	for _, name := range names {
		if value, ok := d.User.Claims[name]; ok {
			d.Claims[name] = value
		}
	}
}

// addScopes adds to the scope that a request asks for.
func addScopes(params url.Values, scopes ...string) {
	params.Set("scope", ordered.Split(params.Get("scope")).Union(scopes).String())
}

package flows

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
)

// Metadata returns what is known of the server so far, and makes no request.
func (c *Client) Metadata() Metadata {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.discovered != nil {
		return *c.discovered
	}
	return c.Server
}

// Discover fetches the server's metadata, unless it already has. Other methods
// call it when they need to. The document must name the issuer that was asked
// for; a difference of a final slash alone is a warning, and the server's
// spelling then counts.
func (c *Client) Discover(ctx context.Context) (Metadata, error) {
	if known := c.Metadata(); known.Raw != nil {
		return known, nil
	}
	if c.Server.Issuer == "" {
		return Metadata{}, misconfigured("issuer", "no issuer is set")
	}
	issuer, err := c.parseURL(c.Server.Issuer)
	if err != nil {
		return Metadata{}, fmt.Errorf("the issuer: %w", err)
	}
	if issuer.RawQuery != "" || issuer.Fragment != "" || strings.Contains(issuer.Path, "/.well-known/") {
		return Metadata{}, misconfigured("issuer", "an issuer has no query, fragment or /.well-known/ part; give only what comes before it")
	}

	res, err := c.firstDocument(ctx, call{endpoint: "discovery"}, discoveryURLs(issuer), "issuer")
	if err != nil {
		return Metadata{}, err
	}
	found := c.readMetadata(res.fields)
	if err := c.checkDiscoveredIssuer(found.Issuer); err != nil {
		return Metadata{}, err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.discovered = found
	return *found, nil
}

// discoveryURLs lists where metadata may be. OpenID Connect appends the
// well-known name to the issuer's path, and RFC 8414 §3.1 inserts it before. The
// host's root is not tried, because it can be a different server.
func discoveryURLs(issuer *url.URL) []string {
	const oidc, oauth = "/.well-known/openid-configuration", "/.well-known/oauth-authorization-server"
	host, path := issuer.Scheme+"://"+issuer.Host, strings.TrimSuffix(issuer.EscapedPath(), "/")
	if path == "" {
		return []string{host + oidc, host + oauth}
	}
	return []string{host + path + oidc, host + oauth + path, host + path + oauth, host + oidc + path}
}

// firstDocument returns the first of the documents that has the named field.
// If none does, the error lists what each address gave.
func (c *Client) firstDocument(ctx context.Context, get call, addresses []string, field string) (*response, error) {
	var tried []string
	var first, outage *Error
	for _, address := range addresses {
		get.url, get.retry = address, true
		res, err := c.send(ctx, get)
		if err != nil {
			return nil, err
		}
		if res.require(field) == nil {
			return res, nil
		}
		failure := res.lacking(field)
		// Some servers answer 500 to a path that they do not know.
		if failure.Temporary() {
			if outage = failure; res.status != http.StatusInternalServerError {
				break
			}
		}
		outcome := fmt.Sprintf("%s gave HTTP %d", res.url, res.status)
		if res.status != http.StatusNotFound && (first == nil || first.Status != res.status) {
			outcome += ", " + strings.TrimSpace(failure.Code+" "+failure.Description)
		}
		if tried = append(tried, outcome); first == nil {
			first = failure
		}
	}
	if outage != nil {
		return nil, outage
	}
	return nil, &ConfigError{Field: field, Err: &notFound{get.endpoint, tried, first}}
}

// notFound lists the addresses that had no document, and wraps the first reply.
type notFound struct {
	endpoint string
	tried    []string
	first    *Error
}

func (e *notFound) Error() string {
	return fmt.Sprintf("found no %s document:\n  %s", e.endpoint, strings.Join(e.tried, "\n  "))
}

func (e *notFound) Unwrap() error { return e.first }

// endpoint returns the address of the endpoint with this name in metadata.
func (c *Client) endpoint(ctx context.Context, name string) (string, error) {
	m := c.Metadata()
	if *m.byName()[name] == "" && m.Issuer != "" && !c.SkipDiscovery {
		var err error
		if m, err = c.Discover(ctx); err != nil {
			return "", err
		}
	}
	if address := *m.byName()[name]; address != "" {
		return address, nil
	}
	if m.Issuer == "" {
		return "", misconfigured(name, "the server's %s is not known, and there is no issuer to discover it from", name)
	}
	return "", misconfigured(name, "the server publishes no %s", name)
}

func (c *Client) checkDiscoveredIssuer(got string) error {
	want := c.Server.Issuer
	switch {
	case got == want:
	case strings.TrimSuffix(got, "/") == strings.TrimSuffix(want, "/"):
		c.warn("the server spells its issuer %q, which differs from %q in the final slash; using the server's spelling", got, want)
	case sameEntraIssuer(want, got):
	default:
		// RFC 8414 §3.3: otherwise one server could pass itself off as another.
		return c.fail(CheckIssuer, "expected the metadata to name the issuer %q, got %q", want, got)
	}
	c.pass(CheckIssuer, "the metadata names %s", got)
	return nil
}

// checkIssuer compares the iss of a response or token to the server's, exactly.
// tenant is a verified token's tid claim.
func (c *Client) checkIssuer(what, got, tenant string) error {
	want := c.Metadata().Issuer
	if entraTenant(want) == tenantPlaceholder && isGUID(tenant) {
		want = strings.Replace(want, tenantPlaceholder, tenant, 1)
	}
	// Google, and only Google, may leave the scheme out.
	if got != want && (want != "https://accounts.google.com" || got != "accounts.google.com") {
		return c.fail(CheckIssuer, "expected %s to come from %q, got %q", what, want, got)
	}
	c.pass(CheckIssuer, "%s comes from %s", what, got)
	return nil
}

// tenantPlaceholder stands in the issuer of Entra ID's shared tenants.
const tenantPlaceholder = "{tenantid}"

// entraTenant returns the tenant in an Entra ID issuer, and "" for any other.
func entraTenant(issuer string) string {
	parts := strings.Split(issuer, "/")
	if len(parts) < 4 || parts[0] != "https:" || !slices.Contains([]string{
		"login.microsoftonline.com", "login.microsoftonline.us", "login.partner.microsoftonline.cn",
	}, parts[2]) {
		return ""
	}
	return parts[3]
}

// sameEntraIssuer reports whether got is what Entra ID calls the tenant that
// want names by an alias, such as "common" or a domain.
func sameEntraIssuer(want, got string) bool {
	alias, tenant := entraTenant(want), entraTenant(got)
	return alias != "" && !isGUID(alias) && (tenant == tenantPlaceholder || isGUID(tenant)) &&
		strings.Replace(want+"/", "/"+alias+"/", "/"+tenant+"/", 1) == got+"/"
}

func isGUID(s string) bool {
	return len(s) == 36 && strings.Count(s, "-") == 4 && strings.Trim(strings.ToLower(s), "0123456789abcdef-") == ""
}

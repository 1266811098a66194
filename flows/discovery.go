package flows

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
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
	addresses, err := c.metadataAddresses()
	if err != nil {
		return Metadata{}, err
	}
	res, err := c.firstDocument(ctx, call{endpoint: "discovery"}, addresses, "issuer")
	if err != nil {
		return Metadata{}, err
	}
	found := c.readMetadata(res.fields)
	if found.URL = res.call.url; c.Server.Issuer != "" {
		if err := c.checkDiscoveredIssuer(found); err != nil {
			return Metadata{}, err
		}
	}
	c.mu.Lock()
	c.discovered = found
	c.mu.Unlock()
	if c.Quirks.OAuthMetadataFirst && slices.Contains(found.Scopes, "openid") && found.UserinfoEndpoint == "" {
		c.complete(ctx)
	}
	return c.Metadata(), nil
}

// discoverGiven reads the metadata at MetadataURL, if that is set. The issuer is not
// known without it, whatever endpoints are.
func (c *Client) discoverGiven(ctx context.Context) error {
	if c.MetadataURL == "" || c.SkipDiscovery {
		return nil
	}
	_, err := c.Discover(ctx)
	return err
}

// The well-known names of OpenID Connect Discovery and of RFC 8414.
const (
	openIDDocument = "/.well-known/openid-configuration"
	oauthDocument  = "/.well-known/oauth-authorization-server"
)

// metadataAddresses lists where metadata may be. OpenID Connect appends the
// well-known name to the issuer's path, and RFC 8414 §3.1 inserts it before. The
// host's root is not tried, because it can be a different server.
func (c *Client) metadataAddresses() ([]string, error) {
	if c.MetadataURL != "" {
		return []string{c.MetadataURL}, nil
	}
	if c.Server.Issuer == "" {
		return nil, misconfigured("issuer", "no issuer is set")
	}
	issuer, err := c.parseURL(c.Server.Issuer)
	if err != nil {
		return nil, fmt.Errorf("the issuer: %w", err)
	}
	if issuer.RawQuery != "" || issuer.Fragment != "" || strings.Contains(issuer.Path, "/.well-known/") {
		return nil, misconfigured("issuer", "an issuer has no query, fragment or /.well-known/ part; give only what comes before it")
	}
	host, path := issuer.Scheme+"://"+issuer.Host, strings.TrimSuffix(issuer.EscapedPath(), "/")
	switch oauthFirst := c.Quirks.OAuthMetadataFirst; {
	case path == "" && oauthFirst:
		return []string{host + oauthDocument, host + openIDDocument}, nil
	case path == "":
		return []string{host + openIDDocument, host + oauthDocument}, nil
	case oauthFirst:
		return []string{host + oauthDocument + path, host + openIDDocument + path, host + path + openIDDocument, host + path + oauthDocument}, nil
	}
	return []string{host + path + openIDDocument, host + oauthDocument + path, host + path + oauthDocument, host + openIDDocument + path}, nil
}

// complete takes the endpoints that the discovered document lacks from the server's
// other one, if it has one under the same issuer. GitLab lists its registration
// endpoint in only one of the two.
func (c *Client) complete(ctx context.Context) {
	c.mu.Lock()
	known, done := *c.discovered, c.completed
	c.completed = true
	c.mu.Unlock()
	addresses, _ := c.metadataAddresses() // they were good for the first document
	addresses = slices.DeleteFunc(addresses, func(address string) bool {
		return strings.Contains(address, oauthDocument) == strings.Contains(known.URL, oauthDocument)
	})
	if done || len(addresses) == 0 {
		return
	}
	res, err := c.firstDocument(ctx, call{endpoint: "discovery"}, addresses, "issuer")
	if err != nil || res.fields.String("issuer") != known.Issuer {
		return
	}
	more := c.readMetadata(res.fields).byName()
	for name, address := range known.byName() {
		*address = cmp.Or(*address, *more[name])
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.discovered = &known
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
	if err := c.discoverGiven(ctx); err != nil {
		return "", err
	}
	m := c.Metadata()
	if *m.byName()[name] == "" && m.Issuer != "" && !c.SkipDiscovery {
		var err error
		if m, err = c.Discover(ctx); err != nil {
			return "", err
		}
		if *m.byName()[name] == "" {
			c.complete(ctx)
			m = c.Metadata()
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

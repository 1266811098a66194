package flows

import (
	"context"
	"encoding/json"
	"net/http"
	"strings"
)

// ResourceMetadata says how to get a token for an API (RFC 9728).
type ResourceMetadata struct {
	// Resource is the API's identifier, to send as the resource parameter.
	Resource string
	// AuthorizationServers are the issuers that the API trusts. There is at least one.
	AuthorizationServers []string
	// Scope is what the API's challenge asked for, or else all that it supports.
	Scope []string
	// RequiresDPoP says that the API takes only DPoP-bound tokens.
	RequiresDPoP bool
	// Raw is the document, whole.
	Raw json.RawMessage
}

// DiscoverResource finds the metadata of the API at resource, by the address in
// its challenge to a request with no token, or else at the well-known one. It
// needs neither a server nor an ID.
func (c *Client) DiscoverResource(ctx context.Context, resource string) (*ResourceMetadata, error) {
	target, err := c.parseURL(resource)
	if err != nil {
		return nil, err
	}
	challenge, err := c.challengeOf(ctx, resource)
	if err != nil {
		return nil, err
	}
	host := target.Scheme + "://" + target.Host
	root := host + "/.well-known/oauth-protected-resource"
	addresses := []string{root}
	if path := strings.TrimSuffix(target.RequestURI(), "/"); path != "" {
		addresses = []string{root + path, root}
	}
	if challenge.ResourceMetadata != "" {
		addresses = []string{challenge.ResourceMetadata}
	}
	res, err := c.firstDocument(ctx, call{endpoint: "resource metadata", foreign: true}, addresses, "resource")
	if err != nil {
		return nil, err
	}

	found := &ResourceMetadata{
		Resource: res.fields.String("resource"), AuthorizationServers: res.fields.List("authorization_servers"),
		Scope: challenge.Scope, Raw: res.fields.JSON(),
	}
	// RFC 9728 §3.3: otherwise this API could get itself another API's tokens.
	// The document at the root of its own host may speak for that whole host.
	named := strings.TrimSuffix(found.Resource, "/")
	if named != strings.TrimSuffix(resource, "/") && (res.url != root || named != host) {
		return nil, c.fail(CheckResource, "expected the metadata to describe %q, got %q", resource, found.Resource)
	}
	c.pass(CheckResource, "the metadata describes %s", found.Resource)
	if len(found.AuthorizationServers) == 0 {
		return nil, res.unusable("it names no authorization_servers")
	}
	if len(found.Scope) == 0 {
		found.Scope = res.fields.List("scopes_supported")
	}
	found.RequiresDPoP, _ = res.fields.Bool("dpop_bound_access_tokens_required")
	return found, nil
}

// challengeOf asks the API with no token. The body is not read: it may be a stream.
func (c *Client) challengeOf(ctx context.Context, resource string) (Challenge, error) {
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, resource, nil)
	if err != nil {
		return Challenge{}, &ConfigError{Field: "resource", Err: err}
	}
	res, err := c.Do(req, nil)
	if err != nil {
		return Challenge{}, err
	}
	res.Body.Close()
	var found Challenge
	for _, challenge := range Challenges(res.Header) {
		if found.ResourceMetadata == "" && (challenge.ResourceMetadata != "" || challenge.Scope != nil) {
			found = challenge
		}
	}
	return found, nil
}

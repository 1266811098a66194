package flows

import (
	"context"
	"encoding/json"
	"net/http"
	"slices"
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
// its challenge to a request with no token, or else at the well-known one. If a GET
// brings no challenge, it POSTs a JSON-RPC ping, for MCP servers. It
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
		addresses = slices.Compact([]string{root + path, root + strings.TrimSuffix(target.EscapedPath(), "/"), root})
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
	// A query only selects within an API, unless the metadata has one too.
	named, asked := strings.TrimSuffix(found.Resource, "/"), strings.TrimSuffix(resource, "/")
	withoutQuery, _, _ := strings.Cut(resource, "?")
	forWholeHost := res.url == root && named == host
	if named != asked && named != strings.TrimSuffix(withoutQuery, "/") && !forWholeHost {
		err := c.fail(CheckResource, "expected the metadata to describe %q, got %q", resource, found.Resource)
		err.Got, err.URL = found.Resource, res.url
		return nil, err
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

// challengeOf asks the API with no token. Some MCP servers challenge only a POST, so
// that follows, with a message that does nothing.
func (c *Client) challengeOf(ctx context.Context, resource string) (Challenge, error) {
	found, err := c.ask(ctx, http.MethodGet, resource, "")
	if err != nil || found.ResourceMetadata != "" || found.Scope != nil {
		return found, err
	}
	found, _ = c.ask(ctx, http.MethodPost, resource, `{"jsonrpc":"2.0","id":1,"method":"ping"}`) // the well-known address may yet serve
	return found, ctx.Err()
}

// ask returns the challenge to one request. The body is not read: it may be a stream.
func (c *Client) ask(ctx context.Context, method, resource, body string) (Challenge, error) {
	req, err := http.NewRequestWithContext(ctx, method, resource, strings.NewReader(body))
	if err != nil {
		return Challenge{}, &ConfigError{Field: "resource", Err: err}
	}
	if body != "" {
		req.Header.Set("Content-Type", "application/json")
		req.Header.Set("Accept", "application/json, text/event-stream")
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

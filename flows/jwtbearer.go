package flows

import (
	"cmp"
	"context"
	"encoding/json"
	"maps"
	"net/url"

	"github.com/oauthctl/oauthctl/flows/internal/reply"
)

// A JWTBearerRequest asks for a token in return for a signed assertion
// (RFC 7523 §2.1).
type JWTBearerRequest struct {
	Request
	// Assertion is a JWT to pass on. If it is empty, one is made from the other
	// fields and signed with [Client.Key].
	Assertion string
	// Issuer is the assertion's iss. Empty means the client's ID.
	Issuer string
	// Subject is its sub. Empty means the same as Issuer.
	Subject string
	// Claims is a JSON object of further claims, which replace the usual ones.
	Claims string
}

// JWTBearer runs the JWT bearer grant.
func (c *Client) JWTBearer(ctx context.Context, r JWTBearerRequest) (*Token, error) {
	if r.Assertion == "" {
		var err error
		if r.Assertion, err = c.signAssertion(ctx, r); err != nil {
			return nil, err
		}
	}
	return c.grant(ctx, "urn:ietf:params:oauth:grant-type:jwt-bearer", r.Request, url.Values{"assertion": {r.Assertion}}, nil)
}

func (c *Client) signAssertion(ctx context.Context, r JWTBearerRequest) (string, error) {
	issuer := cmp.Or(r.Issuer, c.ID)
	if c.Key == nil {
		return "", misconfigured("assertion", "there is neither an assertion nor a key to sign one with")
	}
	if issuer == "" {
		return "", c.requireID()
	}
	extra, err := jsonObject("assertion_claims", r.Claims)
	if err != nil {
		return "", err
	}
	// The audience may be an address that discovery has yet to find.
	address, err := c.endpoint(ctx, "token_endpoint")
	if err != nil {
		return "", err
	}
	return c.Key.sign(c.assertionType(), merged(c.assertionClaims(issuer, cmp.Or(r.Subject, issuer), address), extra))
}

// jsonObject reads an object that the caller gave as text, which may be empty.
func jsonObject(field, text string) (reply.Fields, error) {
	var fields reply.Fields
	if err := json.Unmarshal([]byte(cmp.Or(text, "{}")), &fields); err != nil {
		return nil, misconfigured(field, "%s must be a JSON object: %w", field, err)
	}
	return fields, nil
}

// merged returns the members of a struct, with extra over them.
func merged[T signedClaims | registrationRequest](base T, extra reply.Fields) reply.Fields {
	encoded, _ := json.Marshal(base) // both types hold only strings, numbers and checked JSON
	fields := reply.Parse(encoded)
	maps.Copy(fields, extra)
	return fields
}

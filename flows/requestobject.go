package flows

import (
	"cmp"
	"context"
	"encoding/json"
	"net/url"

	"github.com/oauthctl/oauthctl/flows/internal/reply"
)

const requestObjectType = "oauth-authz-req+jwt"

// requestObject puts the parameters into a JWT (RFC 9101), and returns those
// that go with it.
func (c *Client) requestObject(ctx context.Context, params url.Values, encrypt bool) (url.Values, error) {
	members := reply.Parse(formAsJSON(params))
	// RFC 9101 §4: numbers and JSON values keep their types.
	for _, name := range []string{"max_age", "claims", "authorization_details"} {
		if value := []byte(params.Get(name)); json.Valid(value) {
			members[name] = value
		}
	}
	// RFC 9101 §10.8: with no sub, it cannot pass for a client assertion.
	base := c.assertionClaims(c.ID, "", c.Metadata().AuthorizationEndpoint)
	base.Expiry = c.now().Add(assertionLife).Unix() // it has to last until the browser brings it
	base.Audience = cmp.Or(c.Metadata().Issuer, base.Audience)
	claims := merged(base, members)

	var object string
	var err error
	switch {
	case c.Key != nil:
		object, err = c.Key.sign(requestObjectType, claims)
	case c.Secret != "":
		object, err = signWithSecret(c.Secret, requestObjectType, claims)
	default:
		err = misconfigured("key", "a request object needs a private key or a client secret to sign it")
	}
	if err == nil && encrypt {
		object, err = c.encryptForServer(ctx, object)
	}
	if err != nil {
		return nil, err
	}
	outer := url.Values{"client_id": {c.ID}, "request": {object}}
	// OpenID Connect Core §6.1 wants these two outside as well.
	setIf(outer, "response_type", params.Get("response_type"))
	setIf(outer, "scope", params.Get("scope"))
	return outer, nil
}

package endpoint

import (
	"net/url"
	"strings"

	"github.com/go-jose/go-jose/v4/jwt"

	"github.com/oauthctl/oauthctl/mockas/internal/jsonvalue"
	"github.com/oauthctl/oauthctl/mockas/internal/ordered"
	"github.com/oauthctl/oauthctl/mockas/internal/refusal"
	"github.com/oauthctl/oauthctl/mockas/internal/token"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

// openRequestObject returns the parameters in a request object. RFC 9101 §6.3:
// those outside it are ignored.
func openRequestObject(c *call, cl *world.Client) (url.Values, error) {
	bad := func(format string, args ...any) error {
		return refusal.New("invalid_request_object", "the request object "+format, args...)
	}
	raw := c.params.Get("request")
	// RFC 9101 §6.1: an encrypted one holds a signed one.
	if strings.Count(raw, ".") == 4 {
		inner, err := c.tokens.Keys.Decrypt(raw)
		if err != nil {
			return nil, bad("%v", err)
		}
		if raw = string(inner); len(raw) > world.MaxStored {
			return nil, bad("is larger than the limit of %d KiB", world.MaxStored>>10)
		}
		c.entry.AddToken("request", raw)
	}
	_, payload, err := cl.Keys.Verify(c.req.http.Context(), raw)
	if err != nil {
		return nil, bad("%v", err)
	}
	var claims jwt.Claims
	var members map[string]any
	if jsonvalue.Decode(payload, &claims) != nil || jsonvalue.Decode(payload, &members) != nil {
		return nil, bad("has malformed claims")
	}
	params := jsonvalue.ToParams(members)
	switch err := token.CheckTimes(claims, c.now, leeway); {
	case err != nil:
		return nil, bad("%v", err)
	case params.Get("client_id") != cl.ID:
		return nil, bad("has client_id %q; expected %s", params.Get("client_id"), cl.ID)
	case claims.Issuer != "" && claims.Issuer != cl.ID:
		return nil, bad("has iss %q; expected %s", claims.Issuer, cl.ID)
	case len(claims.Audience) > 0 && !claims.Audience.Contains(c.site.issuer):
		return nil, bad("has aud %q; expected %s", ordered.Set(claims.Audience), c.site.issuer)
	case params.Has("request") || params.Has("request_uri"): // RFC 9101 §4
		return nil, bad("holds another request or request_uri")
	}
	return params, nil
}

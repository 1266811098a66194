package mockas

import (
	"net/url"
	"strings"

	"github.com/go-jose/go-jose/v4/jwt"
)

// openRequestObject returns the parameters in a request object. RFC 9101 §6.3:
// those outside it are ignored.
func (c *call) openRequestObject(cl *client) (url.Values, error) {
	bad := func(format string, args ...any) error {
		return refuse("invalid_request_object", "the request object "+format, args...)
	}
	token := c.params.Get("request")
	// RFC 9101 §6.1: an encrypted one holds a signed one.
	if strings.Count(token, ".") == 4 {
		inner, err := c.keys.Decrypt(token)
		if err != nil {
			return nil, bad("%v", err)
		}
		if token = string(inner); len(token) > maxStored {
			return nil, bad("is larger than the limit of %d KiB", maxStored>>10)
		}
		c.record.addToken("request", token)
	}
	_, payload, err := cl.keys.Verify(c.r.Context(), token)
	if err != nil {
		return nil, bad("%v", err)
	}
	var claims jwt.Claims
	var members map[string]any
	if decodeJSON(payload, &claims) != nil || decodeJSON(payload, &members) != nil {
		return nil, bad("has malformed claims")
	}
	params := requestParams(members)
	switch err := c.checkTimes(claims, leeway); {
	case err != nil:
		return nil, bad("%v", err)
	case params.Get("client_id") != cl.ID:
		return nil, bad("has client_id %q; expected %s", params.Get("client_id"), cl.ID)
	case claims.Issuer != "" && claims.Issuer != cl.ID:
		return nil, bad("has iss %q; expected %s", claims.Issuer, cl.ID)
	case len(claims.Audience) > 0 && !claims.Audience.Contains(c.site.issuer):
		return nil, bad("has aud %q; expected %s", words(claims.Audience), c.site.issuer)
	case params.Has("request") || params.Has("request_uri"): // RFC 9101 §4
		return nil, bad("holds another request or request_uri")
	}
	return params, nil
}

func requestParams(members map[string]any) url.Values {
	params := url.Values{}
	for name, value := range members {
		if list, ok := value.([]any); ok && (name == "resource" || name == "audience") {
			for _, item := range list {
				params.Add(name, asParam(item))
			}
		} else if value != nil && value != "" {
			params.Set(name, asParam(value))
		}
	}
	return params
}

package mockas

import (
	"crypto/rand"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/go-jose/go-jose/v4/jwt"
)

const (
	pushedPrefix = "urn:ietf:params:oauth:request_uri:"
	pushedTTL    = 90 * time.Second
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

// push is the pushed authorization request endpoint (RFC 9126 §2).
func (c *call) push() error {
	if err := c.storable(); err != nil {
		return err
	}
	cl, err := c.authenticate()
	if err != nil {
		return err
	}
	if c.params.Has("request_uri") { // RFC 9126 §2.1
		return invalidRequest("a pushed request cannot have a request_uri")
	}
	request, err := c.parseAuthRequest(cl)
	if err != nil {
		return err
	}
	// RFC 9449 §10.1: a proof binds the code just as dpop_jkt does.
	key, err := c.proofKey(cl, "")
	switch {
	case err != nil:
		return err
	case key != "" && request.proofKey != "" && key != request.proofKey:
		return refuse("invalid_dpop_proof", "dpop_jkt is %s, but the DPoP proof is from %s", request.proofKey, key)
	case key != "":
		request.proofKey = key
	}
	uri := pushedPrefix + rand.Text()
	c.record.Flow, request.expires = request.flow, c.now.Add(pushedTTL)
	c.state.pushed.Put(uri, request, c.now, request.expires)
	return c.json(http.StatusCreated, struct {
		URI       string `json:"request_uri"`
		ExpiresIn int    `json:"expires_in"`
	}{uri, seconds(pushedTTL)})
}

// takePushed follows RFC 9126 §4: a request_uri is good once, for one client.
func (c *call) takePushed(cl *client) (*authRequest, error) {
	uri := c.params.Get("request_uri")
	if !strings.HasPrefix(uri, pushedPrefix) {
		return new(authRequest), refuse("request_uri_not_supported", "this server fetches no request_uri; it takes only those from %s", c.URL("par"))
	}
	request, ok := c.state.pushed.Take(uri)
	switch {
	case !ok:
		return new(authRequest), refuse("invalid_request_uri", "the request_uri is unknown or was already used")
	case request.client.ID != cl.ID:
		return new(authRequest), refuse("invalid_request_uri", "the request_uri was pushed by client %s, not %s", request.client.ID, cl.ID)
	case !c.now.Before(request.expires):
		return request, refuse("invalid_request_uri", "the request_uri %s", c.expired(request.expires))
	}
	return request, nil
}

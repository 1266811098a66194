package mockas

import (
	"crypto/rand"
	"net/http"
	"strings"
	"time"
)

const (
	pushedPrefix = "urn:ietf:params:oauth:request_uri:"
	pushedTTL    = 90 * time.Second
)

// push is the pushed authorization request endpoint (RFC 9126 §2).
func (c *call) push() error {
	if err := c.storable(); err != nil {
		return err
	}
	cl, err := c.authenticate()
	if err != nil {
		return err
	}
	if !c.params.Has("request") { // RFC 9126 §2.1: it is an authorization request, whole.
		if err := c.require("client_id"); err != nil {
			return err
		}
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

package endpoint

import (
	"crypto/rand"
	"net/http"
	"strings"
	"time"

	"github.com/oauthctl/oauthctl/mockas/internal/clock"
	"github.com/oauthctl/oauthctl/mockas/internal/ledger"
	"github.com/oauthctl/oauthctl/mockas/internal/refusal"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

const (
	pushedPrefix = "urn:ietf:params:oauth:request_uri:"
	pushedTTL    = 90 * time.Second
)

// pushAuthorization is the pushed authorization request endpoint (RFC 9126 §2).
func pushAuthorization(c *call) error {
	if err := c.req.storable(); err != nil {
		return err
	}
	cl, err := authenticate(c)
	if err != nil {
		return err
	}
	if !c.params.Has("request") { // RFC 9126 §2.1: it is an authorization request, whole.
		if err := c.req.require("client_id"); err != nil {
			return err
		}
	}
	if c.params.Has("request_uri") { // RFC 9126 §2.1
		return refusal.InvalidRequest("a pushed request cannot have a request_uri")
	}
	request, err := parseAuthRequest(c, cl)
	if err != nil {
		return err
	}
	// RFC 9449 §10.1: a proof binds the code just as dpop_jkt does.
	key, err := checkProof(c, cl, "")
	switch {
	case err != nil:
		return err
	case key != "" && request.ProofKey != "" && key != request.ProofKey:
		return refusal.New("invalid_dpop_proof", "dpop_jkt is %s, but the DPoP proof is from %s", request.ProofKey, key)
	case key != "":
		request.ProofKey = key
	}
	uri := pushedPrefix + rand.Text()
	c.entry.Flow, request.Expires = request.Flow, c.now.Add(pushedTTL)
	c.ledger.Pushed.Put(uri, request, c.now, request.Expires)
	return c.reply.json(http.StatusCreated, struct {
		URI       string `json:"request_uri"`
		ExpiresIn int    `json:"expires_in"`
	}{uri, clock.Seconds(pushedTTL)})
}

// takePushed follows RFC 9126 §4: a request_uri is good once, for one client.
func takePushed(c *call, cl *world.Client) (*ledger.AuthRequest, error) {
	uri := c.params.Get("request_uri")
	if !strings.HasPrefix(uri, pushedPrefix) {
		return new(ledger.AuthRequest), refusal.New("request_uri_not_supported", "this server fetches no request_uri; it takes only those from %s", c.site.URL("par"))
	}
	request, ok := c.ledger.Pushed.Take(uri)
	switch {
	case !ok:
		return new(ledger.AuthRequest), refusal.New("invalid_request_uri", "the request_uri is unknown or was already used")
	case request.Client.ID != cl.ID:
		return new(ledger.AuthRequest), refusal.New("invalid_request_uri", "the request_uri was pushed by client %s, not %s", request.Client.ID, cl.ID)
	case !c.now.Before(request.Expires):
		return request, refusal.New("invalid_request_uri", "the request_uri %s", ledger.Expired(request.Expires, c.now))
	}
	return request, nil
}

package endpoint

import (
	"cmp"
	"net/url"
	"strings"

	"github.com/oauthctl/oauthctl/mockas/internal/refusal"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

// credentials are what a request says of its client, before any check.
type credentials struct {
	id     string
	method string
	secret string
}

func readCredentials(req *request, params url.Values, dialect *Dialect) (credentials, error) {
	named := params.Get("client_id")
	var found []credentials
	if req.http.Header.Get("Authorization") != "" {
		basic, err := basicCredentials(req, dialect)
		if err != nil {
			return basic, err
		}
		if named != "" && named != basic.id {
			return basic, refusal.InvalidClient("client_id is %q in the body but %q in the Authorization header", named, basic.id)
		}
		if named = basic.id; basic.secret != "" {
			found = append(found, basic)
		}
	}
	if secret := params.Get("client_secret"); secret != "" {
		found = append(found, credentials{named, world.AuthPost, secret})
	}
	if params.Has("client_assertion") || params.Has("client_assertion_type") {
		asserted, err := assertedCredentials(params, named)
		if err != nil {
			return asserted, err
		}
		found = append(found, asserted)
	}
	found = append(found, credentials{id: named, method: world.AuthNone})
	switch {
	case len(found) > 2: // RFC 6749 §2.3: one method for each request.
		return found[0], refusal.InvalidRequest("the request uses both %s and %s", found[0].method, found[1].method)
	case found[0].id == "":
		return found[0], refusal.InvalidClient("the request names no client: it has neither client_id nor an Authorization header")
	}
	return found[0], nil
}

func basicCredentials(req *request, dialect *Dialect) (credentials, error) {
	id, secret, ok := req.http.BasicAuth()
	if !ok {
		return credentials{}, refusal.InvalidClient("the Authorization header is not Basic with base64 of ID:SECRET")
	}
	if !dialect.Requests.RawBasicAuth {
		// RFC 6749 §2.3.1: both parts are form-encoded first.
		var idErr, secretErr error
		id, idErr = url.QueryUnescape(id)
		secret, secretErr = url.QueryUnescape(secret)
		if idErr != nil || secretErr != nil {
			return credentials{}, refusal.InvalidClient("the Basic credentials are not form-encoded (RFC 6749 section 2.3.1)")
		}
	}
	return credentials{id, world.AuthBasic, secret}, nil
}

// claimedClient returns the client that the request seems to be from, for the
// log and for faults.
func claimedClient(c *call) string {
	if c.req.route.kind == forTokens {
		_, raw, _ := strings.Cut(c.req.http.Header.Get("Authorization"), " ")
		return c.tokens.ClaimedClient(raw)
	}
	if i, ok := c.ledger.Interactions.Get(c.params.Get("handle")); ok {
		return i.Client.ID
	}
	given, _ := readCredentials(c.req, c.params, c.dialect)
	return cmp.Or(given.id, c.params.Get("client_id"))
}

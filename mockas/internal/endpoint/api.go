package endpoint

import (
	"bytes"
	"maps"
	"net/http"
	"net/url"

	"github.com/oauthctl/oauthctl/mockas/internal/jsonvalue"
	"github.com/oauthctl/oauthctl/mockas/internal/keys"
	"github.com/oauthctl/oauthctl/mockas/internal/ledger"
	"github.com/oauthctl/oauthctl/mockas/internal/ordered"
	"github.com/oauthctl/oauthctl/mockas/internal/refusal"
)

const maxItem = 16 << 10

// serveAPI is the stand-in for an API.
func serveAPI(c *call) error {
	api, scope := c.req.route.api, c.req.route.api.ReadScope
	if c.req.http.Method == http.MethodPost {
		scope = api.WriteScope
	}
	t, err := authorizeCall(c, c.policy.Resource(api.Name), scope)
	if err != nil {
		return err
	}
	owner := ""
	if api.PerUser {
		if c.tokens.UserOf(t) == nil {
			return withChallenge(c.req, c.site, insufficientScope("%s belong to users, and this token is client %s's own; a user has to sign in", api.Name, t.ClientID), scope)
		}
		owner = t.Subject
	}
	if c.req.http.Method == http.MethodPost {
		return addItem(c, owner)
	}
	return c.reply.json(http.StatusOK, map[string][]ledger.Item{api.Name: c.ledger.Items(api.Name, owner)})
}

func addItem(c *call, owner string) error {
	body, err := c.req.body(maxItem)
	if err != nil {
		return err
	}
	// curl -d labels JSON as a form, so the body decides, not its label.
	var added ledger.Item
	if err := jsonvalue.Decode(body, &added); err != nil || added == nil {
		form, formErr := url.ParseQuery(string(body))
		isBrokenJSON := bytes.HasPrefix(body, []byte("{")) || bytes.HasPrefix(body, []byte("["))
		if formErr != nil || len(body) == 0 || !c.req.sent(formType) || isBrokenJSON {
			return refusal.InvalidRequest("the body is neither a JSON object nor a form")
		}
		added = ledger.Item{}
		for name := range maps.Keys(form) {
			added[name] = form.Get(name)
		}
	}
	c.ledger.AddItem(c.req.route.api.Name, owner, added, c.now)
	return c.reply.json(http.StatusCreated, added)
}

// describeAPI serves protected resource metadata (RFC 9728 §2).
func describeAPI(c *call) error {
	api := c.req.route.api
	return c.reply.json(http.StatusOK, struct {
		Resource      string      `json:"resource"`
		Name          string      `json:"resource_name"`
		Servers       ordered.Set `json:"authorization_servers"`
		Scopes        ordered.Set `json:"scopes_supported,omitempty"`
		BearerMethods ordered.Set `json:"bearer_methods_supported"`
		DPoPAlgs      ordered.Set `json:"dpop_signing_alg_values_supported"`
		BoundTokens   bool        `json:"tls_client_certificate_bound_access_tokens"`
	}{c.policy.Resource(api.Name), api.Name, ordered.Set{c.site.issuer}, api.Scopes, ordered.Set{"header"}, ordered.Of(keys.Asymmetric), c.site.secure})
}

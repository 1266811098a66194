package mockas

import (
	"maps"
	"net/http"
	"net/url"
	"slices"
	"time"

	"github.com/oauthctl/oauthctl/mockas/internal/keys"
)

// An item is whatever JSON object was posted to an API, with an id added.
type item map[string]any

const (
	maxItem  = 16 << 10
	maxItems = 100 // in one list; the oldest makes room
)

// serveAPI is the stand-in for an API.
func (c *call) serveAPI() error {
	api, scope := c.route.api, c.route.api.ReadScope
	if c.r.Method == http.MethodPost {
		scope = api.WriteScope
	}
	t, err := c.authorizeCall(c.resource(*api), scope)
	if err != nil {
		return err
	}
	owner := ""
	if api.PerUser {
		if c.userOf(t) == nil {
			return c.challenge(insufficientScope("%s belong to users, and this token is client %s's own; a user has to sign in", api.Name, t.ClientID), scope)
		}
		owner = t.Subject
	}
	if c.r.Method == http.MethodPost {
		return c.addItem(owner)
	}
	return c.json(http.StatusOK, map[string][]item{api.Name: c.items(owner)})
}

// items returns a list, which starts out with something in it to show.
func (c *call) items(owner string) []item {
	if list, ok := c.state.items.Get(c.route.name + " " + owner); ok {
		return list
	}
	if owner != "" {
		return []item{{"id": 1, "owner": owner, "title": "A first draft by " + owner}}
	}
	return []item{{"id": 1, "title": "Style guide"}, {"id": 2, "title": "Letter template"}}
}

func (c *call) addItem(owner string) error {
	body, err := c.body(maxItem)
	if err != nil {
		return err
	}
	// curl -d labels JSON as a form, so the body decides, not its label.
	var added item
	if err := decodeJSON(body, &added); err != nil || added == nil {
		form, formErr := url.ParseQuery(string(body))
		if formErr != nil || len(body) == 0 || !c.sent(formType) || slices.Contains([]byte("{["), body[0]) {
			return invalidRequest("the body is neither a JSON object nor a form")
		}
		added = item{}
		for name := range maps.Keys(form) {
			added[name] = form.Get(name)
		}
	}
	if owner != "" {
		added["owner"] = owner
	}
	c.mu.Lock()
	list := c.items(owner)
	added["id"] = list[len(list)-1]["id"].(int) + 1
	list = append(slices.Clone(list[max(0, len(list)-maxItems+1):]), added)
	c.state.items.Put(c.route.name+" "+owner, list, c.now, time.Time{})
	c.mu.Unlock()
	return c.json(http.StatusCreated, added)
}

// describeAPI serves protected resource metadata (RFC 9728 §2).
func (c *call) describeAPI() error {
	api := c.route.api
	return c.json(http.StatusOK, struct {
		Resource      string `json:"resource"`
		Name          string `json:"resource_name"`
		Servers       words  `json:"authorization_servers"`
		Scopes        words  `json:"scopes_supported,omitempty"`
		BearerMethods words  `json:"bearer_methods_supported"`
		DPoPAlgs      words  `json:"dpop_signing_alg_values_supported"`
		BoundTokens   bool   `json:"tls_client_certificate_bound_access_tokens"`
	}{c.resource(*api), api.Name, words{c.site.issuer}, api.Scopes, words{"header"}, asWords(keys.Asymmetric), c.site.secure})
}

package endpoint

import (
	"net/http"
	"net/url"

	"github.com/oauthctl/oauthctl/mockas/internal/refusal"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

// userinfo follows OpenID Connect Core §5.3.
func userinfo(c *call) error {
	if c.req.http.Method == http.MethodPost && c.req.sent(formType) { // RFC 6750 §3.1: one way of sending it, only.
		body, err := c.req.body(MaxBody)
		if err != nil {
			return err
		}
		if form, _ := url.ParseQuery(string(body)); form.Has("access_token") {
			return withChallenge(c.req, c.site, refusal.InvalidRequest("send the access token in the Authorization header, not in the form"), "")
		}
	}
	t, err := authorizeCall(c, "", world.ScopeOpenID)
	if err != nil {
		return err
	}
	u := c.tokens.UserOf(t)
	if u == nil {
		return withChallenge(c.req, c.site, insufficientScope("the access token is the client's own, and has no user"), world.ScopeOpenID)
	}
	return c.reply.json(http.StatusOK, c.tokens.Userinfo(t, u))
}

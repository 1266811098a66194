package mockas

import (
	"cmp"
	"net/http"
	"net/url"
)

// userinfo follows OpenID Connect Core §5.3.
func (c *call) userinfo() error {
	if c.r.Method == http.MethodPost && c.sent(formType) { // RFC 6750 §3.1: one way of sending it, only.
		body, err := c.body(maxBody)
		if form, _ := url.ParseQuery(string(body)); err != nil || form.Has("access_token") {
			return cmp.Or[error](err, c.challenge(invalidRequest("send the access token in the Authorization header, not in the form"), ""))
		}
	}
	t, err := c.authorizeCall("", scopeOpenID)
	if err != nil {
		return err
	}
	u := c.userOf(t)
	if u == nil {
		return c.challenge(insufficientScope("the access token is the client's own, and has no user"), scopeOpenID)
	}
	var asked map[string]*claimRequest
	if t.grant != nil {
		asked = t.grant.claims.Userinfo
	}
	claims := c.release(u, splitWords(t.Scope), asked)
	claims["sub"] = t.Subject
	return c.json(http.StatusOK, claims)
}

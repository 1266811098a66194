package mockas

import "net/http"

// userinfo follows OpenID Connect Core §5.3.
func (c *call) userinfo() error {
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

package mockas

import (
	"cmp"
	"net/http"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"
)

const maxBindingMessage = 100

// backchannelAuthentication follows OpenID Connect CIBA §7, in poll mode.
func (c *call) backchannelAuthentication() error {
	if c.params.Has("request") {
		return invalidRequest("this server takes no signed CIBA request; send the parameters themselves")
	}
	r, err := c.readPollRequest(grantCIBA)
	if err != nil {
		return err
	}
	message, ttl := c.params.Get("binding_message"), c.cfg.DeviceCodeTTL
	u := c.world.user(cmp.Or(r.subject, r.loginHint))
	switch {
	case !r.scope.has(scopeOpenID):
		return invalidScope("CIBA needs the scope openid")
	// CIBA §7.1: one hint, and only one.
	case c.params.Has("login_hint_token") || c.params.Has("login_hint") == c.params.Has("id_token_hint"):
		return invalidRequest("expected exactly one of login_hint and id_token_hint")
	case u == nil:
		return refuse("unknown_user_id", "there is no user %q; there are: %s", cmp.Or(r.subject, r.loginHint), c.world.userNames())
	case utf8.RuneCountInString(message) > maxBindingMessage || strings.ContainsFunc(message, unicode.IsControl):
		return refuse("invalid_binding_message", "binding_message must be one line of at most %d characters", maxBindingMessage)
	}
	if c.params.Has("requested_expiry") {
		asked, err := strconv.ParseUint(c.params.Get("requested_expiry"), 10, 32)
		if err != nil || asked == 0 {
			return invalidRequest("requested_expiry is %q; expected a positive number of seconds", c.params.Get("requested_expiry"))
		}
		ttl = min(ttl, time.Duration(asked)*time.Second)
	}
	r.subject = u.subject
	p := c.newPoll(grantCIBA, r, ttl)
	p.shown = message
	if err := c.publish(p); err != nil {
		return err
	}
	return c.json(http.StatusOK, struct {
		ID        string `json:"auth_req_id"`
		ExpiresIn int    `json:"expires_in"`
		Interval  int    `json:"interval"`
	}{p.id, seconds(ttl), seconds(c.cfg.PollInterval)})
}

func (c *call) redeemAuthRequestID(cl *client, _ confirmation) (order, error) {
	return c.redeemPoll(grantCIBA, "auth_req_id", cl)
}

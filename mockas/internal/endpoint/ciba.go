package endpoint

import (
	"cmp"
	"net/http"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/oauthctl/oauthctl/mockas/internal/clock"
	"github.com/oauthctl/oauthctl/mockas/internal/ledger"
	"github.com/oauthctl/oauthctl/mockas/internal/refusal"
	"github.com/oauthctl/oauthctl/mockas/internal/token"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

const maxBindingMessage = 100

// backchannelAuthentication follows OpenID Connect CIBA §7, in poll mode.
func backchannelAuthentication(c *call) error {
	if c.params.Has("request") {
		return refusal.InvalidRequest("this server takes no signed CIBA request; send the parameters themselves")
	}
	r, err := readPollRequest(c, world.GrantCIBA)
	if err != nil {
		return err
	}
	message, ttl := c.params.Get("binding_message"), c.settings.DeviceCodeTTL
	u := c.world.User(cmp.Or(r.Subject, r.LoginHint))
	switch {
	case !r.Scope.Has(world.ScopeOpenID):
		return refusal.InvalidScope("CIBA needs the scope openid")
	// CIBA §7.1: one hint, and only one.
	case c.params.Has("login_hint_token") || c.params.Has("login_hint") == c.params.Has("id_token_hint"):
		return refusal.InvalidRequest("expected exactly one of login_hint and id_token_hint")
	case u == nil:
		return refusal.New("unknown_user_id", "there is no user %q; there are: %s", cmp.Or(r.Subject, r.LoginHint), c.world.UserNames())
	case utf8.RuneCountInString(message) > maxBindingMessage || strings.ContainsFunc(message, unicode.IsControl):
		return refusal.New("invalid_binding_message", "binding_message must be one line of at most %d characters", maxBindingMessage)
	}
	if c.params.Has("requested_expiry") {
		asked, err := strconv.ParseUint(c.params.Get("requested_expiry"), 10, 32)
		if err != nil || asked == 0 {
			return refusal.InvalidRequest("requested_expiry is %q; expected a positive number of seconds", c.params.Get("requested_expiry"))
		}
		ttl = min(ttl, time.Duration(asked)*time.Second)
	}
	r.Subject = u.Subject
	p := ledger.NewPoll(world.GrantCIBA, r, c.now.Add(ttl), c.settings.PollInterval)
	p.Shown = message
	if err := publishPoll(c, p); err != nil {
		return err
	}
	return c.reply.json(http.StatusOK, struct {
		ID        string `json:"auth_req_id"`
		ExpiresIn int    `json:"expires_in"`
		Interval  int    `json:"interval"`
	}{p.ID, clock.Seconds(ttl), clock.Seconds(c.settings.PollInterval)})
}

func redeemAuthRequestID(c *call, cl *world.Client, _ ledger.Confirmation) (token.Request, error) {
	return redeemPoll(c, world.GrantCIBA, "auth_req_id", cl)
}

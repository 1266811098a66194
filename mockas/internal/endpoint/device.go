package endpoint

import (
	"net/http"
	"net/url"
	"slices"

	"github.com/oauthctl/oauthctl/mockas/internal/clock"
	"github.com/oauthctl/oauthctl/mockas/internal/ledger"
	"github.com/oauthctl/oauthctl/mockas/internal/pages"
	"github.com/oauthctl/oauthctl/mockas/internal/refusal"
	"github.com/oauthctl/oauthctl/mockas/internal/token"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

// readPollRequest reads what device and CIBA requests have in common.
func readPollRequest(c *call, kind string) (*ledger.AuthRequest, error) {
	cl, err := authenticate(c)
	if err != nil {
		return nil, err
	}
	if err := c.req.storable(); err != nil {
		return nil, err
	}
	if err := cl.May(kind); err != nil {
		return nil, err
	}
	r := &ledger.AuthRequest{Flow: c.ledger.Run.NewID(), Client: cl}
	if r.Access, err = c.policy.RequestedAccess(cl, c.params, true); err != nil {
		return nil, err
	}
	return r, readIdentityParams(c.settings, c.tokens, r, c.params)
}

// deviceAuthorization follows RFC 8628 §3.1 and §3.2.
func deviceAuthorization(c *call) error {
	r, err := readPollRequest(c, world.GrantDevice)
	if err != nil {
		return err
	}
	p := ledger.NewPoll(world.GrantDevice, r, c.now.Add(c.settings.DeviceCodeTTL), c.settings.PollInterval)
	p.Shown = p.UserCode
	if err := publishPoll(c, p); err != nil {
		return err
	}
	page := c.site.URL("verification")
	return c.reply.json(http.StatusOK, struct {
		DeviceCode string `json:"device_code"`
		UserCode   string `json:"user_code"`
		URI        string `json:"verification_uri"`
		Complete   string `json:"verification_uri_complete"`
		ExpiresIn  int    `json:"expires_in"`
		Interval   int    `json:"interval"`
	}{p.ID, p.UserCode, page, withQuery(page, url.Values{"user_code": {p.UserCode}}), clock.Seconds(c.settings.DeviceCodeTTL), clock.Seconds(c.settings.PollInterval)})
}

func redeemDeviceCode(c *call, cl *world.Client, _ ledger.Confirmation) (token.Request, error) {
	return redeemPoll(c, world.GrantDevice, "device_code", cl)
}

// verification is the page where the user enters the code (RFC 8628 §3.3). It
// also stands in for the phone on which CIBA requests arrive.
func verification(c *call) error {
	page := pages.Device{Action: c.site.action("verification"), Code: c.params.Get("user_code")}
	typed := func(p *ledger.Poll) bool { return p.HasUserCode(page.Code) }
	waiting, status := c.ledger.Waiting(c.now), http.StatusOK
	if i := slices.IndexFunc(waiting, typed); i >= 0 {
		p := waiting[i]
		c.entry.Flow, c.entry.ClientID = p.Request.Flow, p.Request.Client.ID
		return interact(c, p.Request)
	}
	if c.settings.AutoLogin != "" && slices.ContainsFunc(c.ledger.Polls.Values(), typed) {
		return c.reply.page(http.StatusOK, pages.Notice{Title: "Already answered", Text: "This server answers every request by itself.", Good: true})
	}
	if page.Code != "" {
		page.Problem, status = "That code is unknown, has expired or was already used.", http.StatusBadRequest
		c.entry.Refused(refusal.InvalidRequest("the user code is unknown, has expired or was already used"))
	}
	for _, p := range waiting {
		if p.Kind == world.GrantCIBA {
			page.Waiting = append(page.Waiting, pages.Waiting{Code: p.UserCode, Client: p.Request.Client.Name, User: p.Request.Subject, Message: p.Shown})
		}
	}
	return c.reply.page(status, page)
}

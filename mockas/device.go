package mockas

import (
	"cmp"
	"net/http"
	"net/url"

	"github.com/oauthctl/oauthctl/mockas/internal/pages"
)

// readPollRequest reads what device and CIBA requests have in common.
func (c *call) readPollRequest(kind string) (*authRequest, error) {
	cl, err := c.authenticate()
	if err != nil {
		return nil, err
	}
	if err := cmp.Or(c.storable(), cl.may(kind)); err != nil {
		return nil, err
	}
	r := &authRequest{flow: c.newID(), client: cl}
	r.access, err = c.requestedAccess(cl, c.params, true)
	return r, cmp.Or(err, c.readIdentityParams(r, c.params))
}

// deviceAuthorization follows RFC 8628 §3.1 and §3.2.
func (c *call) deviceAuthorization() error {
	r, err := c.readPollRequest(grantDevice)
	if err != nil {
		return err
	}
	p := c.newPoll(grantDevice, r, c.cfg.DeviceCodeTTL)
	p.shown = p.userCode
	if err := c.publish(p); err != nil {
		return err
	}
	page := c.URL("verification")
	return c.json(http.StatusOK, struct {
		DeviceCode string `json:"device_code"`
		UserCode   string `json:"user_code"`
		URI        string `json:"verification_uri"`
		Complete   string `json:"verification_uri_complete"`
		ExpiresIn  int    `json:"expires_in"`
		Interval   int    `json:"interval"`
	}{p.id, p.userCode, page, withQuery(page, url.Values{"user_code": {p.userCode}}), seconds(c.cfg.DeviceCodeTTL), seconds(c.cfg.PollInterval)})
}

func (c *call) redeemDeviceCode(cl *client, _ confirmation) (order, error) {
	return c.redeemPoll(grantDevice, "device_code", cl)
}

// verification is the page where the user enters the code (RFC 8628 §3.3). It
// also stands in for the phone on which CIBA requests arrive.
func (c *call) verification() error {
	page := pages.Device{Action: c.action("verification"), Code: c.params.Get("user_code")}
	typed := func(p *poll) bool { return p.hasUserCode(page.Code) }
	waiting, status := c.waiting(), http.StatusOK
	if p := find(waiting, typed); p != nil {
		c.record.Flow, c.record.ClientID = p.request.flow, p.request.client.ID
		return c.interact(p.request)
	}
	if c.cfg.AutoLogin != "" && find(c.state.polls.Values(), typed) != nil {
		return c.page(http.StatusOK, pages.Notice{Title: "Already answered", Text: "This server answers every request by itself.", Good: true})
	}
	if page.Code != "" {
		page.Problem, status = "That code is unknown, has expired or was already used.", http.StatusBadRequest
		c.record.refused(invalidRequest("the user code is unknown, has expired or was already used"))
	}
	for _, p := range waiting {
		if p.kind == grantCIBA {
			page.Waiting = append(page.Waiting, pages.Waiting{Code: p.userCode, Client: p.request.client.Name, User: p.request.subject, Message: p.shown})
		}
	}
	return c.page(status, page)
}

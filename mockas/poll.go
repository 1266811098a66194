package mockas

import (
	"crypto/rand"
	"net/http"
	"strings"
	"time"

	"github.com/oauthctl/oauthctl/mockas/internal/pages"
)

// A poll is a device or CIBA request: the client asks for the outcome until
// the user has answered somewhere else.
type poll struct {
	kind     string // grantDevice or grantCIBA
	id       string // device_code or auth_req_id
	userCode string
	shown    string // what the user sees on both devices
	request  *authRequest
	expires  time.Time

	// Guarded by Server.mu.
	interval      time.Duration
	askedAt       time.Time // by the server's clock
	reallyAskedAt time.Time
	answered      bool
	grant         *grant // nil if denied
	spent         bool
}

func (v view) newPoll(kind string, r *authRequest, ttl time.Duration) *poll {
	r.poll = &poll{
		kind: kind, id: rand.Text(), userCode: newUserCode(), request: r, expires: v.now.Add(ttl),
		interval: time.Duration(seconds(v.cfg.PollInterval)) * time.Second,
	}
	return r.poll
}

// publish stores a poll, already answered if a fault or Config.AutoLogin says so.
func (c *call) publish(p *poll) error {
	c.record.Flow = p.request.flow
	if c.cfg.AutoLogin != "" && !c.fault.Deny {
		// A denial does not answer the request, so there is nothing to pass on.
		_, _ = c.injectFault(c.routes.byName["consent"], func(f Fault) bool { return f.Deny && !f.replaces() && f.Error == "" })
	}
	if c.fault.Deny {
		p.answered = true
	} else if c.cfg.AutoLogin != "" {
		u, err := c.autoUser(p.request)
		if err != nil {
			return err
		}
		p.answered, p.grant = true, p.request.grantedBy(login{user: u, at: c.now}, p.request.scope)
		c.keep(p.grant, 0)
	}
	c.state.polls.Put(p.id, p, c.now, p.expires)
	return nil
}

// newUserCode follows RFC 8628 §6.1: eight consonants, so no word and no
// character that looks like another.
func newUserCode() string {
	var letters []rune
	for len(letters) < 8 {
		for _, r := range rand.Text() {
			if strings.ContainsRune("BCDFGHJKLMNPQRSTVWXZ", r) {
				letters = append(letters, r)
			}
		}
	}
	return string(letters[:4]) + "-" + string(letters[4:8])
}

// RFC 8628 §6.1: case and punctuation do not matter in a user code.
func (p *poll) hasUserCode(typed string) bool {
	plain := func(s string) string {
		return strings.Join(strings.FieldsFunc(s, func(r rune) bool { return r < 'A' }), "")
	}
	return strings.EqualFold(plain(typed), plain(p.userCode))
}

// waiting returns the polls that can still be answered, oldest first.
func (v view) waiting() (polls []*poll) {
	all := v.state.polls.Values()
	v.mu.Lock()
	defer v.mu.Unlock()
	for _, p := range all {
		if !p.answered && v.now.Before(p.expires) {
			polls = append(polls, p)
		}
	}
	return polls
}

// answer settles a poll; a nil grant denies it.
func (v view) answer(p *poll, g *grant) error {
	v.mu.Lock()
	defer v.mu.Unlock()
	if p.answered || !v.now.Before(p.expires) {
		return invalidRequest("the request has expired or was already answered")
	}
	if p.answered, p.grant = true, g; g != nil {
		v.keep(g, 0)
	}
	return nil
}

func (c *call) finishPoll(p *poll, g *grant) error {
	if err := c.answer(p, g); err != nil {
		return err
	}
	if g == nil {
		return c.page(http.StatusOK, pages.Notice{Title: "Access denied", Text: p.request.client.Name + " gets no access. You can close this window."})
	}
	return c.page(http.StatusOK, pages.Notice{Title: "Device connected", Text: "You can close this window and return to " + p.request.client.Name + ".", Good: true})
}

// redeemPoll follows RFC 8628 §3.5 and CIBA §11, which agree.
func (c *call) redeemPoll(kind, param string, cl *client) (order, error) {
	if err := c.require(param); err != nil {
		return order{}, err
	}
	p, ok := c.state.polls.Get(c.params.Get(param))
	if !ok || p.kind != kind {
		return order{}, invalidGrant("the %s is unknown, or expired long ago", param)
	}
	c.record.Flow = p.request.flow
	if p.request.client.ID != cl.ID {
		return order{}, invalidGrant("the %s was issued to client %s, not %s", param, p.request.client.ID, cl.ID)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	switch {
	case p.spent:
		return order{}, invalidGrant("the %s was already used", param)
	case !c.now.Before(p.expires):
		return order{}, refuse("expired_token", "the %s %s", param, c.expired(p.expires))
	case !p.answered:
		return order{}, p.pending(c.now)
	case p.grant == nil:
		return order{}, refuse("access_denied", "the user denied the request")
	case p.grant.whyRevoked() != "":
		return order{}, invalidGrant("the approval was revoked: %s", p.grant.whyRevoked())
	}
	a, err := c.narrow(cl, p.grant.access, c.params)
	p.spent = err == nil
	return order{grant: p.grant, access: a, withRefresh: c.refreshable(cl, p.grant)}, err
}

func (p *poll) pending(now time.Time) error {
	// A client waits in real time even when the server's clock is frozen.
	waited := now.Sub(p.askedAt)
	if waited >= 0 {
		waited = max(waited, time.Since(p.reallyAskedAt))
	}
	p.askedAt, p.reallyAskedAt = now, time.Now()
	// A fifth of the interval is left for a late request followed by a punctual one.
	if waited >= 0 && waited < p.interval*4/5 {
		p.interval += 5 * time.Second
		return refuse("slow_down", "polled again after %s; the interval is now %s", waited.Round(time.Millisecond), p.interval)
	}
	return refuse("authorization_pending", "the user has not answered yet")
}

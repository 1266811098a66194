package endpoint

import (
	"net/http"
	"time"

	"github.com/oauthctl/oauthctl/mockas/internal/ledger"
	"github.com/oauthctl/oauthctl/mockas/internal/pages"
	"github.com/oauthctl/oauthctl/mockas/internal/refusal"
	"github.com/oauthctl/oauthctl/mockas/internal/token"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

// publishPoll stores a poll, already answered if a fault or the auto-login says so.
func publishPoll(c *call, p *ledger.Poll) error {
	c.entry.Flow = p.Request.Flow
	if c.settings.AutoLogin != "" && !c.faults.fired.Deny {
		// A denial does not answer the request, so there is nothing to pass on.
		_, _ = injectFault(c, "consent", func(f ledger.Fault) bool { return f.Deny && !f.Replaces() && f.Error == "" })
	}
	if err := answerAtOnce(c, p); err != nil {
		return err
	}
	c.ledger.Polls.Put(p.ID, p, c.now, p.Expires)
	return nil
}

func answerAtOnce(c *call, p *ledger.Poll) error {
	if c.faults.fired.Deny {
		return c.ledger.Answer(p, nil, c.now)
	}
	if c.settings.AutoLogin == "" {
		return nil
	}
	u, err := autoUser(c.settings, c.world, p.Request)
	if err != nil {
		return err
	}
	return c.ledger.Answer(p, p.Request.GrantedBy(ledger.Login{User: u, At: c.now}, p.Request.Scope), c.now)
}

func finishPoll(out *reply, l *ledger.Ledger, now time.Time, p *ledger.Poll, g *ledger.Grant) error {
	if err := l.Answer(p, g, now); err != nil {
		return err
	}
	if g == nil {
		return out.page(http.StatusOK, pages.Notice{Title: "Access denied", Text: p.Request.Client.Name + " gets no access. You can close this window."})
	}
	return out.page(http.StatusOK, pages.Notice{Title: "Device connected", Text: "You can close this window and return to " + p.Request.Client.Name + ".", Good: true})
}

// redeemPoll follows RFC 8628 §3.5 and CIBA §11, which agree.
func redeemPoll(c *call, kind, param string, cl *world.Client) (token.Request, error) {
	if err := c.req.require(param); err != nil {
		return token.Request{}, err
	}
	p, ok := c.ledger.Polls.Get(c.params.Get(param))
	if !ok || p.Kind != kind {
		return token.Request{}, refusal.InvalidGrant("the %s is unknown, or expired long ago", param)
	}
	c.entry.Flow = p.Request.Flow
	if p.Request.Client.ID != cl.ID {
		return token.Request{}, refusal.InvalidGrant("the %s was issued to client %s, not %s", param, p.Request.Client.ID, cl.ID)
	}
	var toIssue token.Request
	err := p.Redeem(param, c.now, func(g *ledger.Grant) error {
		a, err := c.policy.Narrow(cl, g.Access, c.params)
		toIssue = token.Request{Grant: g, Access: a, WithRefresh: c.tokens.Refreshable(cl, g)}
		return err
	})
	return toIssue, err
}

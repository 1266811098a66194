package control

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/oauthctl/oauthctl/internal/schema"
	"github.com/oauthctl/oauthctl/mockas/internal/ledger"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

// An Approval is a user's answer to a device or CIBA request. mockas.Approval documents it.
type Approval struct {
	UserCode string
	Subject  string
	Deny     bool
}

// isFor reports whether the answer of u, who may be nil, is to p.
func (a Approval) isFor(p *ledger.Poll, u *world.User) bool {
	switch {
	case a.UserCode != "" && p.HasUserCode(a.UserCode):
		return true
	case p.Kind != world.GrantCIBA:
		return false
	case a.UserCode == "":
		return u != nil && p.Request.Subject == u.Subject
	}
	return a.UserCode == p.ID || a.UserCode == p.Shown
}

// Approve answers a waiting device or CIBA request.
func (c *Controls) Approve(a Approval) error {
	w, l, now := c.server.World.Load(), c.server.Ledger.Load(), c.server.Clock.Now()
	u := w.User(a.Subject)
	if u == nil && a.Subject != "" {
		return fmt.Errorf("user %q: %w", a.Subject, ErrNotFound)
	}
	waiting := l.Waiting(now)
	at := slices.IndexFunc(waiting, func(p *ledger.Poll) bool { return a.isFor(p, u) })
	if at < 0 {
		return fmt.Errorf("a request that waits for this answer: %w", ErrNotFound)
	}
	p, asked := waiting[at], waiting[at].Request
	if a.Deny {
		return l.Answer(p, nil, now)
	}
	switch u = cmp.Or(u, w.User(asked.Subject)); {
	case u == nil:
		return schema.Errorf("subject", "is missing; expected one of: %s", w.UserNames())
	case asked.Subject != "" && asked.Subject != u.Subject:
		return schema.Errorf("subject", "the request is for %s, not %s", asked.Subject, u.Subject)
	}
	return l.Answer(p, asked.GrantedBy(ledger.Login{User: u, At: now}, asked.Scope), now)
}

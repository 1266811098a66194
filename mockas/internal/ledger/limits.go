package ledger

import (
	"encoding/json"

	"github.com/oauthctl/oauthctl/mockas/internal/ordered"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

// A count does not bound memory where the caller chooses a record's size, so the
// tables that hold such records also have a budget in bytes.
const (
	tableBudget = 64 << 20
	// parsedOverhead is the most that a byte of JSON takes once parsed into maps.
	parsedOverhead = 64
)

func parsedSize(value any) int {
	text, _ := json.Marshal(value) // It came from JSON.
	return len(text) * parsedOverhead
}

func accessSize(a world.Access) (n int) {
	for _, list := range []ordered.Set{a.Scope, a.Resources} {
		for _, word := range list {
			n += len(word) + 16
		}
	}
	if len(a.Details) > 0 {
		n += parsedSize(a.Details)
	}
	return n
}

func (r ClaimsRequest) size() int {
	if len(r.IDToken)+len(r.Userinfo) == 0 {
		return 0
	}
	return parsedSize(r)
}

func (l Login) size() int {
	if l.User == nil || !l.User.AdHoc || len(l.User.Claims) == 0 {
		return 0
	}
	return parsedSize(l.User.Claims)
}

func (g *Grant) size() (n int) {
	for ; g != nil; g = g.Parent {
		n += accessSize(g.Access) + g.Claims.size() + g.Login.size()
	}
	return n
}

func (r *AuthRequest) size() int { return accessSize(r.Access) + r.Claims.size() }

func (l *Ledger) setLimits() {
	const tokens, logins, large = 50_000, 5_000, 1_000
	l.Grants.Limit, l.RefreshTokens.Limit, l.OpaqueTokens.Limit, l.revocations.byID.Limit, l.seen.Limit = tokens, tokens, tokens, tokens, tokens
	l.Codes.Limit, l.Pushed.Limit, l.Interactions.Limit, l.Sessions.Limit, l.Polls.Limit = logins, logins, logins, logins, logins
	l.revocations.floors.Limit, l.revocations.withdrawn.Limit = logins, logins
	l.Registered.Limit, l.items.Limit = large, 100

	l.Grants.Budget(tableBudget, (*Grant).size)
	l.Pushed.Budget(tableBudget, (*AuthRequest).size)
	l.Codes.Budget(tableBudget, func(c *Code) int { return c.Grant.size() })
	l.RefreshTokens.Budget(tableBudget, func(t *RefreshToken) int { return t.Grant.size() })
	l.OpaqueTokens.Budget(tableBudget, func(payload []byte) int { return len(payload) })
	l.Interactions.Budget(tableBudget, func(i Interaction) int { return i.size() + i.Who.size() })
	l.Sessions.Budget(tableBudget, func(session *Session) int { return session.size() })
	l.Polls.Budget(tableBudget, func(p *Poll) int { return p.Request.size() })
	l.items.Budget(tableBudget, func(list []Item) int { return parsedSize(list) })
}

package mockas

import "encoding/json"

// A count does not bound memory where the caller chooses a record's size, so the
// tables that hold such records also have a budget in bytes.
const (
	tableBudget = 64 << 20
	// parsedOverhead is the most that a byte of JSON takes once parsed into maps.
	parsedOverhead = 64
)

func parsedWeight(value any) int {
	text, _ := json.Marshal(value) // It came from JSON.
	return len(text) * parsedOverhead
}

func (a access) weight() (n int) {
	for _, list := range []words{a.scope, a.resources} {
		for _, word := range list {
			n += len(word) + 16
		}
	}
	if len(a.details) > 0 {
		n += parsedWeight(a.details)
	}
	return n
}

func (r claimsRequest) weight() int {
	if len(r.IDToken)+len(r.Userinfo) == 0 {
		return 0
	}
	return parsedWeight(r)
}

func (l login) weight() int {
	if l.user == nil || !l.user.adHoc || len(l.user.claims) == 0 {
		return 0
	}
	return parsedWeight(l.user.claims)
}

func (g *grant) weight() (n int) {
	for ; g != nil; g = g.parent {
		n += g.access.weight() + g.claims.weight() + g.login.weight()
	}
	return n
}

func (r *authRequest) weight() int { return r.access.weight() + r.claims.weight() }

func (s *state) setBudgets() {
	s.grants.Budget(tableBudget, (*grant).weight)
	s.pushed.Budget(tableBudget, (*authRequest).weight)
	s.codes.Budget(tableBudget, func(c *code) int { return c.grant.weight() })
	s.refresh.Budget(tableBudget, func(t *refreshToken) int { return t.grant.weight() })
	s.opaque.Budget(tableBudget, func(claims []byte) int { return len(claims) })
	s.interactions.Budget(tableBudget, func(i interaction) int { return i.weight() + i.who.weight() })
	s.sessions.Budget(tableBudget, func(s *session) int { return s.weight() })
	s.polls.Budget(tableBudget, func(p *poll) int { return p.request.weight() })
	s.items.Budget(tableBudget, func(list []item) int { return parsedWeight(list) })
}

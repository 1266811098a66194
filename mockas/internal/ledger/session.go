package ledger

import (
	"maps"
	"slices"
	"sync"

	"github.com/oauthctl/oauthctl/mockas/internal/ordered"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

// A Session is a browser's sign-in. It is stored under its sid, which is the digest of
// the cookie, so an ID token does not give the cookie away.
type Session struct {
	Login

	mu       sync.Mutex
	consents map[string]ordered.Set // by client ID
}

// NewSession starts a session. It keeps the consents of previous, which may be nil, if
// that was the same user's.
func NewSession(who Login, previous *Session) *Session {
	s := &Session{Login: who, consents: map[string]ordered.Set{}}
	if previous != nil && previous.User.Subject == who.User.Subject {
		previous.mu.Lock()
		defer previous.mu.Unlock()
		maps.Copy(s.consents, previous.consents)
	}
	return s
}

// Remember records that the user has allowed a client a scope.
func (s *Session) Remember(clientID string, scope ordered.Set) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if all := s.consents[clientID].Union(scope); len(s.consents) < world.MaxParams && len(all) <= world.MaxParams {
		s.consents[clientID] = all
	}
}

// Consented reports whether the user has already allowed all that r asks for.
func (s *Session) Consented(r *AuthRequest) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	scope, ok := s.consents[r.Client.ID]
	return ok && len(r.Scope.Without(scope)) == 0 && len(r.Details) == 0
}

func (s *Session) forget(isClient func(id string) bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	maps.DeleteFunc(s.consents, func(id string, _ ordered.Set) bool { return isClient(id) })
}

// Clients lists the clients that the session has signed in to.
func (s *Session) Clients() []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Sorted(maps.Keys(s.consents))
}

package session

import "context"

// Doubt has an access token that someone refused renewed at its next use. One that
// cannot be renewed stays, since it may be good for everything else.
func (s *Session) Doubt(ctx context.Context, token string) error {
	return s.amend(ctx, func(r *record) bool { return r.renewable() && r.end(token) })
}

// Revoked notes that the server has ended a token, if it is one of the login's.
func (s *Session) Revoked(ctx context.Context, token string) error {
	if s.last == nil {
		return nil
	}
	return s.amend(ctx, func(r *record) bool { return r.end(token) })
}

// amend changes the record under the lock.
func (s *Session) amend(ctx context.Context, change func(*record) bool) error {
	r, unlock, err := s.loadLocked(ctx)
	if err != nil {
		return err
	}
	defer unlock()
	if !change(r) {
		return nil
	}
	return s.save(ctx, s.at, r)
}

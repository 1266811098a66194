package session

import (
	"context"
	"errors"
	"time"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/internal/inspect"
	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/internal/terminal"
)

// A Need says which token will do. The zero value is the access token for the
// scopes and API that flags name, or else the login's own.
type Need struct {
	// MinTTL is how long it must still be valid.
	MinTTL time.Duration
	// IDToken asks about the ID token instead.
	IDToken bool
	// Rejected is an access token that an API has just refused.
	Rejected string
}

// margin is how close to its end a token is renewed.
func margin(issued, expiry time.Time) time.Duration {
	if issued.IsZero() {
		return 30 * time.Second
	}
	return max(0, min(30*time.Second, expiry.Sub(issued)/10))
}

// life returns when the needed token was issued and when it ends, and whether
// the record has it at all. An unknown end is zero.
func (n Need) life(r *record, target *Target) (issued, expiry time.Time, ok bool) {
	if n.IDToken {
		issued, expiry = IDTokenLife(r.IDToken)
		return issued, expiry, r.IDToken != ""
	}
	if t := r.find(target); t != nil && t.Token != n.Rejected {
		return t.IssuedAt, t.Expiry, true
	}
	return issued, expiry, false
}

// IDTokenLife returns an ID token's iat and exp. A missing one is zero.
func IDTokenLife(token string) (issued, expiry time.Time) {
	claims := inspect.Open(token).Claims
	issued, _ = inspect.Time(claims.Get("iat"))
	expiry, _ = inspect.Time(claims.Get("exp"))
	return issued, expiry
}

// fresh reports whether the record's token can be used as it is.
func (n Need) fresh(r *record, target *Target) bool {
	issued, expiry, ok := n.life(r, target)
	if !ok || r.find(target).fromTheFuture() {
		return false
	}
	return expiry.IsZero() || time.Until(expiry) > max(n.MinTTL, margin(issued, expiry))
}

// alive reports whether the record's token has yet to expire.
func (n Need) alive(r *record, target *Target) bool {
	_, expiry, ok := n.life(r, target)
	return ok && (expiry.IsZero() || time.Now().Before(expiry))
}

// target returns what flags and variables ask a token for, or nil for the login's.
func (s *Session) target(r *record) *Target {
	given, target := s.Given, r.Asked
	if given.Given("resource", "audience") {
		// Another API has scopes of its own.
		if named := (Target{r.Asked.Scope, given.Resource, given.Audience}); !named.equal(r.Asked) {
			target = Target{Resource: given.Resource, Audience: given.Audience}
		}
	}
	if given.Given("scope") {
		target.Scope = given.Scope
	}
	if target.equal(r.Asked) {
		return nil
	}
	return &target
}

// Stored returns the stored token if it meets the need, and otherwise nil. It
// reads the store once, and takes no lock.
func (s *Session) Stored(ctx context.Context, need Need) (*flows.Token, error) {
	r, err := s.load(ctx)
	if errors.Is(err, errLoggedOut) {
		s.Tidy(ctx)
	}
	if err != nil {
		return nil, err
	}
	if need.IDToken && s.target(r) != nil {
		s.Terminal.Warn("--scope, --resource and --audience are not used with --id-token: a login has one ID token")
	}
	target := s.needTarget(r, need)
	if !need.fresh(r, target) {
		return nil, nil
	}
	s.Tracer.Note("the stored token of profile %s is still valid, so no request is made", s.Profile.Name)
	return r.token(r.find(target)), nil
}

func (s *Session) needTarget(r *record, need Need) *Target {
	if need.IDToken {
		return nil
	}
	return s.target(r)
}

// Current returns the stored token as it is, even if it has expired.
func (s *Session) Current(ctx context.Context) (*flows.Token, error) {
	r, err := s.load(ctx)
	if err != nil {
		return nil, err
	}
	if t := r.find(s.target(r)); t != nil {
		return r.token(t), nil
	}
	return s.Renew(ctx, Need{})
}

// Token returns a token that meets the need: the stored one, or else a new one.
func (s *Session) Token(ctx context.Context, need Need) (*flows.Token, error) {
	if token, err := s.Stored(ctx, need); token != nil || err != nil {
		return token, err
	}
	return s.Renew(ctx, need)
}

// Renew is the second half of Token, for when Stored has returned nil. If the
// server or the lock is unavailable, a stored token that has yet to expire is
// returned with a warning.
func (s *Session) Renew(ctx context.Context, need Need) (*flows.Token, error) {
	seen := s.last
	target := s.needTarget(seen, need)
	r, err := s.renewLocked(ctx, need, seen)
	if err == nil {
		return r.token(r.find(s.needTarget(r, need))), nil
	}
	r = s.last
	_, expiry, _ := need.life(r, target)
	stillGood := need.alive(r, target) && (isOutage(err) || errors.Is(err, errCannotRenew) && time.Until(expiry) > need.MinTTL)
	if !stillGood || ctx.Err() != nil {
		return nil, err
	}
	s.Terminal.Alert("%s; using the stored token, which expires %s", s.Masker.Known(err.Error()), terminal.Relative(expiry, time.Now()))
	return r.token(r.find(target)), nil
}

func (s *Session) renewLocked(ctx context.Context, need Need, seen *record) (*record, error) {
	arrived := time.Now()
	r, unlock, err := s.loadLocked(ctx)
	if err != nil {
		return nil, err
	}
	defer unlock()
	target := s.needTarget(r, need)
	// What another process fetched while this one waited is as new as can be had.
	before, _, _ := need.life(seen, target)
	after, _, _ := need.life(r, target)
	if need.fresh(r, target) || after.After(before) && need.alive(r, target) {
		s.Tracer.Note("another process has just renewed the token")
		return r, nil
	}
	if need.IDToken && r.IDToken == "" {
		return nil, problem.New(problem.LoginNeeded, "the login of profile %s has no ID token", s.Profile.Name).
			Hint("ask for the openid scope: %s", s.LoginWith([]string{"openid"}))
	}
	if err := s.outageSince(arrived); err != nil {
		return nil, err
	}
	if t := r.find(target); t != nil && need.Rejected != "" && t.Token == need.Rejected {
		t.expire() // so that it is not given out again if the login turns out to be dead
	}
	if err := s.renew(ctx, r, target, target); err != nil {
		return nil, err
	}
	switch _, expiry, _ := need.life(r, target); {
	case need.IDToken && !need.alive(r, target):
		return nil, problem.New(problem.LoginNeeded, "the ID token expired %s, and the server gave no new one with the refresh", terminal.Relative(expiry, time.Now())).
			Hint("log in again with: %s", s.LoginCommand())
	case !expiry.IsZero() && need.MinTTL > 0 && time.Until(expiry) < need.MinTTL:
		s.Terminal.Warn("even a new token is valid for only %s, which is less than --min-ttl", terminal.Span(time.Until(expiry)))
	}
	return r, nil
}

// Refresh renews the login's own token now, with a narrower scope if flags give one.
func (s *Session) Refresh(ctx context.Context) (*flows.Token, error) {
	if _, err := s.load(ctx); err != nil {
		return nil, err
	}
	r, unlock, err := s.loadLocked(ctx)
	if err != nil {
		return nil, err
	}
	defer unlock()
	target, slot := s.target(r), (*Target)(nil)
	if target != nil && !(Target{r.Asked.Scope, target.Resource, target.Audience}).equal(r.Asked) {
		slot = target // another API's token does not replace the login's
	}
	if err := s.renew(ctx, r, target, slot); err != nil {
		return nil, err
	}
	return r.token(r.find(slot)), nil
}

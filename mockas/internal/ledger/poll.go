package ledger

import (
	"crypto/rand"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/oauthctl/oauthctl/mockas/internal/clock"
	"github.com/oauthctl/oauthctl/mockas/internal/refusal"
)

// A Poll is a device or CIBA request: the client asks for the outcome until the user
// has answered somewhere else.
type Poll struct {
	Kind     string // world.GrantDevice or world.GrantCIBA
	ID       string // device_code or auth_req_id
	UserCode string
	Shown    string // what the user sees on both devices
	Request  *AuthRequest
	Expires  time.Time

	mu            sync.Mutex
	interval      time.Duration
	askedAt       time.Time // by the server's clock
	reallyAskedAt time.Time
	answered      bool
	grant         *Grant // nil if denied
	spent         bool
}

// NewPoll makes r one that is answered by polling, at intervals of whole seconds.
func NewPoll(kind string, r *AuthRequest, expires time.Time, interval time.Duration) *Poll {
	r.Poll = &Poll{
		Kind: kind, ID: rand.Text(), UserCode: newUserCode(), Request: r, Expires: expires,
		interval: time.Duration(clock.Seconds(interval)) * time.Second,
	}
	return r.Poll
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

// HasUserCode follows RFC 8628 §6.1: case and punctuation do not matter in a user code.
func (p *Poll) HasUserCode(typed string) bool {
	plain := func(s string) string {
		return strings.Join(strings.FieldsFunc(s, func(r rune) bool { return r < 'A' }), "")
	}
	return strings.EqualFold(plain(typed), plain(p.UserCode))
}

// Waiting returns the polls that can still be answered, oldest first.
func (l *Ledger) Waiting(now time.Time) []*Poll {
	return slices.DeleteFunc(l.Polls.Values(), func(p *Poll) bool {
		p.mu.Lock()
		defer p.mu.Unlock()
		return !p.open(now)
	})
}

func (p *Poll) open(now time.Time) bool { return !p.answered && now.Before(p.Expires) }

// Answer settles a poll; a nil grant denies it.
func (l *Ledger) Answer(p *Poll, g *Grant, now time.Time) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	if !p.open(now) {
		return refusal.InvalidRequest("the request has expired or was already answered")
	}
	if p.answered, p.grant = true, g; g != nil {
		l.Keep(g, now, 0)
	}
	return nil
}

// Redeem follows RFC 8628 §3.5 and CIBA §11, which agree. It hands an approved grant to
// use, and is spent if that succeeds. param names the ID in a refusal.
func (p *Poll) Redeem(param string, now time.Time, use func(*Grant) error) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	switch {
	case p.spent:
		return refusal.InvalidGrant("the %s was already used", param)
	case !now.Before(p.Expires):
		return refusal.New("expired_token", "the %s %s", param, Expired(p.Expires, now))
	case !p.answered:
		return p.pending(now)
	case p.grant == nil:
		return refusal.New("access_denied", "the user denied the request")
	case p.grant.WhyRevoked() != "":
		return refusal.InvalidGrant("the approval was revoked: %s", p.grant.WhyRevoked())
	}
	err := use(p.grant)
	p.spent = err == nil
	return err
}

func (p *Poll) pending(now time.Time) error {
	// A client waits in real time even when the server's clock is frozen.
	waited := now.Sub(p.askedAt)
	if waited >= 0 {
		waited = max(waited, time.Since(p.reallyAskedAt))
	}
	p.askedAt, p.reallyAskedAt = now, time.Now()
	// A fifth of the interval is left for a late request followed by a punctual one.
	if waited >= 0 && waited < p.interval*4/5 {
		p.interval += 5 * time.Second
		return refusal.New("slow_down", "polled again after %s; the interval is now %s", waited.Round(time.Millisecond), p.interval)
	}
	return refusal.New("authorization_pending", "the user has not answered yet")
}

// Package clock is a clock that tests can move and stop.
package clock

import (
	"math"
	"sync"
	"time"
)

// A Clock starts out showing real time. It is safe for concurrent use.
type Clock struct {
	mu      sync.Mutex
	shown   time.Time // what the clock showed when it was last changed
	changed time.Time // the real time of that change; zero if there was none
	frozen  bool
}

// Now returns the time that the clock shows.
func (c *Clock) Now() time.Time {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.now()
}

// Frozen reports whether the clock stands still.
func (c *Clock) Frozen() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.frozen
}

// Set makes the clock show t.
func (c *Clock) Set(t time.Time) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.set(t)
}

// Advance moves the clock by d, which may be negative.
func (c *Clock) Advance(d time.Duration) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.set(c.now().Add(d))
}

// Freeze stops the clock, or lets it run on from where it stands.
func (c *Clock) Freeze(frozen bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.set(c.now())
	c.frozen = frozen
}

// Reset returns the clock to real time.
func (c *Clock) Reset() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.changed, c.frozen = time.Time{}, false
}

// Readings carry no monotonic part: they are compared with times from tokens.
func (c *Clock) now() time.Time {
	switch {
	case c.changed.IsZero():
		return time.Now().Round(0)
	case c.frozen:
		return c.shown
	}
	return c.shown.Add(time.Now().Round(0).Sub(c.changed))
}

func (c *Clock) set(t time.Time) {
	c.shown, c.changed = t.Round(0), time.Now().Round(0)
}

// Seconds returns d in whole seconds, rounded up.
func Seconds(d time.Duration) int { return int(math.Ceil(d.Seconds())) }

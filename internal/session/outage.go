package session

import (
	"errors"
	"os"
	"strings"
	"time"

	"github.com/oauthctl/oauthctl/internal/atomicfile"
	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/internal/verdict"
	"github.com/oauthctl/oauthctl/keystore"
)

// A run that meets an outage leaves a note beside the lock, for the runs that are
// waiting behind it. If each tried in turn, they would resend a refresh token that
// the server may have acted on, and wait out a time-out apiece. The note is a
// courtesy: failing to write or read it only means that they do try.

var errSharedOutage = errors.New("another oauthctl has just failed to renew this token")

func (s *Session) outagePath() string {
	return strings.TrimSuffix(s.Profile.Home.LockPath(s.Profile.Name), ".lock") + ".outage"
}

// noteOutcome leaves the note, or clears it. The caller holds the lock.
func (s *Session) noteOutcome(err error) {
	if !isOutage(err) {
		_ = os.Remove(s.outagePath())
		return
	}
	_ = os.WriteFile(s.outagePath(), []byte(time.Now().Format(time.RFC3339Nano)+" "+err.Error()), 0o600)
}

// outageSince returns the outage that another run has met since then, or nil.
func (s *Session) outageSince(then time.Time) error {
	note, _ := atomicfile.Read(s.outagePath(), 1<<20)
	stamp, reason, _ := strings.Cut(string(note), " ")
	if at, err := time.Parse(time.RFC3339Nano, stamp); err != nil || !at.After(then) || at.After(time.Now()) {
		return nil
	}
	return problem.New(problem.Unavailable, "%w: %s", errSharedOutage, reason).Hint("try again later")
}

// isOutage reports whether err may pass by itself, and says nothing of the login.
func isOutage(err error) bool {
	return verdict.Of(err) == verdict.TryLater || errors.Is(err, keystore.ErrLockTimeout) || errors.Is(err, errSharedOutage)
}

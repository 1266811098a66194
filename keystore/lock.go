package keystore

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"
)

// ErrLockTimeout means that [Lock] gave up waiting for another holder.
var ErrLockTimeout = errors.New("another process holds the lock")

// LockOptions configures [Lock].
type LockOptions struct {
	// Timeout bounds the wait. Zero means 30 seconds.
	Timeout time.Duration

	// OnWait, if set, is called once when the wait has lasted a second. It is
	// called from another goroutine, and returns before Lock does.
	OnWait func()
}

const lockPollInterval = 10 * time.Millisecond

// Lock takes an exclusive lock on the file at path, against other processes and
// other calls in this one. It creates the file and its directory if need be.
//
// The operating system releases the lock when its holder dies, so there are no
// stale locks. The empty file stays, and must: removing it while anyone waits
// would let two holders in. Calling unlock more than once is harmless.
func Lock(ctx context.Context, path string, opts LockOptions) (unlock func(), err error) {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return nil, fmt.Errorf("lock %s: %w", path, err)
	}
	timeout := cmp.Or(opts.Timeout, defaultTimeout)
	wait, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	if opts.OnWait != nil {
		defer whenSlow(opts.OnWait)()
	}
	// NFS grants an exclusive lock only on a file that is open for writing.
	lock := flock.New(path, flock.SetFlag(os.O_CREATE|os.O_RDWR), flock.SetPermissions(0o600))
	switch _, err := lock.TryLockContext(wait, lockPollInterval); {
	case err == nil:
		return func() { _ = lock.Unlock() }, nil
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case errors.Is(err, context.DeadlineExceeded):
		return nil, fmt.Errorf("%w (waited %s for %s)", ErrLockTimeout, timeout, path)
	default:
		return nil, fmt.Errorf("lock %s: %w", path, err)
	}
}

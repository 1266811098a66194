//go:build unix

package interrupt

import (
	"os"
	"os/signal"
	"sync"
	"syscall"
)

// awake is held for reading by whatever must not be suspended.
var awake sync.RWMutex

// Go cannot give SIGTSTP its usual effect back, so from the first call on it is imitated.
var catchSuspend = sync.OnceFunc(func() {
	received := make(chan os.Signal, 1)
	signal.Notify(received, syscall.SIGTSTP)
	go func() {
		for range received {
			awake.Lock()
			_ = syscall.Kill(os.Getpid(), syscall.SIGSTOP) // a process may always stop itself
			awake.Unlock()
		}
	}()
})

// StayAwake puts off Ctrl-Z until release is called. A suspended program would keep
// its lock, and wake to find its request timed out and the reply unread. A nil
// Watcher does nothing.
func (w *Watcher) StayAwake() (release func()) {
	if w == nil {
		return func() {}
	}
	catchSuspend()
	awake.RLock()
	return awake.RUnlock
}

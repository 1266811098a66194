// Package interrupt decides what a signal does to the program.
//
// The first SIGINT, SIGTERM or SIGHUP ends a context, and a second one ends the
// program. While something is held that cannot be had again, such as the reply to a
// refresh, only a second SIGINT does: a closing terminal or a supervisor sends
// several signals without anyone meaning to give that up.
package interrupt

import (
	"context"
	"os"
	"os/signal"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/oauthctl/oauthctl/internal/problem"
)

const (
	// echoWindow is how soon a repeated signal counts as the same one. timeout and
	// npm pass on a signal that their whole process group has had anyway.
	echoWindow = 25 * time.Millisecond
	// explainAfter is how long the program may outlive a signal without saying why.
	explainAfter = 150 * time.Millisecond
)

// A Watcher handles the signals of one program. Catching them costs time, so it
// starts only when it is first needed.
type Watcher struct {
	// Say tells the user why the program has not ended, or what ending it has cost.
	Say func(string)

	start    sync.Once
	ctx      context.Context
	received chan os.Signal
	holds    atomic.Int32
}

// Context returns a context that ends at the first signal.
func (w *Watcher) Context() context.Context {
	w.start.Do(func() {
		signals := []os.Signal{os.Interrupt, syscall.SIGTERM}
		if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
			signals = append(signals, syscall.SIGHUP)
		}
		w.received = make(chan os.Signal, 8)
		signal.Notify(w.received, signals...)
		var cancel context.CancelFunc
		w.ctx, cancel = context.WithCancel(context.Background())
		go w.watch(cancel)
	})
	return w.ctx
}

// Stop leaves signals to whoever catches them next.
func (w *Watcher) Stop() {
	if w.received != nil {
		signal.Stop(w.received)
	}
}

func (w *Watcher) watch(cancel context.CancelFunc) {
	var first, firstCtrlC time.Time
	for received := range w.received {
		now := time.Now()
		if first.IsZero() {
			first = now
			cancel()
			time.AfterFunc(explainAfter, w.explain)
		}
		if received == os.Interrupt && firstCtrlC.IsZero() {
			firstCtrlC = now
		}
		switch held := w.holds.Load() > 0; {
		case !held && now.Sub(first) > echoWindow:
			os.Exit(int(problem.Interrupted))
		case held && received == os.Interrupt && now.Sub(firstCtrlC) > echoWindow:
			w.Say("Abandoned. If the server had acted on the request, the token or code in it is spent.")
			os.Exit(int(problem.Interrupted))
		}
	}
}

func (w *Watcher) explain() {
	if w.holds.Load() > 0 {
		w.Say("Finishing the request first, so that its result is not lost. Interrupt again to abandon it.")
	}
}

// Hold keeps signals other than a second SIGINT from ending the program, until
// release is called. They still end the context. A nil Watcher holds nothing.
func (w *Watcher) Hold() (release func()) {
	if w == nil {
		return func() {}
	}
	w.Context()
	w.holds.Add(1)
	// These would end the program at once. SIGPIPE comes of a write to stderr after
	// its reader has gone, which is no wish to stop.
	fatal, broken := make(chan os.Signal, 1), make(chan os.Signal, 1)
	signal.Notify(fatal, syscall.SIGQUIT, syscall.SIGABRT)
	signal.Notify(broken, syscall.SIGPIPE)
	go func() {
		for received := range fatal {
			w.received <- received
		}
	}()
	return func() {
		signal.Stop(fatal)
		signal.Stop(broken)
		close(fatal)
		w.holds.Add(-1)
	}
}

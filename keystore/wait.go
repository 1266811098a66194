package keystore

import "time"

const (
	defaultTimeout = 30 * time.Second
	// noticeAfter is how long a wait may last before it needs explaining.
	noticeAfter = time.Second
)

// whenSlow calls notice unless stop is called within noticeAfter. Once stop has
// returned, notice is not running and never will.
func whenSlow(notice func()) (stop func()) {
	done := make(chan struct{})
	timer := time.AfterFunc(noticeAfter, func() {
		defer close(done)
		notice()
	})
	return func() {
		if !timer.Stop() {
			<-done
		}
	}
}

package ledger

import (
	"slices"
	"sync"
)

// A Log keeps the latest entries in a ring.
type Log struct {
	mu      sync.Mutex
	entries []Entry
	oldest  int
	lastID  int64
}

// Add stores an entry, and returns its ID.
func (l *Log) Add(r Entry) int64 {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.lastID++
	if r.ID = l.lastID; len(l.entries) < maxLogged {
		l.entries = append(l.entries, r)
	} else {
		l.entries[l.oldest], l.oldest = r, (l.oldest+1)%maxLogged
	}
	return r.ID
}

// Clear drops every entry. IDs count on.
func (l *Log) Clear() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.entries, l.oldest = nil, 0
}

// Entries returns the log, oldest first.
func (l *Log) Entries() []Entry {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Concat(l.entries[l.oldest:], l.entries[:l.oldest])
}

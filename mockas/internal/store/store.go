// Package store holds the server's short-lived records in bounded memory.
package store

import (
	"container/list"
	"sync"
	"time"
)

// Linger is how long a record outlives its expiry, so that a latecomer is
// told "expired" rather than "unknown".
const Linger = 10 * time.Minute

const sweepEvery = time.Minute

// A Table maps keys to records. When it is full, the record written longest
// ago makes room. Writes sweep out expired records, so it needs no goroutine.
// It is safe for concurrent use.
type Table[V any] struct {
	// Limit is the greatest number of records.
	Limit int

	mu      sync.Mutex
	index   map[string]*list.Element
	order   list.List
	sweptAt time.Time

	budget, weight int
	weigh          func(V) int
}

// Budget also bounds the sum of the records' weights. Call it before first use.
func (t *Table[V]) Budget(budget int, weigh func(V) int) { t.budget, t.weigh = budget, weigh }

type record[V any] struct {
	key     string
	value   V
	expires time.Time
	weight  int
}

// Put stores value under key. A zero expires means never.
func (t *Table[V]) Put(key string, value V, now, expires time.Time) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.put(key, value, now, expires)
}

// Add is Put for a key that holds no live record. It reports whether it stored.
func (t *Table[V]) Add(key string, value V, now, expires time.Time) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	if e, ok := t.index[key]; ok && !e.Value.(record[V]).expiredBy(now) {
		return false
	}
	t.put(key, value, now, expires)
	return true
}

// Get returns the record under key, even if it has expired.
func (t *Table[V]) Get(key string) (value V, ok bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if e, ok := t.index[key]; ok {
		return e.Value.(record[V]).value, true
	}
	return value, false
}

// Take is Get that also removes the record. Of many callers, one gets it.
func (t *Table[V]) Take(key string) (value V, ok bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if e, ok := t.index[key]; ok {
		return t.remove(e), true
	}
	return value, false
}

// Values returns every record, oldest first.
func (t *Table[V]) Values() []V {
	t.mu.Lock()
	defer t.mu.Unlock()
	values := make([]V, 0, len(t.index))
	for e := t.order.Front(); e != nil; e = e.Next() {
		values = append(values, e.Value.(record[V]).value)
	}
	return values
}

func (t *Table[V]) put(key string, value V, now, expires time.Time) {
	if t.index == nil {
		t.index = make(map[string]*list.Element)
	}
	if now.Sub(t.sweptAt).Abs() >= sweepEvery {
		t.sweep(now)
	}
	if e, ok := t.index[key]; ok {
		t.remove(e)
	}
	r := record[V]{key: key, value: value, expires: expires}
	if t.weigh != nil {
		r.weight = t.weigh(value)
	}
	t.index[key], t.weight = t.order.PushBack(r), t.weight+r.weight
	for len(t.index) > t.Limit || t.weight > t.budget && len(t.index) > 1 {
		t.remove(t.order.Front())
	}
}

func (t *Table[V]) sweep(now time.Time) {
	t.sweptAt = now
	for e := t.order.Front(); e != nil; {
		next := e.Next()
		if e.Value.(record[V]).expiredBy(now.Add(-Linger)) {
			t.remove(e)
		}
		e = next
	}
}

func (t *Table[V]) remove(e *list.Element) V {
	r := t.order.Remove(e).(record[V])
	delete(t.index, r.key)
	t.weight -= r.weight
	return r.value
}

func (r record[V]) expiredBy(now time.Time) bool {
	return !r.expires.IsZero() && now.After(r.expires)
}

package store

import (
	"slices"
	"testing"
	"time"
)

func TestTheOldestWriteMakesRoom(t *testing.T) {
	table := Table[string]{Limit: 3}
	for _, key := range []string{"a", "b", "c", "a", "d"} {
		table.Put(key, key, time.Now(), time.Time{})
	}
	if got := table.Values(); !slices.Equal(got, []string{"c", "a", "d"}) {
		t.Errorf("got %v", got)
	}
}

func TestExpiredRecordsLingerAndAreThenSwept(t *testing.T) {
	table, start := Table[string]{Limit: 10}, time.Now()
	table.Put("short", "short", start, start.Add(time.Second))
	table.Put("lasting", "lasting", start, time.Time{})
	table.Put("x", "x", start.Add(Linger), time.Time{})
	if _, ok := table.Get("short"); !ok {
		t.Error("the record did not linger")
	}
	table.Put("x", "x", start.Add(2*Linger), time.Time{})
	if got := table.Values(); !slices.Equal(got, []string{"lasting", "x"}) {
		t.Errorf("after the sweep: got %v", got)
	}
}

func TestAddRefusesOnlyALiveKey(t *testing.T) {
	table, start := Table[int]{Limit: 10}, time.Now()
	var got []bool
	for _, later := range []time.Duration{0, time.Second, 3 * time.Second} {
		got = append(got, table.Add("jti", 0, start.Add(later), start.Add(later+2*time.Second)))
	}
	if !slices.Equal(got, []bool{true, false, true}) {
		t.Errorf("got %v", got)
	}
}

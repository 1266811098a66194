package session

import (
	"strconv"
	"testing"
	"time"

	"github.com/oauthctl/oauthctl/flows"
)

func TestWhenATokenIsRenewed(t *testing.T) {
	for _, c := range []struct {
		life, left, minTTL time.Duration
		fresh              bool
	}{
		{time.Hour, 40 * time.Second, 0, true},
		{time.Hour, 29 * time.Second, 0, false},
		{100 * time.Second, 20 * time.Second, 0, true}, // a tenth of its life is 10 s
		{100 * time.Second, 9 * time.Second, 0, false},
		{time.Hour, 5 * time.Minute, 10 * time.Minute, false},
		{-time.Minute, -time.Second, 0, false},
	} {
		expiry := time.Now().Add(c.left)
		r := &record{Tokens: []accessToken{{Token: "at", IssuedAt: expiry.Add(-c.life), Expiry: expiry}}}
		if got := (Need{MinTTL: c.minTTL}).fresh(r, nil); got != c.fresh {
			t.Errorf("%+v: got %t", c, got)
		}
	}
}

func TestOtherTargetsAreCachedApartAndBounded(t *testing.T) {
	r := &record{}
	r.keep(&flows.Token{AccessToken: "own", RefreshToken: "rt"}, nil, nil)
	for i := range 2 * maxCached {
		r.keep(&flows.Token{AccessToken: strconv.Itoa(i)}, &Target{Scope: []string{"a", strconv.Itoa(i)}}, nil)
	}
	last := r.find(&Target{Scope: []string{"15", "a"}})
	if len(r.Tokens) != maxCached+1 || r.find(nil).Token != "own" || r.RefreshToken != "rt" || last == nil || last.Token != "15" {
		t.Errorf("got %+v", r)
	}
}

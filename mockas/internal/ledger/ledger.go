// Package ledger holds what requests leave behind, in bounded memory: grants, codes,
// sign-ins and polls, the request log, and the faults that wait for a request.
package ledger

import (
	"crypto/rand"
	"crypto/sha256"
	"fmt"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/oauthctl/oauthctl/mockas/internal/store"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

// A Ledger is safe for concurrent use. A reset replaces it.
type Ledger struct {
	Run *Run
	// Secret makes DPoP nonces and the confirmations of logouts.
	Secret string

	Grants        store.Table[*Grant]
	Codes         store.Table[*Code]
	RefreshTokens store.Table[*RefreshToken] // by digest
	OpaqueTokens  store.Table[[]byte]        // claims, by access token
	Pushed        store.Table[*AuthRequest]  // by request_uri
	Interactions  store.Table[Interaction]   // by handle
	Sessions      store.Table[*Session]      // by sid
	Polls         store.Table[*Poll]         // by device_code or auth_req_id
	Registered    store.Table[*world.Client]

	grantTTL    time.Duration
	seen        store.Table[struct{}] // assertions and proofs, against replay
	revocations revocations
	itemsMu     sync.Mutex
	items       store.Table[[]Item] // by API and owner
}

// New returns the first ledger of a run. grantTTL is the longest that a token lasts.
func New(grantTTL time.Duration) *Ledger { return empty(&Run{ID: rand.Text()[:12]}, grantTTL) }

func empty(run *Run, grantTTL time.Duration) *Ledger {
	l := &Ledger{Run: run, Secret: rand.Text(), grantTTL: grantTTL}
	l.setLimits()
	return l
}

// Fresh returns an empty ledger of the same run, in which every earlier token is void.
func (l *Ledger) Fresh(now time.Time) *Ledger {
	fresh := empty(l.Run, l.grantTTL)
	fresh.revocations.floor = l.Run.serial.Load()
	fresh.revocations.withdrawn.Put(filterKey("", ""), struct{}{}, now, time.Time{})
	return fresh
}

// Keep remembers a grant for as long as a token issued now could be used.
func (l *Ledger) Keep(g *Grant, now time.Time, tokenTTL time.Duration) {
	l.Grants.Put(g.ID, g, now, now.Add(max(tokenTTL, l.grantTTL)))
}

// FirstUse records an ID until it expires, and reports whether it was new.
func (l *Ledger) FirstUse(kind, id string, now, expires time.Time) bool {
	sum := sha256.Sum256([]byte(kind + "\x00" + id))
	return l.seen.Add(string(sum[:]), struct{}{}, now, expires)
}

// FindClient returns a declared or registered client, or a stranger where the world
// admits those. It returns nil for an unknown one.
func (l *Ledger) FindClient(w *world.World, id string) *world.Client {
	if c := w.Client(id); c != nil {
		return c
	}
	if c, ok := l.Registered.Get(id); ok {
		return c
	}
	return w.Stranger(id)
}

// Expired says how long ago something expired, as the end of a sentence.
func Expired(at, now time.Time) string {
	return fmt.Sprintf("expired %s ago", now.Sub(at).Round(time.Second))
}

// A Run is the life of one server, across resets.
type Run struct {
	// ID tells this server's tokens and cookies from another's.
	ID string

	serial atomic.Uint64 // of the last access token
}

// NewID returns an ID that is recognizably this run's. It is no secret.
func (r *Run) NewID() string { return r.ID + "-" + rand.Text()[:12] }

// NextTokenID returns the jti of an access token. These count up.
func (r *Run) NextTokenID() string { return r.ID + "-" + strconv.FormatUint(r.serial.Add(1), 10) }

// Made reports whether an ID is from this run, rather than from an earlier one with
// the same key file, of which nothing but its signature is known.
func (r *Run) Made(id string) bool { return strings.HasPrefix(id, r.ID+"-") }

package mockas

import (
	"context"
	"crypto/rand"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/oauthctl/oauthctl/mockas/internal/certs"
	"github.com/oauthctl/oauthctl/mockas/internal/clock"
	"github.com/oauthctl/oauthctl/mockas/internal/keys"
	"github.com/oauthctl/oauthctl/mockas/internal/store"
)

// A Server is an authorization server with its own state, keys and clock. It
// is an [http.Handler], and all its methods are safe for concurrent use.
type Server struct {
	cfg       Config
	initial   *world
	routes    routes
	keys      *keys.Ring
	authority func() (*certs.Authority, error)
	run       string // tells this server's tokens and cookies from another's
	clock     clock.Clock
	log       requestLog
	faults    faultList
	serial    atomic.Uint64 // of the last access token

	site         atomic.Pointer[site]
	currentWorld atomic.Pointer[world]
	currentState atomic.Pointer[state]

	// mu guards changes of world, and the fields of stored records that say so.
	mu sync.Mutex

	closing context.Context
	close   context.CancelFunc
	hosting *hosting // nil under New
}

// state is all that requests leave behind. Reset replaces it.
type state struct {
	// Access tokens are not stored. Those with a serial up to floor, or up to
	// the entry in floors for their client or for "" (all clients), are void.
	floor  uint64
	floors store.Table[uint64]
	// withdrawn voids the tokens of earlier runs with the same key file, by GrantFilter.
	withdrawn store.Table[struct{}]

	secret       string // makes DPoP nonces
	grants       store.Table[*grant]
	codes        store.Table[*code]
	refresh      store.Table[*refreshToken]
	opaque       store.Table[[]byte]   // claims, by access token
	revoked      store.Table[struct{}] // by jti
	seen         store.Table[struct{}] // assertions and proofs, against replay
	pushed       store.Table[*authRequest]
	interactions store.Table[interaction]
	sessions     store.Table[*session]
	polls        store.Table[*poll] // by device_code or auth_req_id
	registered   store.Table[*client]
	items        store.Table[[]item] // by API and owner
}

func newState(floor uint64) *state {
	const tokens, logins, large = 50_000, 5_000, 1_000
	s := &state{floor: floor, secret: rand.Text()}
	s.grants.Limit, s.refresh.Limit, s.opaque.Limit, s.revoked.Limit, s.seen.Limit = tokens, tokens, tokens, tokens, tokens
	s.codes.Limit, s.pushed.Limit, s.interactions.Limit, s.sessions.Limit, s.polls.Limit = logins, logins, logins, logins, logins
	s.floors.Limit, s.registered.Limit, s.items.Limit = logins, large, 100
	s.withdrawn.Limit = logins
	s.setBudgets()
	return s
}

// A view is the server at one moment, as one request or control call sees it.
type view struct {
	*Server
	site  *site
	world *world
	state *state
	now   time.Time
}

func (s *Server) view() view {
	return view{s, s.site.Load(), s.currentWorld.Load(), s.currentState.Load(), s.clock.Now()}
}

// New returns a server for the caller to serve. It does not wait for keys to
// be made. For mutual TLS, the caller's listener must ask for client certificates.
func New(cfg Config) (*Server, error) {
	cfg = cfg.withDefaults()
	cfg.Quirks, cfg.Flaws = slices.Clone(cfg.Quirks), slices.Clone(cfg.Flaws)
	w, err := cfg.compile()
	if err != nil {
		return nil, err
	}
	s := &Server{cfg: cfg, initial: w, run: rand.Text()[:12], authority: sync.OnceValues(certs.New)}
	if s.routes, err = newRoutes(cfg.Paths, w.apis); err != nil {
		return nil, err
	}
	if s.keys, err = keys.New(keys.Options{Alg: cfg.Alg, File: cfg.KeyFile, Passphrase: cfg.KeyPassphrase, Weak: s.flaw(flawWeakKey)}); err != nil {
		return nil, err
	}
	s.closing, s.close = context.WithCancel(context.Background())
	s.currentWorld.Store(w)
	s.currentState.Store(newState(0))
	if cfg.Issuer != "" {
		s.settle(cfg.Issuer)
	}
	return s, nil
}

// Issuer returns the issuer identifier. Under [New] with no [Config.Issuer],
// it is empty until the first request.
func (s *Server) Issuer() string {
	if site := s.site.Load(); site != nil {
		return site.issuer
	}
	return ""
}

// URL returns the URL of an endpoint or API, by the names listed at
// [Fault.Endpoint]. It is empty for an unknown name, and for one that stands for
// several URLs.
func (s *Server) URL(endpoint string) string {
	r, site := s.routes.byName[s.routes.canonical(endpoint)], s.site.Load()
	switch {
	case r == nil || site == nil:
		return ""
	case r.kind == forBrowsers:
		return site.browserBase + r.path
	}
	return site.base + r.path
}

// A site holds the names that a server goes by.
type site struct {
	issuer            string
	secure            bool
	origin            string
	base, browserBase string // with no slash at the end
	path, browserPath string // the paths of those two
}

// settle fixes the issuer, unless it is fixed already.
func (s *Server) settle(issuer string) {
	n := &site{issuer: issuer, secure: strings.HasPrefix(issuer, "https:"), base: strings.TrimSuffix(issuer, "/")}
	if n.browserBase = strings.TrimSuffix(s.cfg.BrowserURL, "/"); n.browserBase == "" {
		n.browserBase = n.base
	}
	if u, err := url.Parse(n.base); err == nil {
		n.origin, n.path = u.Scheme+"://"+u.Host, u.Path
	}
	if u, err := url.Parse(n.browserBase); err == nil {
		n.browserPath = u.Path
	}
	s.site.CompareAndSwap(nil, n)
}

// ServeHTTP answers a request to any endpoint, API or page, or to /_mock/.
func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if s.site.Load() == nil {
		s.settle(originOf(r))
	}
	v := s.view()
	date := v.now
	if s.flaw(flawSkewedClock) {
		date = date.Add(10 * time.Minute)
	}
	w.Header().Set("Date", date.UTC().Format(http.TimeFormat))
	w.Header().Set("X-Content-Type-Options", "nosniff")
	if path, ok := v.controlPath(r.URL.Path); ok {
		s.serveControl(w, r, path)
		return
	}
	(&call{view: v, w: w, r: r, route: v.findRoute(r.URL.Path)}).serve()
}

func originOf(r *http.Request) string {
	if r.TLS != nil {
		return "https://" + r.Host
	}
	return "http://" + r.Host
}

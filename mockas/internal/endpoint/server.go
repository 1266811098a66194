// Package endpoint is the protocol, a file for each endpoint or grant. It knows no
// provider: a Dialect holds the few places where one may differ.
package endpoint

import (
	"context"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/oauthctl/oauthctl/mockas/internal/certs"
	"github.com/oauthctl/oauthctl/mockas/internal/clock"
	"github.com/oauthctl/oauthctl/mockas/internal/flaw"
	"github.com/oauthctl/oauthctl/mockas/internal/keys"
	"github.com/oauthctl/oauthctl/mockas/internal/ledger"
	"github.com/oauthctl/oauthctl/mockas/internal/refusal"
	"github.com/oauthctl/oauthctl/mockas/internal/token"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

// Options are what a server is made from.
type Options struct {
	World    *world.World
	Settings world.Settings
	Dialect  Dialect
	Keys     *keys.Ring
	// Authority signs the certificates that the server makes.
	Authority func() (*certs.Authority, error)
	// Issuer is the configured one, if any, and Paths the configured moves below it.
	Issuer string
	Paths  map[string]string
	// BrowserURL replaces the issuer as the base of the pages' URLs.
	BrowserURL string
	OnRequest  func(ledger.Request)
}

// A Server answers protocol requests. Its exported fields are what a test steers it by.
type Server struct {
	Routes *Routes
	Keys   *keys.Ring
	Clock  clock.Clock
	Log    ledger.Log
	Faults ledger.Faults
	World  atomic.Pointer[world.World]
	Ledger atomic.Pointer[ledger.Ledger]

	options Options
	site    atomic.Pointer[Site]
	closing context.Context
	close   context.CancelFunc
}

// New returns a server. Unless it has a Site already, it needs Settle before its first request.
func New(o Options) (*Server, error) {
	routes, err := NewRoutes(o.Dialect.Routing, o.Paths, o.World.APIs)
	if err != nil {
		return nil, err
	}
	s := &Server{Routes: routes, Keys: o.Keys, options: o}
	s.closing, s.close = context.WithCancel(context.Background())
	s.World.Store(o.World)
	s.Ledger.Store(ledger.New(max(o.Settings.AccessTokenTTL, o.Settings.RefreshTokenTTL)))
	if o.Issuer != "" && !o.Dialect.Routing.ForeignIssuer {
		s.Settle("")
	}
	return s, nil
}

// Settle fixes the server's names, unless they are fixed already. origin is where it is
// reached, which a configured issuer overrules.
func (s *Server) Settle(origin string) {
	o := &s.options
	site := newSite(origin, o, s.Routes)
	standIn := func(api world.API) string { return site.URL("api/" + api.Name) }
	site.policy = o.World.Policy(site.issuer, standIn, o.Dialect.Requests.Access, o.Settings.Flaws)
	s.site.CompareAndSwap(nil, site)
}

// Site returns nil before Settle.
func (s *Server) Site() *Site { return s.site.Load() }

// Tokens returns the issuer of tokens as things stand now, or nil before Settle.
func (s *Server) Tokens() *token.Issuer {
	site := s.site.Load()
	if site == nil {
		return nil
	}
	return &token.Issuer{
		URL: site.issuer, Keys: s.Keys, Policy: site.policy, Settings: &s.options.Settings, Style: &s.options.Dialect.Tokens,
		World: s.World.Load(), Ledger: s.Ledger.Load(), Now: s.Clock.Now(),
	}
}

// Context ends with Close.
func (s *Server) Context() context.Context { return s.closing }

// Close ends the delays of faults.
func (s *Server) Close() { s.close() }

// SetHeaders sets the headers that every reply has.
func (s *Server) SetHeaders(h http.Header) {
	date := s.Clock.Now()
	if s.options.Settings.Flaws.Has(flaw.SkewedClock) {
		date = date.Add(10 * time.Minute)
	}
	h.Set("Date", date.UTC().Format(http.TimeFormat))
	h.Set("X-Content-Type-Options", "nosniff")
}

// ServeHTTP answers a request to an endpoint, an API or a page, and logs it.
func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	c := s.newCall(w, r)
	if c.req.route.kind != forBrowsers && allowOrigin(w, r, c.req.route.methods) {
		return
	}
	defer s.logCall(c, time.Now())
	if err := c.serve(); err != nil {
		c.reply.refuse(refusal.From(err))
	}
}

func (s *Server) newCall(w http.ResponseWriter, r *http.Request) *call {
	o, site := &s.options, s.site.Load()
	req := &request{http: r, route: site.findRoute(r.URL.Path), rules: &o.Dialect.Requests, w: w}
	c := &call{
		req: req, entry: new(ledger.Entry), site: site, policy: site.policy,
		settings: &o.Settings, flaws: o.Settings.Flaws, dialect: &o.Dialect, authority: o.Authority,
	}
	c.reply = &reply{w: w, to: req, entry: c.entry, shapes: &o.Dialect.Replies, cacheable: c.flaws.Has(flaw.CacheableTokens)}
	c.faults = callFaults{armed: &s.Faults, pause: func(d time.Duration) (answer bool) {
		select {
		case <-time.After(d):
			answer = true
		case <-r.Context().Done():
		case <-s.closing.Done():
		}
		c.see(s.Tokens())
		return answer
	}}
	c.see(s.Tokens())
	return c
}

func (s *Server) logCall(c *call, start time.Time) {
	e := *c.entry
	e.Time, e.Duration, e.Endpoint, e.Params = c.now, time.Since(start), c.req.route.name, c.req.asSent
	e.Method, e.Path = c.req.http.Method, c.req.http.URL.Path
	e.Finish(c.req.size)
	e.ID = s.Log.Add(e)
	if s.options.OnRequest != nil {
		s.options.OnRequest(e.Masked())
	}
}

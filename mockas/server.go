package mockas

import (
	"net/http"
	"net/url"
	"sync"

	"github.com/oauthctl/oauthctl/mockas/internal/dialect"

	"github.com/oauthctl/oauthctl/mockas/internal/certs"
	"github.com/oauthctl/oauthctl/mockas/internal/control"
	"github.com/oauthctl/oauthctl/mockas/internal/endpoint"
	"github.com/oauthctl/oauthctl/mockas/internal/flaw"
	"github.com/oauthctl/oauthctl/mockas/internal/keys"
	"github.com/oauthctl/oauthctl/mockas/internal/ordered"
)

// A Server is an authorization server with its own state, keys and clock. It
// is an [http.Handler], and all its methods are safe for concurrent use.
type Server struct {
	protocol  *endpoint.Server
	controls  *control.Controls
	handler   control.Handler
	authority func() (*certs.Authority, error)
	provider  *dialect.Provider // nil for the plain server
	tenant    string
	hosting   *hosting // nil under New
}

// New returns a server for the caller to serve. It does not wait for keys to
// be made. For mutual TLS, the caller's listener must ask for client certificates.
func New(cfg Config) (*Server, error) { return newServer(cfg, sync.OnceValues(certs.New)) }

func newServer(cfg Config, authority func() (*certs.Authority, error)) (*Server, error) {
	cfg = cfg.withDefaults()
	o, err := cfg.compile()
	if err != nil {
		return nil, err
	}
	o.Authority = authority
	weak := o.Settings.Flaws.Has(flaw.WeakKey)
	if o.Keys, err = keys.New(keys.Options{Alg: cfg.Alg, File: cfg.KeyFile, Passphrase: cfg.KeyPassphrase, Weak: weak}); err != nil {
		return nil, err
	}
	protocol, err := endpoint.New(o)
	if err != nil {
		return nil, err
	}
	controls := control.New(protocol)
	handler := control.Handler{Controls: controls, Guard: control.Guard{Token: cfg.ControlToken, Hosts: cfg.hosts()}}
	s := &Server{protocol: protocol, controls: controls, handler: handler, authority: authority, provider: dialect.Find(cfg.Provider)}
	if s.provider != nil {
		s.tenant = s.provider.Tenant(cfg.Tenant, cfg.Issuer)
	}
	return s, nil
}

// hosts returns the names in the configured URLs.
func (cfg Config) hosts() (hosts ordered.Set) {
	for _, raw := range []string{cfg.Issuer, cfg.BrowserURL} {
		if u, err := url.Parse(raw); err == nil && u.Host != "" {
			hosts = append(hosts, u.Hostname())
		}
	}
	return hosts
}

// Issuer returns the issuer identifier. Under [New] with no [Config.Issuer],
// it is empty until the first request.
func (s *Server) Issuer() string {
	if site := s.protocol.Site(); site != nil {
		return site.Issuer()
	}
	return ""
}

// URL returns the URL of an endpoint or API, by the names listed at
// [Fault.Endpoint]. It is empty for an unknown name, and for one that stands for
// several URLs.
func (s *Server) URL(endpoint string) string {
	if site := s.protocol.Site(); site != nil {
		return site.URL(endpoint)
	}
	return ""
}

// ServeHTTP answers a request to any endpoint, API or page, or to /_mock/.
func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if s.protocol.Site() == nil {
		s.protocol.Settle(endpoint.OriginOf(r))
	}
	s.protocol.SetHeaders(w.Header())
	if path, ok := s.protocol.Site().ControlPath(r.URL.Path); ok {
		s.handler.Serve(w, r, path)
		return
	}
	s.protocol.ServeHTTP(w, r)
}

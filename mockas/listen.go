package mockas

import (
	"context"
	"crypto/tls"
	"errors"
	"io"
	"log"
	"net"
	"net/http"
	"net/url"
	"strconv"
	"sync"
	"time"
)

// hosting is the part of a server that Listen adds.
type hosting struct {
	servers  issuers
	server   *http.Server
	addr     *net.TCPAddr
	client   *http.Client
	finished chan error
	shutdown func() error
	unused   sync.Map // connections that have sent no request yet
}

// TB is the part of [testing.TB] that [Start] needs.
type TB interface {
	Helper()
	Cleanup(func())
	Errorf(format string, args ...any)
	Fatalf(format string, args ...any)
}

// Start runs a server on a free loopback port until the test ends. It then
// fails the test if a [Fault] with a Count never fired.
func Start(t TB, cfg Config) *Server {
	t.Helper()
	s, err := Listen("127.0.0.1:0", cfg)
	if err != nil {
		t.Fatalf("mockas: %v", err)
	}
	t.Cleanup(func() {
		t.Helper()
		if err := s.Close(); err != nil {
			t.Errorf("mockas: %v", err)
		}
		for _, armed := range s.protocol.Faults.Armed() {
			if f := armed.Fault; f.Count > 0 && armed.Fired == 0 {
				t.Errorf("mockas: a fault on the %s endpoint never fired: %+v", f.Endpoint, f)
			}
		}
	})
	return s
}

// Listen runs a server on a TCP address until [Server.Close]. Port 0 means any
// free one. The server answers as soon as Listen returns.
func Listen(addr string, cfg Config) (*Server, error) {
	servers, err := ListenAll(addr, cfg)
	if err != nil {
		return nil, err
	}
	return servers[0], nil
}

// ListenAll is Listen for several issuers on one address, each with its own keys, users
// and state. Their paths have to differ, as by [Config.Tenant]. A path that several have
// is the first one's, and so are the TLS settings. Closing one server closes them all.
func ListenAll(addr string, cfgs ...Config) ([]*Server, error) {
	servers, err := newIssuers(cfgs)
	if err != nil {
		return nil, err
	}
	listener, err := net.Listen("tcp", addr)
	if err != nil {
		return nil, err
	}
	transport := &http.Transport{}
	h := &hosting{addr: listener.Addr().(*net.TCPAddr), client: &http.Client{Transport: transport}, finished: make(chan error, 1), servers: servers}
	h.shutdown = sync.OnceValue(h.stop)
	h.server = &http.Server{
		Handler:           servers,
		ReadHeaderTimeout: 30 * time.Second,
		ReadTimeout:       time.Minute,
		IdleTimeout:       2 * time.Minute,
		ErrorLog:          log.New(io.Discard, "", 0), // A failed handshake is the client's to report.
		ConnState:         h.track,
	}
	host, _, _ := net.SplitHostPort(addr)
	if h.addr.IP.IsUnspecified() {
		host = "127.0.0.1"
	}
	origin := url.URL{Scheme: "http", Host: net.JoinHostPort(host, strconv.Itoa(h.addr.Port))}
	if cfgs[0].withDefaults().TLS {
		serving, trusting, err := servers[0].tlsConfigs(cfgs[0], host)
		if err != nil {
			return nil, errors.Join(err, listener.Close())
		}
		origin.Scheme, listener, transport.TLSClientConfig = "https", tls.NewListener(listener, serving), trusting
	}
	for _, s := range servers {
		s.host(h)
		s.protocol.Settle(origin.String())
	}
	if err := servers.checkDistinct(); err != nil {
		return nil, errors.Join(err, listener.Close())
	}
	go func() { h.finished <- h.server.Serve(listener) }()
	return servers, nil
}

// host notes where the server listens, which decides who may use the controls.
func (s *Server) host(h *hosting) {
	s.hosting, s.handler.Guard.OffLoopback = h, !h.addr.IP.IsLoopback()
}

func (h *hosting) track(conn net.Conn, state http.ConnState) {
	if state == http.StateNew {
		h.unused.Store(conn, nil)
	} else {
		h.unused.Delete(conn)
	}
}

func (h *hosting) stop() error {
	for _, s := range h.servers {
		s.protocol.Close()
	}
	h.client.CloseIdleConnections()
	// Shutdown would wait for the connections that clients open just in case.
	h.server.RegisterOnShutdown(func() {
		for conn := range h.unused.Range {
			_ = conn.(net.Conn).Close()
		}
	})
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Second)
	defer cancel()
	if h.server.Shutdown(ctx) != nil {
		_ = h.server.Close()
	}
	if err := <-h.finished; !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}

// Close ends the delays of faults and stops listening. Requests under way get
// two seconds to finish. It may be called more than once.
func (s *Server) Close() error {
	s.protocol.Close()
	if s.hosting == nil {
		return nil
	}
	return s.hosting.shutdown()
}

// Addr returns the address listened on, or nil for a server from [New].
func (s *Server) Addr() net.Addr {
	if s.hosting == nil {
		return nil
	}
	return s.hosting.addr
}

// HTTPClient returns a client that trusts the server's certificate and uses no
// proxy. For a server from [New] it is [http.DefaultClient].
func (s *Server) HTTPClient() *http.Client {
	if s.hosting == nil {
		return http.DefaultClient
	}
	return s.hosting.client
}

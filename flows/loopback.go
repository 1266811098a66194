package flows

import (
	"cmp"
	"crypto/tls"
	"errors"
	"io"
	"log"
	"net"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/oauthctl/oauthctl/internal/origin"
)

// DefaultRedirectURI is the redirect URI to register for a client that sets none.
const DefaultRedirectURI = "http://127.0.0.1:8252/callback"

// ListenOptions say where the browser's answer arrives.
type ListenOptions struct {
	// RedirectURI is used as it is written, except that port 0 becomes a free
	// one. "localhost" listens on both IPv4 and IPv6 loopback. Empty means
	// [DefaultRedirectURI], or any free port if that one is busy.
	RedirectURI string
	// Address is a host and port to listen on in place of the redirect URI's,
	// for when something forwards one to the other.
	Address string
	// Certificate serves an https redirect URI.
	Certificate *tls.Certificate
	// Pasted delivers final redirect URLs that the user copied from the browser.
	// It is the only way in for a redirect URI that cannot be listened on: one
	// off loopback, or https with no certificate.
	Pasted <-chan string
}

// A Listener receives authorization responses at a redirect URI, one login at a
// time.
type Listener struct {
	redirectURI string
	path        string
	pasted      <-chan string
	sockets     []net.Listener
	server      *http.Server

	mu      sync.Mutex
	current *wait
}

// Listen binds the port at once, so that it is held before a browser opens. Close
// the listener to free it.
func Listen(options ListenOptions) (*Listener, error) {
	l := &Listener{redirectURI: cmp.Or(options.RedirectURI, DefaultRedirectURI), pasted: options.Pasted}
	u, err := url.Parse(l.redirectURI)
	if err != nil || u.Scheme == "" || u.Fragment != "" {
		return nil, misconfigured("redirect_uri", "the redirect URI %q is not an absolute URI without a fragment", l.redirectURI)
	}
	l.path = cmp.Or(u.Path, "/")

	reachable := origin.IsLoopback(u.Hostname()) && (u.Scheme == "http" || u.Scheme == "https" && options.Certificate != nil)
	switch {
	case options.Certificate != nil && u.Scheme != "https":
		return nil, misconfigured("redirect_uri", "a certificate needs an https redirect URI, not %s", l.redirectURI)
	case options.Address != "":
		host, port, splitErr := net.SplitHostPort(options.Address)
		if splitErr != nil {
			return nil, misconfigured("callback_listen", "the address %q is not HOST:PORT", options.Address)
		}
		err = l.bind(host, port)
	case reachable:
		err = l.bind(u.Hostname(), origin.Port(u))
		if err != nil && options.RedirectURI == "" {
			l.redirectURI = "http://127.0.0.1:0/callback"
			err = l.bind("127.0.0.1", "0")
		}
	case options.Pasted == nil:
		err = misconfigured("redirect_uri", "cannot listen at %s, and there is no way to paste its final URL", l.redirectURI)
	default:
		return l, nil
	}
	if err != nil {
		return nil, err
	}
	if u, _ := url.Parse(l.redirectURI); u.Port() == "0" {
		l.redirectURI = strings.Replace(l.redirectURI, u.Host, net.JoinHostPort(u.Hostname(), l.port()), 1)
	}
	l.serve(options.Certificate)
	return l, nil
}

func (l *Listener) bind(host, port string) error {
	hosts := []string{host}
	if strings.EqualFold(host, "localhost") {
		hosts = []string{"127.0.0.1", "::1"}
	}
	// A free IPv4 port may be taken on IPv6, so port 0 gets a few tries.
	for tries := 5; ; tries-- {
		err := l.bindAll(hosts, port)
		if err == nil {
			return nil
		}
		l.Close()
		if l.sockets = nil; port != "0" || tries == 1 {
			if inUse(err) {
				return misconfigured("redirect_uri", "port %s is in use, so nothing can listen for %s", port, l.redirectURI)
			}
			return misconfigured("redirect_uri", "cannot listen on port %s: %w", port, err)
		}
	}
}

func (l *Listener) bindAll(hosts []string, port string) error {
	for i, host := range hosts {
		socket, err := net.Listen("tcp", net.JoinHostPort(host, port))
		// A machine without IPv6 is fine. Another program on our IPv6 port is
		// not: the browser might hand it the code.
		if err != nil && (i == 0 || inUse(err)) {
			return err
		}
		if err == nil {
			l.sockets = append(l.sockets, socket)
			port = l.port()
		}
	}
	return nil
}

func inUse(err error) bool {
	const onWindows = syscall.Errno(10048) // WSAEADDRINUSE
	return errors.Is(err, syscall.EADDRINUSE) || errors.Is(err, onWindows)
}

func (l *Listener) serve(certificate *tls.Certificate) {
	l.server = &http.Server{
		Handler:     http.HandlerFunc(l.handle),
		ReadTimeout: time.Minute,
		ErrorLog:    log.New(io.Discard, "", 0),
	}
	// A connection kept alive could carry a later login's answer to this one.
	l.server.SetKeepAlivesEnabled(false)
	for _, socket := range l.sockets {
		if certificate != nil {
			socket = tls.NewListener(socket, &tls.Config{Certificates: []tls.Certificate{*certificate}})
		}
		go l.server.Serve(socket) //nolint:errcheck // it returns when the listener is closed
	}
}

// RedirectURI returns the URI to send to the server, with the port that is bound.
func (l *Listener) RedirectURI() string { return l.redirectURI }

// Addr returns the address listened on, or nil if answers can only be pasted.
func (l *Listener) Addr() net.Addr {
	if len(l.sockets) == 0 {
		return nil
	}
	return l.sockets[0].Addr()
}

func (l *Listener) port() string {
	addr, _ := l.Addr().(*net.TCPAddr)
	return strconv.Itoa(addr.Port)
}

// Close frees the port, and drops the connections that are still open. It may be
// called more than once.
func (l *Listener) Close() (err error) {
	if l.server != nil {
		err = l.server.Close()
	}
	// The server has closed those that it had begun to serve.
	for _, socket := range l.sockets {
		if closeErr := socket.Close(); !errors.Is(closeErr, net.ErrClosed) {
			err = errors.Join(err, closeErr)
		}
	}
	return err
}

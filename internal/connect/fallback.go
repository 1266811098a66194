package connect

import (
	"context"
	"crypto/tls"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"
)

// A ProxyError is a proxy's refusal to open a tunnel.
type ProxyError struct{ Status int }

func (e *ProxyError) Error() string {
	return fmt.Sprintf("the proxy answered %d %s", e.Status, http.StatusText(e.Status))
}

// A fallback speaks HTTP/2 where it is offered, until a server asks for HTTP/1.1, as
// IIS does when it wants a client certificate or Windows sign-in.
type fallback struct {
	usual, http1 *http.Transport
	onlyHTTP1    atomic.Bool
}

func newFallback(config *tls.Config, onlyHTTP1 bool) *fallback {
	// Each request has its own deadline, which covers dialling and the handshake.
	transport := func(http2 bool) *http.Transport {
		return &http.Transport{
			Proxy: http.ProxyFromEnvironment, OnProxyConnectResponse: checkTunnel,
			TLSClientConfig: config.Clone(), ForceAttemptHTTP2: http2, MaxResponseHeaderBytes: 1 << 20,
		}
	}
	f := &fallback{usual: transport(true), http1: transport(false)}
	f.onlyHTTP1.Store(onlyHTTP1)
	return f
}

func checkTunnel(_ context.Context, _ *url.URL, _ *http.Request, res *http.Response) error {
	if res.StatusCode != http.StatusOK {
		return &ProxyError{res.StatusCode}
	}
	return nil
}

func (f *fallback) RoundTrip(req *http.Request) (*http.Response, error) {
	if f.onlyHTTP1.Load() {
		return f.http1.RoundTrip(req)
	}
	res, err := f.usual.RoundTrip(req)
	// RFC 9113 §7: the server has not processed the request, so even a code can go again.
	if err == nil || !strings.Contains(err.Error(), "HTTP_1_1_REQUIRED") {
		return res, err
	}
	f.onlyHTTP1.Store(true)
	again := req.Clone(req.Context())
	if req.GetBody != nil {
		if again.Body, err = req.GetBody(); err != nil {
			return nil, err
		}
	}
	return f.http1.RoundTrip(again)
}

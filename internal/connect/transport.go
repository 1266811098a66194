package connect

import (
	"crypto/tls"
	"crypto/x509"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/oauthctl/oauthctl/internal/settings"
)

// TLSConfig returns the TLS set-up that s describes.
func (c *Connector) TLSConfig(s *settings.Settings) (*tls.Config, error) {
	config := &tls.Config{InsecureSkipVerify: s.Insecure, Renegotiation: tls.RenegotiateFreelyAsClient}
	if s.CAFile != "" {
		authorities, err := c.Authorities(s, "ca-file", s.CAFile)
		if err != nil {
			return nil, err
		}
		if config.RootCAs, err = x509.SystemCertPool(); err != nil {
			config.RootCAs = x509.NewCertPool()
		}
		for _, authority := range authorities {
			config.RootCAs.AddCert(authority)
		}
	}
	certificate, err := c.Certificate(s, "tls", s.TLSCert, s.TLSKey)
	if certificate != nil {
		// Offered whichever authorities the server names, as a self-signed one must be.
		config.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return certificate, nil }
	}
	return config, err
}

func (c *Connector) httpClient(s *settings.Settings, clock *clockWatcher) (*http.Client, error) {
	config, err := c.TLSConfig(s)
	if err != nil {
		return nil, err
	}
	if s.Insecure {
		c.Terminal.Warn("%s is set: certificates are not checked, and plain HTTP is allowed", s.Spelling("insecure"))
	}
	var curlFlags []string
	for _, flag := range [][2]string{{"--cacert", s.CAFile}, {"--cert", s.TLSCert}, {"--key", s.TLSKey}} {
		if flag[1] != "" {
			curlFlags = append(curlFlags, flag[:]...)
		}
	}
	if s.Insecure {
		curlFlags = append(curlFlags, "-k")
	}
	if s.HTTP1 {
		curlFlags = append(curlFlags, "--http1.1")
	}
	clock.next = newFallback(config, s.HTTP1)
	return &http.Client{Transport: c.Tracer.Wrap(clock, curlFlags)}, nil
}

// clockWatcher compares each response's Date with our clock.
type clockWatcher struct {
	next http.RoundTripper
	skew atomic.Int64
}

func (w *clockWatcher) RoundTrip(req *http.Request) (*http.Response, error) {
	res, err := w.next.RoundTrip(req)
	if err != nil {
		return nil, err
	}
	// A cached response carries the date on which it was first sent.
	if date, err := http.ParseTime(res.Header.Get("Date")); err == nil && res.Header.Get("Age") == "" {
		w.skew.Store(int64(time.Until(date)))
	}
	return res, nil
}

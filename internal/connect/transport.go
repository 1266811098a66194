package connect

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/internal/settings"
)

// TLSConfig returns the TLS set-up that s describes.
func (c *Connector) TLSConfig(s *settings.Settings) (*tls.Config, error) {
	config := &tls.Config{InsecureSkipVerify: s.Insecure, Renegotiation: tls.RenegotiateOnceAsClient}
	if s.CAFile != "" {
		text, err := c.ReadFile("ca-file", s.CAFile)
		if err != nil {
			return nil, err
		}
		if config.RootCAs, err = x509.SystemCertPool(); err != nil {
			config.RootCAs = x509.NewCertPool()
		}
		if !config.RootCAs.AppendCertsFromPEM(text) {
			return nil, problem.New(problem.Usage, "--ca-file: %s has no PEM certificate", s.CAFile)
		}
	}
	certificate, err := c.Certificate("tls", s.TLSCert, s.TLSKey)
	if certificate != nil {
		// Offered whichever authorities the server names, as a self-signed one must be.
		config.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return certificate, nil }
	}
	return config, err
}

// Certificate reads the files of --PREFIX-cert and --PREFIX-key. It returns nil
// if neither is set.
func (c *Connector) Certificate(prefix, certPath, keyPath string) (*tls.Certificate, error) {
	if certPath == "" && keyPath == "" {
		return nil, nil
	}
	if certPath == "" {
		return nil, problem.New(problem.Usage, "--%s-key needs --%[1]s-cert", prefix)
	}
	certText, err := c.ReadFile(prefix+"-cert", certPath)
	if err != nil {
		return nil, err
	}
	keyText := certText
	if keyPath != "" {
		if keyText, err = c.ReadFile(prefix+"-key", keyPath); err != nil {
			return nil, err
		}
	}
	certificate, err := tls.X509KeyPair(certText, keyText)
	if err != nil {
		return nil, problem.New(problem.Usage, "cannot use the certificate %s with the key in %s: %w", certPath, cmp.Or(keyPath, certPath), err)
	}
	return &certificate, nil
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
	// Each request has its own deadline, which covers dialling and the handshake.
	clock.next = &http.Transport{
		Proxy: http.ProxyFromEnvironment, TLSClientConfig: config, ForceAttemptHTTP2: true,
		MaxResponseHeaderBytes: 1 << 20,
	}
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

package mockas

import (
	"crypto/tls"
	"crypto/x509"
	"time"

	"github.com/oauthctl/oauthctl/mockas/internal/certs"
	"github.com/oauthctl/oauthctl/mockas/internal/flaw"
	"github.com/oauthctl/oauthctl/mockas/internal/ordered"
)

// CA returns, as PEM, the authority behind the certificates that the server
// makes. It lasts as long as the server does.
func (s *Server) CA() ([]byte, error) {
	authority, err := s.authority()
	if err != nil {
		return nil, err
	}
	return authority.PEM(), nil
}

// ClientCertificate issues a certificate for mutual TLS, which authenticates a
// [Client] whose TLSSubject is "CN=" and commonName.
func (s *Server) ClientCertificate(commonName string) (tls.Certificate, error) {
	authority, err := s.authority()
	if err != nil {
		return tls.Certificate{}, err
	}
	return authority.Client(commonName)
}

func (s *Server) tlsConfigs(cfg Config, host string) (serving, trusting *tls.Config, err error) {
	authority, err := s.authority()
	if err != nil {
		return nil, nil, err
	}
	roots := x509.NewCertPool()
	roots.AddCert(authority.Certificate)
	certificate := cfg.Certificate
	if certificate == nil {
		left, flaws := certs.Lifetime, flaw.Set(cfg.Flaws)
		if flaws.Has(flaw.ExpiredCertificate) {
			left = -time.Hour
		} else if flaws.Has(flaw.ExpiringCertificate) {
			left = 48 * time.Hour
		}
		made, err := authority.Server(ordered.Set{"localhost", "127.0.0.1", "::1"}.Union(append(cfg.hosts(), host)), left)
		if err != nil {
			return nil, nil, err
		}
		certificate = &made
	}
	for _, der := range certificate.Certificate {
		if parsed, err := x509.ParseCertificate(der); err == nil {
			roots.AddCert(parsed)
		}
	}
	// RFC 8705 §2: which certificates are good depends on the client, so the
	// handshake takes any, and the endpoints judge.
	serving = &tls.Config{Certificates: []tls.Certificate{*certificate}, ClientAuth: tls.RequestClientCert}
	return serving, &tls.Config{RootCAs: roots}, nil
}

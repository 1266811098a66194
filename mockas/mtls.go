package mockas

import (
	"crypto"
	"crypto/sha256"
	"crypto/x509"
	"encoding/base64"
	"slices"
	"strings"

	"github.com/oauthctl/oauthctl/internal/keyfile"
)

func (c *call) peerCertificate() *x509.Certificate {
	if c.r.TLS == nil || len(c.r.TLS.PeerCertificates) == 0 {
		return nil
	}
	return c.r.TLS.PeerCertificates[0]
}

// certificate returns the client's certificate where it counts. RFC 8705 §5: a
// client that wants mutual TLS must use the aliases. An API has none.
func (c *call) certificate() *x509.Certificate {
	if !c.route.alias && c.route.api == nil {
		return nil
	}
	return c.peerCertificate()
}

// certificateThumbprint returns x5t#S256 (RFC 8705 §3.1), or "" with no certificate.
func (c *call) certificateThumbprint() string {
	if cert := c.certificate(); cert != nil {
		return digest(string(cert.Raw))
	}
	return ""
}

// digest returns the SHA-256 of s in base64url.
func digest(s string) string {
	sum := sha256.Sum256([]byte(s))
	return base64.RawURLEncoding.EncodeToString(sum[:])
}

// checkCertificateSubject follows RFC 8705 §2.1: a trusted chain and the
// registered name.
func (c *call) checkCertificateSubject(cl *client) error {
	authority, err := c.authority()
	if err != nil {
		return err
	}
	options := x509.VerifyOptions{
		Roots: x509.NewCertPool(), Intermediates: x509.NewCertPool(),
		CurrentTime: c.now, KeyUsages: []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth},
	}
	options.Roots.AddCert(authority.Certificate)
	trusted, _ := keyfile.Parse([]byte(c.cfg.ClientCA), c.cfg.KeyPassphrase).Certificates() // there may be none
	for _, root := range trusted {
		options.Roots.AddCert(root)
	}
	for _, intermediate := range c.r.TLS.PeerCertificates[1:] {
		options.Intermediates.AddCert(intermediate)
	}
	cert := c.certificate()
	if _, err := cert.Verify(options); err != nil {
		return invalidClient("the client certificate is not trusted: %v", err)
	}
	names := slices.Concat([]string{cert.Subject.String()}, cert.DNSNames, cert.EmailAddresses)
	for _, uri := range cert.URIs {
		names = append(names, uri.String())
	}
	for _, ip := range cert.IPAddresses {
		names = append(names, ip.String())
	}
	if !slices.Contains(names, cl.TLSSubject) && !strings.EqualFold(names[0], strings.ReplaceAll(cl.TLSSubject, ", ", ",")) {
		return invalidClient("the client certificate is for %s; client %s is registered as %s", names[0], cl.ID, cl.TLSSubject)
	}
	return nil
}

// checkCertificateKey follows RFC 8705 §2.2: the certificate's key is a registered one.
func (c *call) checkCertificateKey(cl *client) error {
	registered, err := cl.keys.PublicKeys(c.r.Context(), "")
	if err != nil {
		return invalidClient("the keys of client %s cannot be had: %v", cl.ID, err)
	}
	if presented, ok := c.certificate().PublicKey.(interface{ Equal(crypto.PublicKey) bool }); ok {
		for _, k := range registered {
			if presented.Equal(k.Key) {
				return nil
			}
		}
	}
	return invalidClient("the client certificate is not among the keys of client %s", cl.ID)
}

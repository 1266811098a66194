package endpoint

import (
	"crypto"
	"crypto/x509"
	"slices"
	"strings"

	"github.com/oauthctl/oauthctl/mockas/internal/refusal"
	"github.com/oauthctl/oauthctl/mockas/internal/secrets"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

func (r *request) peerCertificate() *x509.Certificate {
	if r.http.TLS == nil || len(r.http.TLS.PeerCertificates) == 0 {
		return nil
	}
	return r.http.TLS.PeerCertificates[0]
}

// certificate returns the client's certificate where it counts. RFC 8705 §5: a
// client that wants mutual TLS must use the aliases. An API has none.
func (r *request) certificate() *x509.Certificate {
	if !r.route.alias && r.route.api == nil {
		return nil
	}
	return r.peerCertificate()
}

// certificateThumbprint returns x5t#S256 (RFC 8705 §3.1), or "" with no certificate.
func (r *request) certificateThumbprint() string {
	if cert := r.certificate(); cert != nil {
		return secrets.Digest(string(cert.Raw))
	}
	return ""
}

// checkCertificateSubject follows RFC 8705 §2.1: a trusted chain and the
// registered name.
func checkCertificateSubject(c *call, cl *world.Client) error {
	authority, err := c.authority()
	if err != nil {
		return err
	}
	options := x509.VerifyOptions{
		Roots: x509.NewCertPool(), Intermediates: x509.NewCertPool(),
		CurrentTime: c.now, KeyUsages: []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth},
	}
	options.Roots.AddCert(authority.Certificate)
	for _, root := range c.settings.ClientRoots {
		options.Roots.AddCert(root)
	}
	for _, intermediate := range c.req.http.TLS.PeerCertificates[1:] {
		options.Intermediates.AddCert(intermediate)
	}
	cert := c.req.certificate()
	if _, err := cert.Verify(options); err != nil {
		return refusal.InvalidClient("the client certificate is not trusted: %v", err)
	}
	names := slices.Concat([]string{cert.Subject.String()}, cert.DNSNames, cert.EmailAddresses)
	for _, uri := range cert.URIs {
		names = append(names, uri.String())
	}
	for _, ip := range cert.IPAddresses {
		names = append(names, ip.String())
	}
	if !slices.Contains(names, cl.TLSSubject) && !strings.EqualFold(names[0], strings.ReplaceAll(cl.TLSSubject, ", ", ",")) {
		return refusal.InvalidClient("the client certificate is for %s; client %s is registered as %s", names[0], cl.ID, cl.TLSSubject)
	}
	return nil
}

// checkCertificateKey follows RFC 8705 §2.2: the certificate's key is a registered one.
func checkCertificateKey(req *request, cl *world.Client) error {
	registered, err := cl.Keys.PublicKeys(req.http.Context(), "")
	if err != nil {
		return refusal.InvalidClient("the keys of client %s cannot be had: %v", cl.ID, err)
	}
	if presented, ok := req.certificate().PublicKey.(interface{ Equal(crypto.PublicKey) bool }); ok {
		for _, k := range registered {
			if presented.Equal(k.Key) {
				return nil
			}
		}
	}
	return refusal.InvalidClient("the client certificate is not among the keys of client %s", cl.ID)
}

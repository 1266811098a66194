// Package certs is a throwaway certificate authority.
package certs

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"net"
	"time"
)

// Lifetime is how long a sound certificate lasts. Apple's systems refuse a
// server certificate of much more than a year.
const Lifetime = 365 * 24 * time.Hour

// backdate leaves room for a clock that a test has set back.
const backdate = 7 * 24 * time.Hour

// An Authority signs certificates. Its key never leaves memory.
type Authority struct {
	Certificate *x509.Certificate
	key         *ecdsa.PrivateKey
}

// New makes an authority.
func New() (*Authority, error) {
	root, err := new(Authority).issue(&x509.Certificate{
		Subject:               pkix.Name{CommonName: "oauthctl mock CA " + rand.Text()[:8]},
		IsCA:                  true,
		BasicConstraintsValid: true,
		MaxPathLenZero:        true,
		KeyUsage:              x509.KeyUsageCertSign,
	}, Lifetime)
	if err != nil {
		return nil, err
	}
	return &Authority{root.Leaf, root.PrivateKey.(*ecdsa.PrivateKey)}, nil
}

// PEM returns the authority's certificate.
func (a *Authority) PEM() []byte {
	return pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: a.Certificate.Raw})
}

// Server issues a certificate for hosts that expires after left, which may be negative.
func (a *Authority) Server(hosts []string, left time.Duration) (tls.Certificate, error) {
	template := leaf("oauthctl mock server", x509.ExtKeyUsageServerAuth)
	for _, host := range hosts {
		if ip := net.ParseIP(host); ip != nil {
			template.IPAddresses = append(template.IPAddresses, ip)
		} else if host != "" {
			template.DNSNames = append(template.DNSNames, host)
		}
	}
	return a.issue(template, left)
}

// Client issues a certificate with the subject CN=commonName.
func (a *Authority) Client(commonName string) (tls.Certificate, error) {
	return a.issue(leaf(commonName, x509.ExtKeyUsageClientAuth), Lifetime)
}

func leaf(commonName string, usage x509.ExtKeyUsage) *x509.Certificate {
	return &x509.Certificate{
		Subject:               pkix.Name{CommonName: commonName},
		BasicConstraintsValid: true,
		KeyUsage:              x509.KeyUsageDigitalSignature,
		ExtKeyUsage:           []x509.ExtKeyUsage{usage},
	}
}

// issue signs template for a new key. An authority with no key yet signs its own.
func (a *Authority) issue(template *x509.Certificate, left time.Duration) (tls.Certificate, error) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return tls.Certificate{}, err
	}
	now := time.Now()
	template.NotBefore, template.NotAfter = now.Add(-backdate), now.Add(left)
	parent, signer := a.Certificate, a.key
	if signer == nil {
		parent, signer = template, key
	}
	der, err := x509.CreateCertificate(rand.Reader, template, parent, key.Public(), signer)
	if err != nil {
		return tls.Certificate{}, err
	}
	parsed, err := x509.ParseCertificate(der)
	return tls.Certificate{Certificate: [][]byte{der}, PrivateKey: key, Leaf: parsed}, err
}

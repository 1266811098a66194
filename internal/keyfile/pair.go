package keyfile

import (
	"bytes"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"slices"
)

// Pair returns the TLS certificate that two files make between them, whichever holds
// which part, and in whatever order the chain is. They may be the same file.
func Pair(certFile, keyFile *File) (*tls.Certificate, error) {
	certificates, keys := certFile.certificates, keyFile.private
	if keyFile != certFile {
		certificates, keys = slices.Concat(certificates, keyFile.certificates), slices.Concat(keys, certFile.private)
	}
	switch {
	case len(certificates) == 0:
		return nil, certFile.lacks("certificate")
	case len(keys) == 0 && certFile.isLocked():
		return nil, certFile.lacks("private key")
	case len(keys) == 0:
		return nil, keyFile.lacks("private key")
	}
	for _, key := range keys {
		if leaf := certificateOf(key, certificates); leaf != nil {
			return &tls.Certificate{Certificate: chain(leaf, certificates), PrivateKey: key.Key, Leaf: leaf}, nil
		}
	}
	return nil, fmt.Errorf("the private key does not belong to the certificate of %q", certificates[0].Subject)
}

// chain puts each certificate's issuer after it, and the unrelated ones last.
func chain(leaf *x509.Certificate, all []*x509.Certificate) (raw [][]byte) {
	rest := slices.Clone(all)
	for next := leaf; ; {
		raw = append(raw, next.Raw)
		if rest = slices.DeleteFunc(rest, next.Equal); len(rest) == 0 {
			return raw
		}
		issuer := slices.IndexFunc(rest, func(c *x509.Certificate) bool { return bytes.Equal(c.RawSubject, next.RawIssuer) })
		next = rest[max(0, issuer)]
	}
}

package keyfile

import (
	"bytes"
	"crypto"
	"crypto/x509"
	"encoding/asn1"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/go-jose/go-jose/v4"
)

// asDER reports whether data is one ASN.1 sequence, or several, or starts like one in BER.
func asDER(data []byte) ([]byte, bool) {
	var value asn1.RawValue
	if len(data) < 2 || data[0] != 0x30 {
		return nil, false
	}
	rest, err := asn1.Unmarshal(data, &value)
	isLong := data[1] >= 0x80 && data[1] <= 0x84 // which no text has there
	return data, isLong || err == nil && len(bytes.TrimSpace(rest)) == 0 && !utf8.Valid(data)
}

// readDER tries each structure, since a PEM label is often wrong. what names the data
// in an error.
func (f *File) readDER(der []byte, what string) {
	var first asn1.RawValue
	rest, err := asn1.Unmarshal(der, &first)
	if err != nil {
		if bytes.HasPrefix(der, []byte{0x30, 0x80}) {
			f.skip(errors.New("it is in BER, as some tools write PKCS #12; convert it with: openssl pkcs12 -in FILE -out key.pem"))
		} else {
			f.skip(fmt.Errorf("%s is damaged or cut short", what))
		}
		return
	}
	whole := first.FullBytes // what follows may be trust settings, or a line break
	certificate, certificateErr := x509.ParseCertificate(whole)
	if certificateErr == nil {
		f.certificates = append(f.certificates, certificate)
		if more, err := x509.ParseCertificates(rest); err == nil {
			f.certificates = append(f.certificates, more...)
		}
		return
	}
	if key := parsePrivate(whole); key != nil {
		f.addPrivate(key)
		return
	}
	if key := parsePublic(whole); key != nil {
		f.public = append(f.public, jose.JSONWebKey{Key: key})
		return
	}
	if f.readPKCS7(whole) || f.readPKCS12(whole) || f.readEncryptedPKCS8(whole) {
		return
	}
	if _, err := x509.ParseCertificateRequest(whole); err == nil {
		f.skip(errors.New("it is a certificate signing request, which an authority has yet to turn into a certificate"))
	} else if strings.Contains(what, "CERTIFICATE") {
		f.skip(fmt.Errorf("%s cannot be read: %w", what, certificateErr))
	} else {
		f.skip(fmt.Errorf("%s is not a certificate, or an RSA, EC (P-256, P-384, P-521) or Ed25519 key", what))
	}
}

func (f *File) addPrivate(key crypto.PrivateKey) {
	if _, signs := key.(crypto.Signer); signs {
		f.private = append(f.private, jose.JSONWebKey{Key: key})
	} else {
		f.skip(errors.New("its key is for key agreement (X25519), and cannot sign"))
	}
}

func parsePrivate(der []byte) crypto.PrivateKey {
	if key, err := x509.ParsePKCS8PrivateKey(der); err == nil {
		return key
	}
	if key, err := x509.ParsePKCS1PrivateKey(der); err == nil {
		return key
	}
	if key, err := x509.ParseECPrivateKey(der); err == nil {
		return key
	}
	return nil
}

func parsePublic(der []byte) crypto.PublicKey {
	if key, err := x509.ParsePKIXPublicKey(der); err == nil {
		return key
	}
	if key, err := x509.ParsePKCS1PublicKey(der); err == nil {
		return key
	}
	return nil
}

// readPKCS7 reads a .p7b, which is a signed message with nothing but certificates
// (RFC 5652 §5.1), and reports whether der is one.
func (f *File) readPKCS7(der []byte) bool {
	var message struct {
		Type   asn1.ObjectIdentifier
		Signed struct {
			Version          int
			Digests, Content asn1.RawValue
			Certificates     asn1.RawValue `asn1:"tag:0"`
		} `asn1:"explicit,tag:0"`
	}
	if _, err := asn1.Unmarshal(der, &message); err != nil {
		return false
	}
	certificates, err := x509.ParseCertificates(message.Signed.Certificates.Bytes)
	if err != nil {
		f.skip(fmt.Errorf("a certificate in it cannot be read: %w", err))
	}
	f.certificates = append(f.certificates, certificates...)
	return true
}

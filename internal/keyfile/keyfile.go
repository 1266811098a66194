// Package keyfile reads keys and certificates in the forms that people have them:
// PEM however it was pasted, DER, PKCS #7 and #12, encrypted keys, JWKs, Google's
// service-account JSON, and any of those in base64. It serves every flag of the
// client and the mock that takes one. Its errors never quote the file.
package keyfile

import (
	"bytes"
	"cmp"
	"crypto"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/go-jose/go-jose/v4"

	"github.com/oauthctl/oauthctl/internal/textfile"
)

// These mark a file that is encrypted.
var (
	ErrNeedsPassphrase = errors.New("it is protected by a passphrase")
	ErrWrongPassphrase = errors.New("the passphrase does not open it")
)

// A File is what could be read of one.
type File struct {
	// Account is the service account that the key belongs to, if the file says.
	Account Account

	private      []jose.JSONWebKey
	public       []jose.JSONWebKey
	certificates []*x509.Certificate
	// unread says why a part could not be read. It matters only if that is missed.
	unread     error
	passphrase string
}

// An Account is a Google service account.
type Account struct {
	Email         string `json:"client_email"`
	TokenEndpoint string `json:"token_uri"`
}

// Parse reads what it can of data. The methods report what is missing, and why.
func Parse(data []byte, passphrase string) *File {
	f := &File{passphrase: passphrase}
	f.read(data, 0)
	return f
}

// read goes by the contents, as a file's name says little. wrapped counts the layers
// of base64 or JSON that have come off.
func (f *File) read(data []byte, wrapped int) {
	if der, ok := asDER(data); ok {
		f.readDER(der, "the file")
		return
	}
	text, err := textfile.ToUTF8(data)
	if err != nil {
		text = data
	}
	text = bytes.Trim(text, " \t\r\n\x00\x1a")
	if bytes.HasPrefix(text, []byte("{")) || bytes.HasPrefix(text, []byte("[")) && json.Valid(text) {
		f.readJSON(text, wrapped)
		return
	}
	if f.readPEM(string(text)) {
		return
	}
	if inner, err := decodeBody(string(text)); err == nil && len(inner) > 32 && wrapped < 2 && recognise(data) == "" {
		if f.read(inner, wrapped+1); !f.isEmpty() || f.isLocked() {
			return
		}
	}
	f.unread = errors.New(cmp.Or(recognise(data), recognise(text), describeOther(text)))
}

// skip notes why a part is unread. A passphrase is what the user can most easily supply.
func (f *File) skip(why error) {
	if f.unread == nil || errors.Is(why, ErrNeedsPassphrase) || errors.Is(why, ErrWrongPassphrase) {
		f.unread = why
	}
}

func (f *File) isEmpty() bool { return len(f.private)+len(f.public)+len(f.certificates) == 0 }

func (f *File) isLocked() bool {
	return errors.Is(f.unread, ErrNeedsPassphrase) || errors.Is(f.unread, ErrWrongPassphrase)
}

// lacks says what the file has in place of what is wanted.
func (f *File) lacks(wanted string) error {
	switch {
	case f.unread != nil:
		return fmt.Errorf("found no %s: %w", wanted, f.unread)
	case len(f.private) > 0:
		return fmt.Errorf("found no %s: it holds only a private key", wanted)
	case len(f.certificates) > 0:
		return fmt.Errorf("found no %s: it holds only the certificate of %q", wanted, f.certificates[0].Subject)
	}
	return fmt.Errorf("found no %s: it holds only a public key, and a public key cannot sign", wanted)
}

// PrivateKeys returns at least one key. Each has the thumbprints of its certificate,
// if the file has that.
func (f *File) PrivateKeys() ([]jose.JSONWebKey, error) {
	if len(f.private) == 0 {
		return nil, f.lacks("private key")
	}
	keys := slices.Clone(f.private)
	for i := range keys {
		if c := certificateOf(keys[i], f.certificates); c != nil && len(keys[i].Certificates) == 0 {
			short, long := sha1.Sum(c.Raw), sha256.Sum256(c.Raw)
			keys[i].CertificateThumbprintSHA1, keys[i].CertificateThumbprintSHA256 = short[:], long[:]
		}
	}
	return keys, nil
}

// HasPrivateKey reports whether the file holds one, readable or not.
func (f *File) HasPrivateKey() bool { return len(f.private) > 0 || f.isLocked() }

// PublicKeys returns at least one key: the file's public keys, those of its
// certificates, and the public halves of its private keys.
func (f *File) PublicKeys() ([]jose.JSONWebKey, error) {
	keys := slices.Clone(f.public)
	for _, key := range f.private {
		keys = append(keys, key.Public())
	}
	for _, c := range f.certificates {
		if !slices.ContainsFunc(keys, func(key jose.JSONWebKey) bool { return certificateOf(key, []*x509.Certificate{c}) != nil }) {
			keys = append(keys, jose.JSONWebKey{Key: c.PublicKey})
		}
	}
	if len(keys) == 0 {
		return nil, f.lacks("public key")
	}
	return keys, nil
}

// Certificates returns at least one certificate.
func (f *File) Certificates() ([]*x509.Certificate, error) {
	if len(f.certificates) == 0 {
		return nil, f.lacks("certificate")
	}
	return f.certificates, nil
}

// Unread says why a part of the file could not be read, or is nil.
func (f *File) Unread() error { return f.unread }

func certificateOf(key jose.JSONWebKey, certificates []*x509.Certificate) *x509.Certificate {
	public, ok := key.Public().Key.(interface{ Equal(crypto.PublicKey) bool })
	for _, c := range certificates {
		if ok && public.Equal(c.PublicKey) {
			return c
		}
	}
	return nil
}

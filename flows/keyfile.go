package flows

import (
	"bytes"
	"cmp"
	"crypto"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/x509"
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"encoding/pem"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/go-jose/go-jose/v4"
)

// KeyOptions choose a key and say how it presents itself. The zero value takes
// the only signing key as it is.
type KeyOptions struct {
	// ID picks a key from a set. For a lone key, it sets the kid.
	ID string
	// Algorithm replaces the key's own or usual one, as PS256 does RS256.
	Algorithm string
	// Thumbprint is the SHA-1 or SHA-256 thumbprint of the key's certificate, in
	// hex or base64url. It is sent as x5t or x5t#S256, which Entra ID needs. If
	// it is empty and the PEM has the certificate too, both are worked out.
	Thumbprint string
	// Decryption picks an encryption key from a set rather than a signing key.
	Decryption bool
}

// ParseKey reads a private key from PEM (PKCS #1, PKCS #8 or SEC 1), a JWK or a
// JWK Set. Its errors never quote the key.
func ParseKey(data []byte, options KeyOptions) (*Key, error) {
	var jwk jose.JSONWebKey
	var err error
	if data = bytes.TrimSpace(data); bytes.HasPrefix(data, []byte("{")) {
		jwk, err = keyFromJSON(data, options)
	} else {
		jwk, err = keyFromPEM(data)
	}
	if err == nil && options.Thumbprint != "" {
		err = setThumbprint(&jwk, options.Thumbprint)
	}
	if err != nil {
		return nil, &ConfigError{Field: "key", Err: err}
	}
	jwk.KeyID, jwk.Algorithm = cmp.Or(options.ID, jwk.KeyID), cmp.Or(options.Algorithm, jwk.Algorithm)
	key := &Key{jwk}
	if options.Algorithm != "" || !forEncryption(jwk) {
		if _, err := key.algorithm(); err != nil {
			return nil, err
		}
	}
	return key, nil
}

func keyFromJSON(data []byte, options KeyOptions) (jose.JSONWebKey, error) {
	var set struct{ Keys []json.RawMessage }
	if err := json.Unmarshal(data, &set); err != nil {
		return jose.JSONWebKey{}, errors.New("the key starts like a JWK but is not valid JSON")
	}
	if set.Keys == nil {
		set.Keys = []json.RawMessage{data}
	}
	var private []jose.JSONWebKey
	for _, raw := range set.Keys {
		var jwk jose.JSONWebKey
		if jwk.UnmarshalJSON(raw) != nil {
			continue
		}
		if _, ok := jwk.Key.(crypto.Signer); ok {
			private = append(private, jwk)
		}
	}
	if len(private) == 0 {
		return jose.JSONWebKey{}, errors.New("the JSON has no private RSA, EC or Ed25519 key; a public key cannot sign")
	}
	if len(private) == 1 {
		return private[0], nil
	}

	var ids []string
	for _, jwk := range private {
		ids = append(ids, jwk.KeyID)
	}
	private = slices.DeleteFunc(private, func(jwk jose.JSONWebKey) bool {
		if options.ID != "" {
			return jwk.KeyID != options.ID
		}
		return forEncryption(jwk) != options.Decryption
	})
	if len(private) != 1 {
		return jose.JSONWebKey{}, fmt.Errorf("the set has several keys; choose one by its ID: %q", ids)
	}
	return private[0], nil
}

func keyFromPEM(data []byte) (jose.JSONWebKey, error) {
	// A key that has been through a CI variable or a YAML block may have "\n"
	// for its line breaks, or be indented.
	var lines [][]byte
	for line := range bytes.Lines(bytes.ReplaceAll(data, []byte(`\n`), []byte("\n"))) {
		lines = append(lines, bytes.Trim(line, " \t\r\n\"'"))
	}
	var signer crypto.Signer
	var certificates []*x509.Certificate
	for block, rest := pem.Decode(bytes.Join(lines, []byte("\n"))); block != nil; block, rest = pem.Decode(rest) {
		switch {
		case strings.Contains(block.Type+block.Headers["Proc-Type"], "ENCRYPTED"):
			return jose.JSONWebKey{}, errors.New("the key is protected by a passphrase; decrypt it with: openssl pkey -in FILE")
		case block.Type == "CERTIFICATE":
			if certificate, err := x509.ParseCertificate(block.Bytes); err == nil {
				certificates = append(certificates, certificate)
			}
		case strings.HasSuffix(block.Type, "PRIVATE KEY") && signer == nil:
			if signer = parseDER(block.Bytes); signer == nil {
				return jose.JSONWebKey{}, fmt.Errorf("the %s block is not an RSA, EC or Ed25519 key in PKCS #1, PKCS #8 or SEC 1", block.Type)
			}
		}
	}
	if signer == nil {
		return jose.JSONWebKey{}, errors.New("found no private key; expected PEM with a PRIVATE KEY block, a JWK or a JWK Set")
	}
	jwk := jose.JSONWebKey{Key: signer}
	public, _ := signer.Public().(interface{ Equal(crypto.PublicKey) bool })
	for _, certificate := range certificates {
		if public.Equal(certificate.PublicKey) {
			short, long := sha1.Sum(certificate.Raw), sha256.Sum256(certificate.Raw)
			jwk.CertificateThumbprintSHA1, jwk.CertificateThumbprintSHA256 = short[:], long[:]
		}
	}
	return jwk, nil
}

func parseDER(der []byte) crypto.Signer {
	if key, err := x509.ParsePKCS8PrivateKey(der); err == nil {
		signer, _ := key.(crypto.Signer)
		return signer
	}
	if key, err := x509.ParsePKCS1PrivateKey(der); err == nil {
		return key
	}
	if key, err := x509.ParseECPrivateKey(der); err == nil {
		return key
	}
	return nil
}

func setThumbprint(jwk *jose.JSONWebKey, text string) error {
	sum, err := hex.DecodeString(strings.NewReplacer(":", "", " ", "").Replace(text))
	if err != nil {
		sum, err = base64.RawURLEncoding.DecodeString(strings.TrimRight(text, "="))
	}
	switch {
	case err == nil && len(sum) == sha1.Size:
		jwk.CertificateThumbprintSHA1 = sum
	case err == nil && len(sum) == sha256.Size:
		jwk.CertificateThumbprintSHA256 = sum
	default:
		return fmt.Errorf("the thumbprint %q is not a SHA-1 or SHA-256 hash in hex or base64url", text)
	}
	return nil
}

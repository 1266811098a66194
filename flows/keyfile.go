package flows

import (
	"cmp"
	"crypto/sha1"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"

	"github.com/go-jose/go-jose/v4"

	"github.com/oauthctl/oauthctl/internal/keyfile"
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
	// it is empty and the file has the certificate too, both are worked out.
	Thumbprint string
	// Decryption picks an encryption key from a set rather than a signing key.
	Decryption bool
	// Passphrase opens an encrypted key or a PKCS #12 file.
	Passphrase string
}

// ParseKey reads a private key from PEM or DER (PKCS #1, PKCS #8 or SEC 1), PKCS #12,
// a JWK, a JWK Set or a Google service account's JSON. Its errors never quote the key.
func ParseKey(data []byte, options KeyOptions) (*Key, error) {
	jwk, err := chooseKey(keyfile.Parse(data, options.Passphrase), options)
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

func chooseKey(file *keyfile.File, options KeyOptions) (jose.JSONWebKey, error) {
	private, err := file.PrivateKeys()
	if err != nil {
		return jose.JSONWebKey{}, err
	}
	// PEM has nothing to tell keys apart by, and there the first one counts.
	unlabelled := !slices.ContainsFunc(private, func(jwk jose.JSONWebKey) bool { return jwk.KeyID+jwk.Use+jwk.Algorithm != "" })
	if len(private) == 1 || unlabelled {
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

func setThumbprint(jwk *jose.JSONWebKey, text string) error {
	sum, err := hex.DecodeString(strings.NewReplacer(":", "", " ", "", "\u200e", "").Replace(text))
	if err != nil {
		sum, err = base64.RawURLEncoding.DecodeString(keyfile.URLAlphabet(text))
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

package keys

import (
	"bytes"
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rsa"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"slices"

	"github.com/go-jose/go-jose/v4"

	"github.com/oauthctl/oauthctl/internal/atomicfile"
	"github.com/oauthctl/oauthctl/internal/keyfile"
	"github.com/oauthctl/oauthctl/internal/textfile"
)

// load reads private keys in any form. The ring keeps a file up to date only if a
// ring wrote it. A missing file is left for save.
func (r *Ring) load(path, passphrase string) error {
	data, err := textfile.ReadRaw(path)
	if errors.Is(err, fs.ErrNotExist) || err == nil && len(data) == 0 { // as mktemp leaves it
		r.file = path
		return nil
	} else if err != nil {
		return err
	}
	set, err := keyfile.Parse(data, passphrase).PrivateKeys()
	if err != nil {
		return fmt.Errorf("%s: no signing key: %w", path, err)
	}
	if isAsSaved(data, jose.JSONWebKeySet{Keys: set}) {
		r.file = path
	}
	for _, jwk := range set {
		if err := r.adopt(jwk); err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
	}
	if r.signing == nil {
		return fmt.Errorf("%s: no signing key: its keys are for encryption", path)
	}
	return nil
}

func (r *Ring) adopt(jwk jose.JSONWebKey) error {
	private, ok := jwk.Key.(crypto.Signer)
	if !ok {
		return fmt.Errorf("key %q is not a private key", jwk.KeyID)
	}
	if jwk.KeyID == "" {
		sum, err := jwk.Thumbprint(crypto.SHA256)
		if err != nil {
			return err
		}
		jwk.KeyID = base64.RawURLEncoding.EncodeToString(sum)
	}
	if jwk.Use == "enc" {
		r.encryption = fixedKey(jwk.KeyID, private)
		return nil
	}
	fits := algorithmsFor(private)
	if len(fits) == 0 {
		return errors.New("a signing key must be RSA, EC P-256 or Ed25519")
	}
	if r.alg == "" {
		if r.alg = jose.SignatureAlgorithm(jwk.Algorithm); !slices.Contains(fits, r.alg) {
			r.alg = fits[0]
		}
	}
	if !slices.Contains(fits, r.alg) {
		return fmt.Errorf("the key is for %s and cannot sign with %s; use another file or that algorithm", fits[0], r.alg)
	}
	r.signing = append(r.signing, fixedKey(jwk.KeyID, private))
	return nil
}

func algorithmsFor(private crypto.Signer) []jose.SignatureAlgorithm {
	switch k := private.(type) {
	case *rsa.PrivateKey:
		return []jose.SignatureAlgorithm{jose.RS256, jose.PS256}
	case ed25519.PrivateKey:
		return []jose.SignatureAlgorithm{jose.EdDSA}
	case *ecdsa.PrivateKey:
		if k.Curve == elliptic.P256() {
			return []jose.SignatureAlgorithm{jose.ES256}
		}
	}
	return nil
}

func (r *Ring) save(signing []*key) error {
	set, err := r.export(signing)
	if err != nil {
		return err
	}
	text, err := encodeSet(jose.JSONWebKeySet{Keys: set})
	if err != nil {
		return err
	}
	return atomicfile.Write(r.file, text, 0o600)
}

func encodeSet(set jose.JSONWebKeySet) ([]byte, error) {
	text, err := json.MarshalIndent(set, "", "  ")
	return append(text, '\n'), err
}

// isAsSaved reports whether text is set exactly as save writes it, with the
// encryption key that save always adds.
func isAsSaved(text []byte, set jose.JSONWebKeySet) bool {
	saved, err := encodeSet(set)
	return err == nil && bytes.Equal(saved, text) && slices.ContainsFunc(set.Keys, func(k jose.JSONWebKey) bool { return k.Use == "enc" })
}

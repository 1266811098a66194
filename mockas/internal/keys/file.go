package keys

import (
	"bytes"
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rsa"
	"crypto/x509"
	"encoding/base64"
	"encoding/json"
	"encoding/pem"
	"errors"
	"fmt"
	"io/fs"
	"slices"

	"github.com/go-jose/go-jose/v4"

	"github.com/oauthctl/oauthctl/internal/atomicfile"
	"github.com/oauthctl/oauthctl/internal/textfile"
)

// load reads a private JWK Set or a PEM private key. The ring keeps a file up to date
// only if a ring wrote it. A missing file is left for save.
func (r *Ring) load(path string) error {
	text, err := textfile.Read(path)
	if errors.Is(err, fs.ErrNotExist) || err == nil && len(text) == 0 { // as mktemp leaves it
		r.file = path
		return nil
	} else if err != nil {
		return err
	}
	var set jose.JSONWebKeySet
	if private := privateFromPEM(text); private != nil {
		set.Keys = []jose.JSONWebKey{{Key: private}}
	} else if json.Unmarshal(text, &set) == nil && isAsSaved(text, set) {
		r.file = path
	}
	for _, jwk := range set.Keys {
		if err := r.adopt(jwk); err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
	}
	if r.signing == nil {
		return fmt.Errorf("%s: no signing key; expected a private JWK Set or an unencrypted PEM private key", path)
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

func privateFromPEM(text []byte) crypto.PrivateKey {
	for block, rest := pem.Decode(text); block != nil; block, rest = pem.Decode(rest) {
		if k, err := x509.ParsePKCS8PrivateKey(block.Bytes); err == nil {
			return k
		}
		if k, err := x509.ParsePKCS1PrivateKey(block.Bytes); err == nil {
			return k
		}
		if k, err := x509.ParseECPrivateKey(block.Bytes); err == nil {
			return k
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

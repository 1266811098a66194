// Package keys does the server's JOSE work: its own signing and encryption
// keys, and the public keys of clients and outside issuers.
package keys

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"sync"

	"github.com/go-jose/go-jose/v4"
)

// Algorithms are those that a Ring can sign with. The first is the default.
var Algorithms = []string{"RS256", "ES256", "PS256", "EdDSA"}

const (
	strongBits = 2048
	weakBits   = 1024
)

// A key has its ID at once and its private half when first asked for it.
type key struct {
	id      string
	private func() (crypto.Signer, error)
	signers sync.Map // of jose.Signer, by typ header
}

func lazyKey(generate func() (crypto.Signer, error)) *key {
	return &key{id: rand.Text()[:16], private: sync.OnceValues(generate)}
}

func fixedKey(id string, private crypto.Signer) *key {
	return &key{id: id, private: func() (crypto.Signer, error) { return private, nil }}
}

// sharedRSA is the first RSA key of every server in the process, which each
// publishes under a key ID of its own. Making one takes about 100 ms, more
// than most tests that want a server.
var sharedRSA struct {
	once sync.Once
	key  crypto.Signer
	err  error
}

func firstRSA() (crypto.Signer, error) {
	sharedRSA.once.Do(func() { sharedRSA.key, sharedRSA.err = generate(jose.RS256, strongBits) })
	return sharedRSA.key, sharedRSA.err
}

func generate(alg jose.SignatureAlgorithm, rsaBits int) (crypto.Signer, error) {
	switch alg {
	case jose.ES256:
		return ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	case jose.EdDSA:
		_, private, err := ed25519.GenerateKey(rand.Reader)
		return private, err
	}
	return rsa.GenerateKey(rand.Reader, rsaBits)
}

func (k *key) sign(alg jose.SignatureAlgorithm, typ string, payload []byte) (string, error) {
	signer, ok := k.signers.Load(typ)
	if !ok {
		private, err := k.private()
		if err != nil {
			return "", err
		}
		options := new(jose.SignerOptions).WithType(jose.ContentType(typ)).WithHeader("kid", k.id)
		if signer, err = jose.NewSigner(jose.SigningKey{Algorithm: alg, Key: private}, options); err != nil {
			return "", err
		}
		k.signers.Store(typ, signer)
	}
	signed, err := signer.(jose.Signer).Sign(payload)
	if err != nil {
		return "", err
	}
	return signed.CompactSerialize()
}

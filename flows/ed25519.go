package flows

import (
	"crypto/ed25519"
	"errors"

	"github.com/go-jose/go-jose/v4"
)

// algEd25519 is RFC 9864's name for EdDSA on that curve. go-jose knows the
// algorithm only as EdDSA.
const algEd25519 = "Ed25519"

// olderName returns an algorithm under the name that go-jose has for it.
func olderName(algorithm string) jose.SignatureAlgorithm {
	if algorithm == algEd25519 {
		return jose.EdDSA
	}
	return jose.SignatureAlgorithm(algorithm)
}

// verifierFor returns key in a form that go-jose can use with algorithm.
func verifierFor(key jose.JSONWebKey, algorithm string) any {
	if public, ok := key.Key.(ed25519.PublicKey); ok && algorithm == algEd25519 {
		return ed25519Verifier(public)
	}
	return key
}

type ed25519Verifier ed25519.PublicKey

func (v ed25519Verifier) VerifyPayload(payload, signature []byte, _ jose.SignatureAlgorithm) error {
	if !ed25519.Verify(ed25519.PublicKey(v), payload, signature) {
		return errors.New("the signature does not match")
	}
	return nil
}

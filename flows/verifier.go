package flows

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/hmac"
	"crypto/rsa"
	"errors"
	"math/big"
	"strings"

	"github.com/go-jose/go-jose/v4"

	"github.com/oauthctl/oauthctl/internal/keyfile"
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

// hashOf returns the hash that goes with a signing algorithm.
func hashOf(algorithm string) crypto.Hash {
	switch {
	case strings.HasSuffix(algorithm, "384"):
		return crypto.SHA384
	case strings.HasSuffix(algorithm, "512"), olderName(algorithm) == jose.EdDSA:
		return crypto.SHA512
	}
	return crypto.SHA256
}

// verifierFor returns key in a form with which go-jose can verify token.
func verifierFor(key jose.JSONWebKey, algorithm, token string) any {
	signed := token[:strings.LastIndex(token, ".")]
	if algorithm == algEd25519 || signed != keyfile.URLAlphabet(signed) {
		return asWritten{key.Key, []byte(signed)}
	}
	return key.Key
}

// asWritten checks a signature where go-jose cannot: under the name Ed25519, or over
// base64 with padding, as AWS's load balancers write it. go-jose would encode the
// header and claims anew, and so check other bytes than were signed.
type asWritten struct {
	key    crypto.PublicKey // of a kind that suits the algorithm, or an HMAC's bytes
	signed []byte
}

func (v asWritten) VerifyPayload(_, signature []byte, algorithm jose.SignatureAlgorithm) error {
	hash := hashOf(string(algorithm))
	digest := hash.New()
	digest.Write(v.signed)
	valid := false
	switch key := v.key.(type) {
	case []byte:
		mac := hmac.New(hash.New, key)
		mac.Write(v.signed)
		valid = hmac.Equal(mac.Sum(nil), signature)
	case ed25519.PublicKey:
		valid = ed25519.Verify(key, v.signed, signature)
	case *ecdsa.PublicKey:
		size := (key.Curve.Params().BitSize + 7) / 8
		valid = len(signature) == 2*size &&
			ecdsa.Verify(key, digest.Sum(nil), new(big.Int).SetBytes(signature[:size]), new(big.Int).SetBytes(signature[size:]))
	case *rsa.PublicKey:
		if strings.HasPrefix(string(algorithm), "PS") {
			return rsa.VerifyPSS(key, hash, digest.Sum(nil), signature, nil)
		}
		return rsa.VerifyPKCS1v15(key, hash, digest.Sum(nil), signature)
	}
	if !valid {
		return errors.New("the signature does not match")
	}
	return nil
}

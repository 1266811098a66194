package flows

import (
	"cmp"
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/base64"
	"encoding/json"
	"encoding/pem"
	"slices"
	"strings"

	"github.com/go-jose/go-jose/v4"
)

// A Key is a private key: RSA, EC or Ed25519. Get one from [ParseKey] or
// [GenerateKey].
type Key struct{ jwk jose.JSONWebKey }

// GenerateKey makes a key for a JOSE algorithm: RS256, PS256, ES256 and their
// longer forms or EdDSA to sign, and RSA-OAEP-256 or ECDH-ES to decrypt. Its ID
// is its thumbprint.
func GenerateKey(algorithm string) (*Key, error) {
	var private crypto.Signer
	var err error
	use := "sig"
	switch algorithm {
	case "RSA-OAEP-256":
		use = "enc"
		fallthrough
	case "RS256", "RS384", "RS512", "PS256", "PS384", "PS512":
		private, err = rsa.GenerateKey(rand.Reader, 2048)
	case "ECDH-ES":
		use = "enc"
		fallthrough
	case "ES256":
		private, err = ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	case "ES384":
		private, err = ecdsa.GenerateKey(elliptic.P384(), rand.Reader)
	case "ES512":
		private, err = ecdsa.GenerateKey(elliptic.P521(), rand.Reader)
	case "EdDSA":
		_, private, err = ed25519.GenerateKey(rand.Reader)
	default:
		return nil, misconfigured("key_alg", "cannot make a key for the algorithm %q", algorithm)
	}
	if err != nil {
		return nil, err
	}
	key := &Key{jose.JSONWebKey{Key: private, Algorithm: algorithm, Use: use}}
	key.jwk.KeyID = key.Thumbprint()
	return key, nil
}

// Thumbprint returns the SHA-256 thumbprint of the public key (RFC 7638), which
// is the jkt of DPoP.
func (k *Key) Thumbprint() string {
	sum, _ := k.jwk.Thumbprint(crypto.SHA256) // defined for every type that a Key holds
	return base64.RawURLEncoding.EncodeToString(sum)
}

// PrivateJWK returns the key as a JWK, which is a secret.
func (k *Key) PrivateJWK() ([]byte, error) { return json.Marshal(k.jwk) }

// PrivatePEM returns the key in PKCS #8, which is a secret. It has no room for
// the key's ID or algorithm.
func (k *Key) PrivatePEM() ([]byte, error) {
	der, err := x509.MarshalPKCS8PrivateKey(k.jwk.Key)
	if err != nil {
		return nil, err
	}
	return pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: der}), nil
}

// PublicJWKS returns the public halves of keys as the JWK Set that a server
// wants at registration. A key with no ID is listed under its thumbprint.
func PublicJWKS(keys ...*Key) ([]byte, error) {
	var set jose.JSONWebKeySet
	for _, key := range keys {
		public := key.jwk.Public()
		public.KeyID = cmp.Or(public.KeyID, key.Thumbprint())
		set.Keys = append(set.Keys, public)
	}
	return json.Marshal(set)
}

// signingAlgorithms returns what a public key can verify, the usual one first.
func signingAlgorithms(public crypto.PublicKey) []jose.SignatureAlgorithm {
	switch key := public.(type) {
	case *rsa.PublicKey:
		return []jose.SignatureAlgorithm{jose.RS256, jose.RS384, jose.RS512, jose.PS256, jose.PS384, jose.PS512}
	case ed25519.PublicKey:
		return []jose.SignatureAlgorithm{jose.EdDSA}
	case *ecdsa.PublicKey:
		switch key.Curve {
		case elliptic.P256():
			return []jose.SignatureAlgorithm{jose.ES256}
		case elliptic.P384():
			return []jose.SignatureAlgorithm{jose.ES384}
		case elliptic.P521():
			return []jose.SignatureAlgorithm{jose.ES512}
		}
	}
	return nil
}

func (k *Key) algorithm() (jose.SignatureAlgorithm, error) {
	possible := signingAlgorithms(k.jwk.Public().Key)
	if len(possible) == 0 {
		return "", misconfigured("key", "the key is not an RSA, Ed25519, P-256, P-384 or P-521 key")
	}
	wanted := olderName(k.jwk.Algorithm)
	if wanted = cmp.Or(wanted, possible[0]); !slices.Contains(possible, wanted) {
		return "", misconfigured("key_alg", "this key cannot sign with %s, only with %s", wanted, possible)
	}
	return wanted, nil
}

// sign makes a JWT whose header names the key.
func (k *Key) sign(typ string, claims any) (string, error) {
	options := &jose.SignerOptions{}
	if k.jwk.KeyID != "" {
		options.WithHeader("kid", k.jwk.KeyID)
	}
	if sum := k.jwk.CertificateThumbprintSHA1; len(sum) > 0 {
		options.WithHeader("x5t", base64.RawURLEncoding.EncodeToString(sum))
	}
	if sum := k.jwk.CertificateThumbprintSHA256; len(sum) > 0 {
		options.WithHeader("x5t#S256", base64.RawURLEncoding.EncodeToString(sum))
	}
	return k.signWith(options, typ, claims)
}

func (k *Key) signWith(options *jose.SignerOptions, typ string, claims any) (string, error) {
	algorithm, err := k.algorithm()
	if err != nil {
		return "", err
	}
	return signJWT(jose.SigningKey{Algorithm: algorithm, Key: k.jwk.Key}, options, typ, claims)
}

func signWithSecret(secret, typ string, claims any) (string, error) {
	// RFC 7518 §3.2: the key is at least as long as the hash.
	if len(secret) < 32 {
		return "", misconfigured("client_secret", "signing with HS256 needs a client secret of at least 32 bytes, but it has %d", len(secret))
	}
	return signJWT(jose.SigningKey{Algorithm: jose.HS256, Key: []byte(secret)}, &jose.SignerOptions{}, typ, claims)
}

func signJWT(key jose.SigningKey, options *jose.SignerOptions, typ string, claims any) (string, error) {
	signer, err := jose.NewSigner(key, options.WithType(jose.ContentType(typ)))
	if err != nil {
		return "", &ConfigError{Field: "key", Err: err}
	}
	payload, err := json.Marshal(claims)
	if err != nil {
		return "", err
	}
	signed, err := signer.Sign(payload)
	if err != nil {
		return "", &ConfigError{Field: "key", Err: err}
	}
	return signed.CompactSerialize()
}

// forEncryption reports whether a JWK says that it is meant for encryption.
func forEncryption(key jose.JSONWebKey) bool {
	return key.Use == "enc" || strings.HasPrefix(key.Algorithm, "RSA-OAEP") || strings.HasPrefix(key.Algorithm, "ECDH-ES")
}

package keys

import (
	"context"
	"crypto/ecdsa"
	"crypto/rsa"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/go-jose/go-jose/v4"

	"github.com/oauthctl/oauthctl/internal/keyfile"
)

// The algorithms used with the keys of others.
var (
	Asymmetric = []jose.SignatureAlgorithm{
		jose.RS256, jose.RS384, jose.RS512, jose.PS256, jose.PS384, jose.PS512,
		jose.ES256, jose.ES384, jose.ES512, jose.EdDSA,
	}
	Symmetric         = []jose.SignatureAlgorithm{jose.HS256, jose.HS384, jose.HS512}
	PeerKeyAlgorithms = []string{"RSA-OAEP-256", "RSA-OAEP", "ECDH-ES", "ECDH-ES+A128KW", "ECDH-ES+A256KW"}
)

// A Peer is what the server knows of another party's keys.
type Peer struct {
	Secret string
	Keys   []jose.JSONWebKey
	Remote *Remote
}

// TooLarge reports whether one signature could take minutes to check with the key.
func TooLarge(key jose.JSONWebKey) bool {
	public, ok := key.Key.(*rsa.PublicKey)
	return ok && public.N.BitLen() > 16384
}

// HasKeys reports whether the peer has public keys, here or at a URL.
func (p Peer) HasKeys() bool { return len(p.Keys) > 0 || p.Remote != nil }

// PublicKeys returns the peer's public keys, fetching them again if none has
// the wanted ID.
func (p Peer) PublicKeys(ctx context.Context, wanted string) ([]jose.JSONWebKey, error) {
	if p.Remote == nil {
		return p.Keys, nil
	}
	return p.Remote.keys(ctx, wanted)
}

// Verify checks that the peer signed token, and returns its header and
// payload. Errors complete the sentence "the token …".
func (p Peer) Verify(ctx context.Context, token string) (jose.Header, []byte, error) {
	signed, err := parse(token, slices.Concat(Asymmetric, Symmetric))
	if err != nil {
		return jose.Header{}, nil, err
	}
	header := signed.Signatures[0].Header
	if IsSymmetric(header) {
		payload, err := p.verifyMAC(signed)
		return header, payload, err
	}
	set, err := p.PublicKeys(ctx, header.KeyID)
	if err != nil {
		return header, nil, fmt.Errorf("cannot be checked: %w", err)
	}
	tried := 0
	for _, k := range set {
		otherID := header.KeyID != "" && k.KeyID != "" && k.KeyID != header.KeyID
		if otherID || k.Use == "enc" || k.Algorithm != "" && k.Algorithm != header.Algorithm {
			continue
		}
		if TooLarge(k) {
			return header, nil, errors.New("cannot be checked: its RSA key is larger than the limit of 16,384 bits")
		}
		tried++
		if payload, err := signed.Verify(k.Key); err == nil {
			return header, payload, nil
		}
	}
	if tried == 0 {
		return header, nil, fmt.Errorf("is signed with %s key %q, and no such key is registered", header.Algorithm, header.KeyID)
	}
	return header, nil, errors.New("has a signature that no registered key verifies")
}

func (p Peer) verifyMAC(signed *jose.JSONWebSignature) ([]byte, error) {
	if p.Secret == "" {
		return nil, errors.New("is signed with a shared secret, and its signer has none")
	}
	// go-jose refuses a key shorter than the hash, which test secrets often
	// are. HMAC fills a short key with zeros, so this is the same key.
	secret := []byte(p.Secret)
	secret = append(secret, make([]byte, max(0, 64-len(secret)))...)
	payload, err := signed.Verify(secret)
	if err != nil {
		return nil, errors.New("is not signed with the client's secret")
	}
	return payload, nil
}

// Encrypt wraps a JWT in a JWE for the first of the peer's keys that suits alg.
func (p Peer) Encrypt(ctx context.Context, token, alg, enc string) (string, error) {
	set, err := p.PublicKeys(ctx, "")
	if err != nil {
		return "", err
	}
	i := slices.IndexFunc(set, func(k jose.JSONWebKey) bool { return CanEncrypt(k, alg) })
	if i < 0 {
		return "", fmt.Errorf("no registered key can be used for %s", alg)
	}
	encrypter, err := jose.NewEncrypter(jose.ContentEncryption(enc),
		jose.Recipient{Algorithm: jose.KeyAlgorithm(alg), Key: set[i].Key, KeyID: set[i].KeyID},
		new(jose.EncrypterOptions).WithContentType("JWT"))
	if err != nil {
		return "", err
	}
	encrypted, err := encrypter.Encrypt([]byte(token))
	if err != nil {
		return "", err
	}
	return encrypted.CompactSerialize()
}

// CanEncrypt reports whether k suits the key algorithm alg.
func CanEncrypt(k jose.JSONWebKey, alg string) bool {
	_, isRSA := k.Key.(*rsa.PublicKey)
	_, isEC := k.Key.(*ecdsa.PublicKey)
	return k.Use != "sig" && (isRSA && !TooLarge(k) && strings.HasPrefix(alg, "RSA") || isEC && strings.HasPrefix(alg, "ECDH"))
}

// ParsePublic reads a JWK Set, one JWK, or PEM public keys and certificates.
func ParsePublic(text string) ([]jose.JSONWebKey, error) {
	file := keyfile.Parse([]byte(text), "")
	if file.HasPrivateKey() {
		return nil, errors.New("holds a private or shared key; give only the public half")
	}
	set, err := file.PublicKeys()
	if err != nil {
		return nil, fmt.Errorf("holds no usable key: %w", err)
	}
	return set, nil
}

// IsSymmetric reports whether a JWS is signed with a shared secret.
func IsSymmetric(header jose.Header) bool { return strings.HasPrefix(header.Algorithm, "HS") }

// Type returns the typ header in its short form (RFC 7515 §4.1.9).
func Type(header jose.Header) string {
	typ, _ := header.ExtraHeaders[jose.HeaderType].(string)
	return strings.TrimPrefix(strings.ToLower(typ), "application/")
}

// Peek returns the header and payload of a compact JWS without verifying it.
func Peek(token string) (header, payload []byte, ok bool) {
	parts := strings.SplitN(token, ".", 4)
	if len(parts) != 3 {
		return nil, nil, false
	}
	header, headerErr := base64.RawURLEncoding.DecodeString(parts[0])
	payload, payloadErr := base64.RawURLEncoding.DecodeString(parts[1])
	return header, payload, headerErr == nil && payloadErr == nil && json.Valid(header) && json.Valid(payload)
}

func parse(token string, allowed []jose.SignatureAlgorithm) (*jose.JSONWebSignature, error) {
	signed, err := jose.ParseSignedCompact(token, allowed)
	if wrong, ok := errors.AsType[*jose.ErrUnexpectedSignatureAlgorithm](err); ok {
		return nil, fmt.Errorf("has alg %q; expected one of %v", wrong.Got, allowed)
	} else if err != nil {
		return nil, errors.New("is not a signed JWT")
	}
	return signed, nil
}

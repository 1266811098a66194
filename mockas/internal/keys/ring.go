package keys

import (
	"crypto"
	"encoding/base64"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/go-jose/go-jose/v4"
)

// maxPublished bounds the signing keys that rotation leaves published.
const maxPublished = 16

// headStart is how long an RSA key that nobody has asked for waits to be made,
// so that it does not take a small machine's CPU from the first requests.
const headStart = 20 * time.Millisecond

// The algorithms that a Ring decrypts.
var (
	KeyAlgorithms      = []jose.KeyAlgorithm{jose.ECDH_ES, jose.ECDH_ES_A128KW, jose.ECDH_ES_A256KW}
	ContentEncryptions = []jose.ContentEncryption{jose.A128CBC_HS256, jose.A256CBC_HS512, jose.A128GCM, jose.A256GCM}
)

// A Ring holds a server's own keys. It is safe for concurrent use.
type Ring struct {
	alg        jose.SignatureAlgorithm
	rsaBits    int
	file       string // where changes are saved; empty for nowhere
	initial    []*key
	encryption *key
	stranger   *key // never published

	mu      sync.RWMutex
	signing []*key // newest first
}

// Options choose a Ring's keys.
type Options struct {
	Alg        string // one of Algorithms; empty for that of File, or else the default
	Weak       bool   // sign with a 1024-bit RSA key
	File       string // read the keys from here, or create it
	Passphrase string // opens File
}

// New returns a ring. Unless it has a file to create, it does not wait for keys.
func New(o Options) (*Ring, error) {
	r := &Ring{alg: jose.SignatureAlgorithm(o.Alg), rsaBits: strongBits}
	r.encryption = lazyKey(func() (crypto.Signer, error) { return generate(jose.ES256, 0) })
	r.stranger = lazyKey(r.generate)
	if o.Weak {
		r.alg, r.rsaBits = jose.RS256, weakBits
	} else if o.File != "" {
		if err := r.load(o.File, o.Passphrase); err != nil {
			return nil, err
		}
	}
	if r.alg == "" {
		r.alg = jose.RS256
	}
	if r.signing == nil {
		first := lazyKey(r.generate)
		if !o.Weak && (r.alg == jose.RS256 || r.alg == jose.PS256) {
			first = lazyKey(firstRSA)
			time.AfterFunc(headStart, func() { _, _ = firstRSA() }) // Its first user gets the error.
		}
		if err := r.replace([]*key{first}); err != nil {
			return nil, err
		}
	}
	r.initial = r.signing
	return r, nil
}

func (r *Ring) generate() (crypto.Signer, error) { return generate(r.alg, r.rsaBits) }

// Alg returns the signing algorithm.
func (r *Ring) Alg() string { return string(r.alg) }

func (r *Ring) published() []*key {
	r.mu.RLock()
	defer r.mu.RUnlock()
	return r.signing
}

// Sign returns a compact JWS of payload with the given typ header.
func (r *Ring) Sign(typ string, payload []byte) (string, error) {
	return r.published()[0].sign(r.alg, typ, payload)
}

// SignUnpublished is Sign with a key that is not in the key set.
func (r *Ring) SignUnpublished(typ string, payload []byte) (string, error) {
	return r.stranger.sign(r.alg, typ, payload)
}

// SignBadly is Sign with one bit of the signature wrong.
func (r *Ring) SignBadly(typ string, payload []byte) (string, error) {
	token, err := r.Sign(typ, payload)
	if err != nil {
		return "", err
	}
	cut := strings.LastIndexByte(token, '.') + 1
	signature, err := base64.RawURLEncoding.DecodeString(token[cut:])
	if err != nil {
		return "", err
	}
	signature[len(signature)/2] ^= 1
	return token[:cut] + base64.RawURLEncoding.EncodeToString(signature), nil
}

// Unsigned returns an unsecured JWT (RFC 7519 §6).
func Unsigned(typ string, payload []byte) string {
	encode := base64.RawURLEncoding.EncodeToString
	return encode(fmt.Appendf(nil, `{"alg":"none","typ":%q}`, typ)) + "." + encode(payload) + "."
}

// Verify checks that a published key signed token, and returns its typ header
// and payload. Errors complete the sentence "the token …".
func (r *Ring) Verify(token string) (typ string, payload []byte, err error) {
	signed, err := parse(token, []jose.SignatureAlgorithm{r.alg})
	if err != nil {
		return "", nil, err
	}
	header := signed.Signatures[0].Header
	for _, k := range r.published() {
		if k.id != header.KeyID {
			continue
		}
		private, err := k.private()
		if err != nil {
			return "", nil, err
		}
		if payload, err = signed.Verify(private.Public()); err != nil {
			return "", nil, errors.New("has a bad signature")
		}
		return Type(header), payload, nil
	}
	return "", nil, fmt.Errorf("is signed with key %q, which this server does not publish", header.KeyID)
}

// Decrypt opens a compact JWE addressed to the ring's encryption key.
func (r *Ring) Decrypt(token string) ([]byte, error) {
	encrypted, err := jose.ParseEncryptedCompact(token, KeyAlgorithms, ContentEncryptions)
	if err != nil {
		return nil, fmt.Errorf("is not a JWE with alg in %v and enc in %v", KeyAlgorithms, ContentEncryptions)
	}
	private, err := r.encryption.private()
	if err != nil {
		return nil, err
	}
	plain, err := encrypted.Decrypt(private)
	if err != nil {
		return nil, fmt.Errorf("cannot be decrypted with this server's key %s", r.encryption.id)
	}
	return plain, nil
}

// Public returns the key set: signing keys, newest first, then the encryption key.
func (r *Ring) Public() ([]jose.JSONWebKey, error) {
	set, err := r.export(r.published())
	for i := range set {
		set[i] = set[i].Public()
	}
	return set, err
}

func (r *Ring) export(signing []*key) ([]jose.JSONWebKey, error) {
	var set []jose.JSONWebKey
	for _, k := range append(slices.Clip(signing), r.encryption) {
		private, err := k.private()
		if err != nil {
			return nil, err
		}
		jwk := jose.JSONWebKey{Key: private, KeyID: k.id, Use: "sig", Algorithm: string(r.alg)}
		if k == r.encryption {
			jwk.Use, jwk.Algorithm = "enc", string(jose.ECDH_ES)
		}
		set = append(set, jwk)
	}
	return set, nil
}

// Rotate starts signing with a new key and returns its ID.
func (r *Ring) Rotate(dropOld bool) (string, error) {
	next := lazyKey(r.generate)
	if _, err := next.private(); err != nil {
		return "", err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	signing := []*key{next}
	if !dropOld {
		signing = append(signing, r.signing[:min(len(r.signing), maxPublished-1)]...)
	}
	return next.id, r.replace(signing)
}

// Reset undoes every rotation.
func (r *Ring) Reset() error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if slices.Equal(r.signing, r.initial) {
		return nil
	}
	return r.replace(r.initial)
}

func (r *Ring) replace(signing []*key) error {
	if r.file != "" {
		if err := r.save(signing); err != nil {
			return fmt.Errorf("saving the keys: %w", err)
		}
	}
	r.signing = signing
	return nil
}

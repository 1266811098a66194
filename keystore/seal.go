package keystore

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/pbkdf2"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"sync"
)

// These are part of format 1: changing one needs a new format version.
const (
	saltLen          = 16
	keyLen           = 32
	pbkdf2Iterations = 600_000
	hkdfInfo         = "keystore/1"
)

// A sealer encrypts records. The body of a sealed envelope is the base64 of
// salt, nonce, ciphertext and tag. The record's name is authenticated too, so
// that one record cannot be passed off as another.
type sealer struct {
	passphrase string

	mu sync.Mutex
	// keys has each record's last key. A replacement keeps the salt, so reading
	// and then replacing a record derives one key.
	keys map[string]saltedKey
}

type saltedKey struct {
	salt string
	aead cipher.AEAD
}

func (s *sealer) seal(name string, data []byte) (envelope, error) {
	key, err := s.key(name, "")
	if err != nil {
		return envelope{}, err
	}
	sealed := key.aead.Seal([]byte(key.salt), nil, data, []byte(name))
	return envelope{s.kind(), base64.StdEncoding.EncodeToString(sealed)}, nil
}

func (s *sealer) open(name string, e envelope) ([]byte, error) {
	if s.passphrase == "" {
		return nil, fmt.Errorf("%w (the record is encrypted, and no passphrase is set)", ErrWrongKey)
	}
	sealed, err := base64.StdEncoding.DecodeString(e.body)
	if err != nil || len(sealed) < saltLen {
		return nil, damaged("its ciphertext is malformed")
	}
	key, err := s.key(name, string(sealed[:saltLen]))
	if err != nil {
		return nil, err
	}
	data, err := key.aead.Open(nil, nil, sealed[saltLen:], []byte(name))
	if err != nil || e.kind != s.kind() {
		return nil, fmt.Errorf("%w (it was encrypted with another passphrase, or renamed or tampered with)", ErrWrongKey)
	}
	return data, nil
}

// key returns the key for name and salt. An empty salt means any.
func (s *sealer) key(name, salt string) (saltedKey, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if key, ok := s.keys[name]; ok && (salt == "" || salt == key.salt) {
		return key, nil
	}
	if salt == "" {
		fresh := make([]byte, saltLen)
		rand.Read(fresh)
		salt = string(fresh)
	}
	aead, err := s.derive([]byte(salt))
	if err != nil {
		return saltedKey{}, fmt.Errorf("derive a key from the passphrase: %w", err)
	}
	if s.keys == nil {
		s.keys = map[string]saltedKey{}
	}
	s.keys[name] = saltedKey{salt, aead}
	return s.keys[name], nil
}

func (s *sealer) derive(salt []byte) (cipher.AEAD, error) {
	var key []byte
	var err error
	if random := s.randomKey(); random != nil {
		key, err = hkdf.Key(sha256.New, random, salt, hkdfInfo, keyLen)
	} else {
		key, err = pbkdf2.Key(sha256.New, s.passphrase, salt, pbkdf2Iterations, keyLen)
	}
	if err != nil {
		return nil, err
	}
	block, err := aes.NewCipher(key)
	if err != nil {
		return nil, err
	}
	return cipher.NewGCMWithRandomNonce(block)
}

// randomKey returns the key that the passphrase spells in hexadecimal, or nil.
func (s *sealer) randomKey() []byte {
	if key, err := hex.DecodeString(s.passphrase); err == nil && len(key) == keyLen {
		return key
	}
	return nil
}

func (s *sealer) kind() kind {
	if s.randomKey() != nil {
		return kindKey
	}
	return kindPassphrase
}

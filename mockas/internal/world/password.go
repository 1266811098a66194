package world

import (
	"crypto/pbkdf2"
	"crypto/sha1" //nolint:gosec // Old Keycloak realms hold such hashes.
	"crypto/sha256"
	"crypto/sha512"
	"crypto/subtle"
	"encoding/json"
	"errors"
	"strings"
	"sync"

	"golang.org/x/crypto/argon2"

	"github.com/oauthctl/oauthctl/mockas/internal/secrets"
)

// hashPrefix starts a User.Password that is a PasswordHash, in JSON.
const hashPrefix = "password-hash:"

// The limits lie above Keycloak's defaults, and hold a check to a few seconds.
const (
	maxPBKDF2Iterations = 2_000_000
	maxArgon2Memory     = 256 << 10 // KiB
	maxArgon2Work       = 1 << 20   // KiB, over all iterations
	minSum, maxSum      = 16, 64
)

// argon2Turn keeps sign-ins that come at once from each taking the memory of a hash.
var argon2Turn sync.Mutex

// A PasswordHash stands for a password that is not known.
type PasswordHash struct {
	Algorithm  string `json:"algorithm"`
	Iterations int    `json:"iterations"`
	Memory     uint32 `json:"memory,omitempty"` // KiB
	Threads    uint8  `json:"threads,omitempty"`
	Salt       []byte `json:"salt"`
	Sum        []byte `json:"sum"`
}

// Encode returns the hash as a value for User.Password.
func (h PasswordHash) Encode() (string, error) {
	if err := h.check(); err != nil {
		return "", err
	}
	text, err := json.Marshal(h)
	return hashPrefix + string(text), err
}

func (h PasswordHash) check() error {
	var maxIterations int
	switch h.Algorithm {
	case "pbkdf2", "pbkdf2-sha256", "pbkdf2-sha512":
		maxIterations = maxPBKDF2Iterations
	case "argon2id", "argon2i":
		if h.Threads > 0 && h.Memory > 0 && h.Memory <= maxArgon2Memory {
			maxIterations = maxArgon2Work / max(int(h.Memory), 8*int(h.Threads))
		}
	default:
		return errors.New("unknown algorithm")
	}
	if h.Iterations < 1 || h.Iterations > maxIterations || len(h.Sum) < minSum || len(h.Sum) > maxSum {
		return errors.New("cost or length out of range")
	}
	return nil
}

//nolint:gosec // check has bounded the numbers that are converted.
func (h PasswordHash) sum(password string) ([]byte, error) {
	if err := h.check(); err != nil {
		return nil, err
	}
	switch h.Algorithm {
	case "pbkdf2":
		return pbkdf2.Key(sha1.New, password, h.Salt, h.Iterations, len(h.Sum))
	case "pbkdf2-sha256":
		return pbkdf2.Key(sha256.New, password, h.Salt, h.Iterations, len(h.Sum))
	case "pbkdf2-sha512":
		return pbkdf2.Key(sha512.New, password, h.Salt, h.Iterations, len(h.Sum))
	}
	derive := argon2.IDKey
	if h.Algorithm == "argon2i" {
		derive = argon2.Key
	}
	argon2Turn.Lock()
	defer argon2Turn.Unlock()
	return derive([]byte(password), h.Salt, uint32(h.Iterations), h.Memory, h.Threads, uint32(len(h.Sum))), nil
}

// HasPassword reports whether password is the user's.
func (u *User) HasPassword(password string) bool {
	encoded, isHashed := strings.CutPrefix(u.Password, hashPrefix)
	if !isHashed || u.Guest { // A guest's password is a name that the request chose.
		return secrets.Same(password, u.Password)
	}
	var h PasswordHash
	if json.Unmarshal([]byte(encoded), &h) != nil {
		return false
	}
	sum, err := h.sum(password)
	return err == nil && subtle.ConstantTimeCompare(sum, h.Sum) == 1
}

// Package mask keeps secrets out of text. It knows a secret in three ways: by
// the name it stands under, by the shape of a JWT, and by having seen its value
// before.
package mask

import (
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"html"
	"net/url"
	"strings"
	"sync"
)

const prefix = "[masked:"

// A short secret may also be an ordinary word. One shorter than anywhereLength
// is replaced only where it stands as a whole word, and one shorter than
// wordLength only by Echo.
const (
	anywhereLength = 12
	wordLength     = 6
)

// fingerprintKey lasts for one process, so that a fingerprint in a published
// trace cannot be used to test guesses at a password.
var fingerprintKey = sync.OnceValue(rand.Text)

// A Masker replaces secrets with fingerprints. The zero value is ready to use,
// and it is safe for concurrent use.
type Masker struct {
	// Reveal turns masking off.
	Reveal bool

	mu    sync.Mutex
	known index
}

// Value returns what stands in for secret, and remembers it so that it is also
// masked wherever else it turns up.
func (m *Masker) Value(secret string) string {
	if m.Reveal || secret == "" || strings.HasPrefix(secret, prefix) {
		return secret
	}
	m.Learn(secret)
	return fingerprint(secret)
}

// Learn remembers secrets.
func (m *Masker) Learn(secrets ...string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, secret := range secrets {
		quoted, _ := json.Marshal(secret)
		inJSON := string(quoted[1 : len(quoted)-1])
		for _, text := range []string{
			secret, strings.Trim(secret, " \t\n\"'"), url.QueryEscape(secret), url.PathEscape(secret),
			html.EscapeString(secret), inJSON, strings.ReplaceAll(inJSON, "/", `\/`),
		} {
			m.known.add(text, secret)
		}
	}
}

// Text masks the secrets in text of any form.
func (m *Masker) Text(text string) string { return m.text(text, wordLength) }

// Echo is Text for a server's complaint, which may quote what it was sent.
// There even the shortest secrets are masked.
func (m *Masker) Echo(text string) string { return m.text(text, 1) }

// Known masks only JWTs and the longer values that were learned. It suits the
// program's own sentences, in which "token=" is likelier advice than a leak.
func (m *Masker) Known(text string) string { return m.replaceKnown(text, anywhereLength) }

func (m *Masker) text(text string, shortest int) string {
	text = m.replaceKnown(text, shortest)
	if m.Reveal || !strings.ContainsAny(text, `="'<:`) {
		return text
	}
	for _, n := range namings() {
		text = n.maskNamed(text)
	}
	return text
}

func (m *Masker) replaceKnown(text string, shortest int) string {
	if m.Reveal {
		return text
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	text = m.known.replace(text, shortest)
	if strings.Contains(text, "eyJ") {
		text = jwtShape().ReplaceAllStringFunc(text, fingerprint)
	}
	return text
}

func fingerprint(secret string) string {
	mac := hmac.New(sha256.New, []byte(fingerprintKey()))
	mac.Write([]byte(secret))
	return prefix + hex.EncodeToString(mac.Sum(nil)[:3]) + "]"
}

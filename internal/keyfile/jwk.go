package keyfile

import (
	"bytes"
	"crypto"
	"crypto/x509"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/go-jose/go-jose/v4"

	"github.com/oauthctl/oauthctl/internal/jsontree"
)

func (f *File) readJSON(text []byte, wrapped int) {
	if mistake := jsontree.Check(text); mistake != nil {
		f.skip(mistake)
		return
	}
	var document struct {
		Account
		Keys       []json.RawMessage
		Kty        string
		PrivateKey string `json:"private_key"`
		KeyID      string `json:"private_key_id"`
	}
	_ = json.Unmarshal(text, &document) // a member of another type is as good as absent
	_ = json.Unmarshal(text, &document.Keys)
	switch {
	case document.PrivateKey != "" && wrapped < 3:
		f.Account = document.Account
		f.read([]byte(document.PrivateKey), wrapped+1)
		for i := range f.private {
			f.private[i].KeyID = document.KeyID
		}
		return
	case document.Kty != "":
		document.Keys = []json.RawMessage{text}
	case len(document.Keys) == 0 && bytes.Contains(text, []byte(`"client_secret"`)):
		f.skip(errors.New("it is a client's JSON with a secret, not a key"))
	case len(document.Keys) == 0:
		f.skip(errors.New("the JSON is neither a JWK Set nor a JWK"))
	}
	for _, member := range document.Keys {
		jwk, err := ParseJWK(member)
		_, signs := jwk.Key.(crypto.Signer)
		switch {
		case err != nil:
			f.skip(fmt.Errorf("the JSON has no private RSA, EC or Ed25519 key that can be read: %w", err))
		case signs:
			f.private = append(f.private, jwk)
		case jwk.IsPublic():
			f.public = append(f.public, jwk)
		default:
			f.skip(errors.New("the JSON has no private RSA, EC or Ed25519 key, only a shared secret"))
		}
		f.certificates = append(f.certificates, jwk.Certificates...)
	}
}

// ParseJWK reads one JWK, and forgives the ways in which they are written wrongly:
// base64 in the other alphabet or with padding, coordinates without their leading
// zeros, and certificates or thumbprints that cannot be read.
func ParseJWK(text []byte) (jwk jose.JSONWebKey, err error) {
	var members map[string]json.RawMessage
	if json.Unmarshal(text, &members) != nil {
		return jwk, errors.New("a key is not a JSON object")
	}
	var curve string
	_ = json.Unmarshal(members["crv"], &curve) // RSA has none
	for _, name := range []string{"n", "e", "x", "y", "d", "p", "q", "dp", "dq", "qi", "k", "x5t", "x5t#S256"} {
		var value string
		if json.Unmarshal(members[name], &value) != nil {
			continue
		}
		if value = URLAlphabet(value); name == "x" || name == "y" || name == "d" {
			value = fullSize(value, curve)
		}
		members[name], _ = json.Marshal(value)
	}
	mended, _ := json.Marshal(members) // each member is JSON
	if jwk.UnmarshalJSON(mended) == nil {
		return jwk, nil
	}
	var chain [][]byte
	if _ = json.Unmarshal(members["x5c"], &chain); len(chain) > 0 && members["n"] == nil && members["x"] == nil {
		if c, err := x509.ParseCertificate(chain[0]); err == nil { // the certificate is all that there is of the key
			jwk.Key = c.PublicKey
			_ = json.Unmarshal(members["kid"], &jwk.KeyID)
			return jwk, nil
		}
	}
	for _, name := range []string{"x5c", "x5t", "x5t#S256"} {
		delete(members, name)
	}
	mended, _ = json.Marshal(members)
	err = jwk.UnmarshalJSON(mended)
	return jwk, err
}

// URLAlphabet returns base64 of either alphabet, padded or not, as JOSE writes it.
func URLAlphabet(text string) string {
	return strings.Map(func(r rune) rune {
		switch r {
		case '+':
			return '-'
		case '/':
			return '_'
		case '=', '\r', '\n', ' ':
			return -1
		}
		return r
	}, text)
}

// fullSize gives a number of an elliptic curve the length that RFC 7518 §6.2.1 wants.
func fullSize(value, curve string) string {
	size := map[string]int{"P-256": 32, "P-384": 48, "P-521": 66}[curve]
	raw, err := base64.RawURLEncoding.DecodeString(value)
	if raw = bytes.TrimLeft(raw, "\x00"); err != nil || len(raw) > size || size == 0 {
		return value
	}
	return base64.RawURLEncoding.EncodeToString(append(make([]byte, size-len(raw)), raw...))
}

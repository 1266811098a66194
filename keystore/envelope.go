package keystore

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"strconv"
	"strings"
)

const (
	formatPrefix  = "keystore/"
	formatVersion = 1
	checksumLen   = 16
)

// A kind says how an envelope's body holds the record.
type kind string

const (
	kindPlain      kind = "plain"      // as it is
	kindBase64     kind = "base64"     // encoded, since some keyrings hold only text
	kindPieces     kind = "pieces"     // in other keyring entries, which the body lists
	kindPassphrase kind = "passphrase" // encrypted, with a key stretched from a passphrase
	kindKey        kind = "key"        // encrypted, with a key derived from a random one
)

// An envelope is the outer form of all that is stored:
//
//	keystore/1 KIND CHECKSUM BODY
//
// In a file, a line break stands before the body. The checksum tells damage from
// a wrong passphrase; it does not authenticate.
type envelope struct {
	kind kind
	body string
}

func (e envelope) encode(separator string) string {
	return fmt.Sprintf("%s%d %s %s%s%s", formatPrefix, formatVersion, e.kind, e.checksum(), separator, e.body)
}

func (e envelope) checksum() string { return checksum(string(e.kind) + " " + e.body) }

func checksum(s string) string {
	sum := sha256.Sum256([]byte(s))
	return hex.EncodeToString(sum[:checksumLen/2])
}

func parseEnvelope(stored string) (envelope, error) {
	rest, marked := strings.CutPrefix(stored, formatPrefix)
	// A later format promises only the prefix and the number after it.
	afterVersion := strings.TrimLeft(rest, "0123456789")
	version, err := strconv.Atoi(rest[:len(rest)-len(afterVersion)])
	if !marked || err != nil || version < 1 {
		return envelope{}, damaged("it does not start with a format version")
	}
	if version > formatVersion {
		return envelope{}, fmt.Errorf("%w (it has format %d, and this release reads format %d)", ErrNewerFormat, version, formatVersion)
	}
	k, rest, _ := strings.Cut(strings.TrimPrefix(afterVersion, " "), " ")
	if len(rest) <= checksumLen {
		return envelope{}, damaged("it is cut short")
	}
	e := envelope{kind(k), rest[checksumLen+1:]}
	if e.checksum() != rest[:checksumLen] {
		return envelope{}, damaged("its checksum does not match")
	}
	return e, nil
}

func damaged(why string) error { return fmt.Errorf("%w (%s)", ErrDamaged, why) }

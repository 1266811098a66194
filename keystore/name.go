package keystore

import (
	"errors"
	"fmt"
	"strings"
)

// maxEscapedName leaves room for suffixes within a file name's 255 bytes.
const maxEscapedName = 192

func checkName(name string) error {
	switch {
	case name == "":
		return errors.New("the record's name is empty")
	case len(escapeName(name)) > maxEscapedName:
		return fmt.Errorf("the record's name is too long (%d bytes)", len(name))
	}
	return nil
}

// escapeName percent-encodes name into one file name that means the same on
// every system. Capitals are encoded because macOS and Windows fold case.
func escapeName(name string) string {
	var b strings.Builder
	for i, c := range []byte(name) {
		plain := 'a' <= c && c <= 'z' || '0' <= c && c <= '9' || c == '-' || c == '_'
		if plain && (i > 0 || !isWindowsDevice(name)) {
			b.WriteByte(c)
		} else {
			fmt.Fprintf(&b, "%%%02x", c)
		}
	}
	return b.String()
}

// isWindowsDevice reports whether Windows takes name, with any extension, for a
// device.
func isWindowsDevice(name string) bool {
	switch name {
	case "con", "prn", "aux", "nul":
		return true
	}
	return len(name) == 4 && (name[:3] == "com" || name[:3] == "lpt") && '0' <= name[3] && name[3] <= '9'
}

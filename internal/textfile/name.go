package textfile

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// OpenError returns the failure to open a file, without its name if that may be a
// secret which was given in the name's place.
func OpenError(err *fs.PathError) error {
	if !MayBeSecret(err.Path) {
		return err
	}
	return fmt.Errorf("%w; it takes the name of a file, not its contents (the value is not shown, as it may be a secret)", err.Err)
}

// MayBeSecret reports whether what was given as a file's name may be the contents.
func MayBeSecret(path string) bool {
	_, err := os.Lstat(path)
	return err != nil && !looksLikePath(path)
}

// looksLikePath reports whether text starts in a directory or ends as a file's name
// does. A secret in base64 has slashes too, and others have dots.
func looksLikePath(text string) bool {
	if strings.ContainsAny(text, "\n{") || len(text) > 300 {
		return false
	}
	switch strings.ToLower(strings.TrimPrefix(filepath.Ext(text), ".")) {
	case "txt", "json", "jwk", "jwks", "jwt", "pem", "key", "crt", "cer", "der", "pfx", "p12", "p8", "jks", "pub",
		"secret", "token", "env", "yaml", "yml", "xml", "csv", "bin":
		return true
	}
	rest := filepath.ToSlash(text[len(filepath.VolumeName(text)):])
	first, _, nested := strings.Cut(strings.TrimPrefix(rest, "/"), "/")
	if !nested {
		return false
	}
	if strings.HasPrefix(rest, "/") {
		first = filepath.VolumeName(text) + "/" + first
	}
	info, err := os.Stat(first)
	return first == "~" || err == nil && info.IsDir()
}

// Package shell writes and reads command lines.
package shell

import (
	"fmt"
	"runtime"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/google/shlex"
)

// Word returns text as one word for a POSIX shell, quoted only if need be.
func Word(text string) string {
	const plain = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-.,:/@%+="
	if text != "" && text[0] != '=' && strings.Trim(text, plain) == "" { // zsh expands a leading =
		return text
	}
	return Quote(text)
}

// Quote returns text in single quotes. Characters that a terminal would act on
// are spelled out for printf, so the result is also safe to show.
func Quote(text string) string {
	var out strings.Builder
	out.WriteByte('\'')
	for text != "" {
		r, size := utf8.DecodeRuneInString(text)
		switch {
		case r == '\'':
			out.WriteString(`'\''`)
		case r == '\n' || unicode.IsGraphic(r) && r != utf8.RuneError:
			out.WriteRune(r)
		default:
			out.WriteString(`'"$(printf '`)
			for _, b := range []byte(text[:size]) {
				fmt.Fprintf(&out, `\%03o`, b)
			}
			out.WriteString(`')"'`)
		}
		text = text[size:]
	}
	return out.String() + "'"
}

// Split divides a command into words as a shell would, without running one.
func Split(command string) ([]string, error) {
	if runtime.GOOS == "windows" { // where a backslash divides a path
		command = strings.ReplaceAll(command, `\`, `\\`)
	}
	return shlex.Split(command)
}

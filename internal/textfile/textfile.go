// Package textfile reads text the way people really save it: with a
// byte-order mark, in UTF-16 or UTF-32, or with Windows line endings.
package textfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// MaxSize is the largest file that is read, in bytes.
const MaxSize = 1 << 20

// Read returns the named file as UTF-8 with "\n" line endings and no
// byte-order mark. Errors name the file.
func Read(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	text, err := ReadFrom(f)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return text, nil
}

// ReadFrom is Read for a stream.
func ReadFrom(r io.Reader) ([]byte, error) {
	raw, err := io.ReadAll(io.LimitReader(r, MaxSize+1))
	if err != nil {
		return nil, err
	}
	if len(raw) > MaxSize {
		return nil, errors.New("larger than the limit of 1 MiB")
	}
	return Decode(raw)
}

// Line returns text without its final line break and its blank lines, which
// editors and echo add to a file that holds one secret. Other white space may be
// part of the secret.
func Line(text []byte) string {
	lines := strings.Split(string(text), "\n")
	return strings.Join(slices.DeleteFunc(lines, func(line string) bool { return strings.TrimSpace(line) == "" }), "\n")
}

// Decode is Read for bytes in memory. A legacy code page cannot be told from
// its neighbours, so it is an error rather than a guess.
func Decode(raw []byte) ([]byte, error) {
	text, err := toUTF8(raw)
	if err != nil {
		return nil, err
	}
	for bom := []byte("\uFEFF"); bytes.HasPrefix(text, bom); {
		text = text[len(bom):]
	}
	for bytes.Contains(text, []byte("\r\r\n")) { // converted to CRLF twice
		text = bytes.ReplaceAll(text, []byte("\r\r\n"), []byte("\r\n"))
	}
	text = bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n"))
	text = bytes.ReplaceAll(text, []byte("\r"), []byte("\n"))
	text = bytes.TrimSuffix(text, []byte("\x1a")) // the end-of-file mark of DOS tools

	number := 0
	for line := range bytes.Lines(text) {
		number++
		if !utf8.Valid(line) || bytes.IndexByte(line, 0) >= 0 {
			return nil, fmt.Errorf("line %d is not UTF-8 text; save the file as UTF-8", number)
		}
	}
	return text, nil
}

func toUTF8(raw []byte) ([]byte, error) {
	starts := func(mark string) bool { return bytes.HasPrefix(raw, []byte(mark)) }
	switch {
	case starts("\xff\xfe\x00\x00"):
		return fromUTF32(raw, binary.LittleEndian)
	case starts("\x00\x00\xfe\xff"):
		return fromUTF32(raw, binary.BigEndian)
	// With no mark, UTF-16 shows by the zero half of its first character.
	case starts("\xff\xfe"), len(raw) >= 2 && raw[0] != 0 && raw[1] == 0:
		return fromUTF16(raw, binary.LittleEndian)
	case starts("\xfe\xff"), len(raw) >= 2 && raw[0] == 0 && raw[1] != 0:
		return fromUTF16(raw, binary.BigEndian)
	}
	return raw, nil
}

func fromUTF16(raw []byte, order binary.ByteOrder) ([]byte, error) {
	if len(raw)%2 != 0 {
		return nil, errors.New("UTF-16 text that ends in half a character; save the file as UTF-8")
	}
	units := make([]uint16, len(raw)/2)
	for i := range units {
		units[i] = order.Uint16(raw[2*i:])
	}
	return []byte(string(utf16.Decode(units))), nil
}

func fromUTF32(raw []byte, order binary.ByteOrder) ([]byte, error) {
	if len(raw)%4 != 0 {
		return nil, errors.New("UTF-32 text that ends in part of a character; save the file as UTF-8")
	}
	var text []byte
	for ; len(raw) > 0; raw = raw[4:] {
		text = utf8.AppendRune(text, rune(order.Uint32(raw)))
	}
	return text, nil
}

// Package textfile reads text the way people really save it: with a
// byte-order mark, in UTF-16 or UTF-32, or with Windows line endings.
package textfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"
	"time"
	"unicode/utf16"
	"unicode/utf8"
)

// MaxSize is the largest file that is read, in bytes.
const MaxSize = 1 << 20

// Read returns the named file as UTF-8 with "\n" line endings and no
// byte-order mark. Errors name the file.
func Read(path string) ([]byte, error) {
	raw, err := ReadRaw(path)
	if err != nil {
		return nil, err
	}
	text, err := Decode(raw)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return text, nil
}

// ReadRaw is Read for a file that need not be text, and leaves its bytes as they are.
func ReadRaw(path string) ([]byte, error) { return ReadRawUpTo(path, MaxSize) }

// ReadRawUpTo is ReadRaw with another limit, of whole MiB.
func ReadRawUpTo(path string, limit int) ([]byte, error) {
	f, err := open(path)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, OpenError(pathErr)
	}
	if err != nil {
		return nil, err
	}
	defer f.Close()
	_ = f.SetReadDeadline(time.Now().Add(pipePatience)) // only a pipe takes one, or needs it
	raw, err := io.ReadAll(io.LimitReader(f, int64(limit)+1))
	if err == nil && len(raw) > limit {
		return nil, &SizeError{Path: path, Limit: limit}
	}
	return raw, err
}

// A SizeError is about a file of more than Limit bytes.
type SizeError struct {
	Path  string
	Limit int
}

func (e *SizeError) Error() string {
	return fmt.Sprintf("%s: larger than the limit of %d MiB", e.Path, e.Limit>>20)
}

// pipePatience is how long a pipe that stands in for a file may take.
const pipePatience = 5 * time.Minute

// open is os.Open, which on a named pipe waits for a writer.
func open(path string) (*os.File, error) {
	if info, err := os.Stat(path); err != nil || info.Mode().IsRegular() {
		return os.Open(path)
	}
	var f *os.File
	done := make(chan error, 1)
	go func() {
		var err error
		f, err = os.Open(path)
		done <- err
	}()
	select {
	case err := <-done:
		return f, err
	case <-time.After(pipePatience):
		return nil, fmt.Errorf("nothing wrote to the pipe %s within %s", path, pipePatience)
	}
}

// ReadRegular is Read for a file that must not be a pipe or a device, which could
// keep the program waiting for ever.
func ReadRegular(path string) ([]byte, error) {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s is not a regular file", path)
	}
	return Read(path)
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
	text, err := ToUTF8(raw)
	if err != nil {
		return nil, err
	}
	text = unixLines(text)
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

// unixLines makes each line end in "\n". Several CRs before an LF come of converting
// to CRLF twice, and are one line break.
func unixLines(text []byte) []byte {
	if bytes.IndexByte(text, '\r') < 0 {
		return bytes.Clone(text)
	}
	out := make([]byte, 0, len(text))
	for line := range bytes.Lines(text) {
		content, ended := bytes.CutSuffix(line, []byte("\n"))
		if ended {
			content = bytes.TrimRight(content, "\r")
		}
		if out = append(out, bytes.ReplaceAll(content, []byte("\r"), []byte("\n"))...); ended {
			out = append(out, '\n')
		}
	}
	return out
}

// ToUTF8 converts UTF-16 and UTF-32, and drops a byte-order mark. Anything else
// comes back as it is.
func ToUTF8(raw []byte) ([]byte, error) {
	text, err := convert(raw)
	for bom := []byte("\uFEFF"); bytes.HasPrefix(text, bom); {
		text = text[len(bom):]
	}
	return text, err
}

func convert(raw []byte) ([]byte, error) {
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

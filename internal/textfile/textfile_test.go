package textfile

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestDecodeReadsSavedFormsAlike(t *testing.T) {
	for name, raw := range map[string]string{
		"clean":             "a: é\n",
		"byte-order mark":   "\xef\xbb\xbfa: é\n",
		"CRLF":              "a: é\r\n",
		"CRLF twice":        "a: é\r\r\n",
		"CR":                "a: é\r",
		"DOS end mark":      "a: é\r\n\x1a",
		"UTF-16LE":          "\xff\xfea\x00:\x00 \x00\xe9\x00\r\x00\n\x00",
		"UTF-16BE":          "\xfe\xff\x00a\x00:\x00 \x00\xe9\x00\n",
		"UTF-16LE, no mark": "a\x00:\x00 \x00\xe9\x00\n\x00",
		"UTF-32LE":          "\xff\xfe\x00\x00a\x00\x00\x00:\x00\x00\x00 \x00\x00\x00\xe9\x00\x00\x00\n\x00\x00\x00",
	} {
		if got, err := Decode([]byte(raw)); err != nil || string(got) != "a: é\n" {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestReadRefuses(t *testing.T) {
	for raw, want := range map[string]string{
		"a\nb: caf\xe9\n":              "line 2 is not UTF-8",
		"\xff\xfea\x00b":               "half a character",
		strings.Repeat("a", MaxSize+1): "limit of 1 MiB",
	} {
		path := filepath.Join(t.TempDir(), "file")
		if err := os.WriteFile(path, []byte(raw), 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := Read(path); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("expected %q, got %v", want, err)
		}
	}
}

func TestLineKeepsSpaces(t *testing.T) {
	if got := Line([]byte("\n secret \n  \n")); got != " secret " {
		t.Errorf("got %q", got)
	}
}

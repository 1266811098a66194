package shell

import (
	"flag"
	"os/exec"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestAShellReadsBackWhatWasQuoted(t *testing.T) {
	if _, err := exec.LookPath("sh"); err != nil {
		t.Skip(err)
	}
	if err := flag.Set("rapid.seed", "1"); err != nil {
		t.Fatal(err)
	}
	letters := rapid.SampledFrom([]rune("a =~'\"`$\\!*?;&|<>(){}#%\n\t\r\x1b\u009b\u202eé"))
	rapid.Check(t, func(t *rapid.T) {
		text := rapid.StringOf(letters).Draw(t, "text")
		word := Word(text)
		out, err := exec.Command("sh", "-c", "printf '<%s>' "+word).Output()
		if err != nil || string(out) != "<"+text+">" || strings.ContainsAny(word, "\x1b\r\u009b\u202e") {
			t.Fatalf("%s gave %q, %v", word, out, err)
		}
	})
}

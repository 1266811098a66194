package terminal

import (
	"encoding/json"
	"strings"
	"testing"
	"time"
)

const hostile = "é\x1b[2J\r\n\u009b\u202e\U000e0041"

func TestClean(t *testing.T) {
	if got, want := Clean(hostile), `é\x1b[2J\r\n\u009b\u202e\U000e0041`; got != want {
		t.Errorf("expected %s, got %s", want, got)
	}
	// However a stream is cut into pieces, its characters stay whole.
	var out strings.Builder
	w := Cleaned(&out)
	for _, b := range []byte("é€😀\x1b\n") {
		_, _ = w.Write([]byte{b})
	}
	if got := out.String(); got != "é€😀\\x1b\n" {
		t.Errorf("got %q", got)
	}
}

func TestJSONIsSafeAndLosesNothing(t *testing.T) {
	var out strings.Builder
	var back string
	err := (&Stream{Writer: &out}).JSON(hostile)
	if text := strings.TrimSpace(out.String()); err != nil || Clean(text) != text || json.Unmarshal([]byte(text), &back) != nil || back != hostile {
		t.Errorf("got %q, %v", text, err)
	}
}

func TestWrapKeepsACommandWhole(t *testing.T) {
	got := Wrap("hint: the token lacks a scope; get it with: oauthctl login --scope 'a b c d e f'", 24, "  ")
	if want := "hint: the token lacks a\n  scope; get it with:\n  oauthctl login --scope 'a b c d e f'"; got != want {
		t.Errorf("got\n%s", got)
	}
}

func TestSpan(t *testing.T) {
	for d, want := range map[time.Duration]string{
		45 * time.Second: "45s", 239 * time.Second: "4m", 3599 * time.Second: "1h", -125 * time.Minute: "2h 5m", 71 * time.Hour: "3d",
	} {
		if got := Span(d); got != want {
			t.Errorf("%s: expected %s, got %s", d, want, got)
		}
	}
}

package page

import (
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
)

func TestPagesLoadNothingAndLeaveNoTrace(t *testing.T) {
	seen := map[string]bool{}
	for name, draw := range map[string]func(http.ResponseWriter){
		"success": Success,
		"relay":   Relay,
		"failure": func(w http.ResponseWriter) { Failure(w, "why") },
		"stray":   func(w http.ResponseWriter) { Stray(w, "why") },
	} {
		w := httptest.NewRecorder()
		draw(w)
		for header, want := range map[string]string{"Cache-Control": "no-store", "Referrer-Policy": "no-referrer", "X-Content-Type-Options": "nosniff"} {
			if got := w.Header().Get(header); got != want {
				t.Errorf("%s: expected %s to be %q, got %q", name, header, want, got)
			}
		}

		_, rest, _ := strings.Cut(w.Body.String(), `<script nonce="`)
		nonce, _, _ := strings.Cut(rest, `"`)
		if nonce == "" || seen[nonce] {
			t.Errorf("%s: the nonce %q is not fresh", name, nonce)
		}
		seen[nonce] = true

		policy := strings.Split(w.Header().Get("Content-Security-Policy"), "; ")
		for _, want := range []string{"default-src 'none'", "script-src 'nonce-" + nonce + "'", "base-uri 'none'", "frame-ancestors 'none'"} {
			if !slices.Contains(policy, want) {
				t.Errorf("%s: expected %q in the policy %q", name, want, policy)
			}
		}
	}
}

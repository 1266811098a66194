package endpoint

import (
	"net/http"
	"strings"

	"github.com/oauthctl/oauthctl/mockas/internal/ordered"
)

// allowOrigin opens the endpoint to scripts of any origin, with credentials.
// It reports whether the request was a preflight, which it answers.
func allowOrigin(w http.ResponseWriter, r *http.Request, methods string) bool {
	h, origin := w.Header(), r.Header.Get("Origin")
	h.Set("Vary", "Origin")
	if origin == "" {
		return false
	}
	h.Set("Access-Control-Allow-Origin", origin)
	h.Set("Access-Control-Allow-Credentials", "true")
	h.Set("Access-Control-Expose-Headers", "WWW-Authenticate, DPoP-Nonce, Retry-After, Date")
	if r.Method != http.MethodOptions {
		return false
	}
	h.Set("Access-Control-Allow-Methods", strings.Join(ordered.Set{"GET", "POST"}.Union(strings.Fields(methods)).Without(ordered.Set{"HEAD"}), ", "))
	h.Set("Access-Control-Allow-Headers", r.Header.Get("Access-Control-Request-Headers"))
	h.Set("Access-Control-Max-Age", "600")
	w.WriteHeader(http.StatusNoContent)
	return true
}

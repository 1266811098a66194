// Package inspector holds the two documents of the control API: the inspector
// page and the OpenAPI description.
package inspector

import (
	"crypto/rand"
	_ "embed"
	"io"
	"net/http"
	"strings"
)

// OpenAPI describes the control API.
//
//go:embed openapi.json
var OpenAPI string

var (
	//go:embed inspector.html
	page string
	//go:embed inspector.css
	style string
	//go:embed inspector.js
	script string
)

// Serve sends the inspector as one document, which may talk only to its own origin.
func Serve(w http.ResponseWriter) {
	nonce := rand.Text()
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.Header().Set("Content-Security-Policy", "default-src 'none'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "+
		"img-src data:; connect-src 'self'; style-src 'nonce-"+nonce+"'; script-src 'nonce-"+nonce+"'")
	whole := strings.NewReplacer(
		"<!-- style -->", `<style nonce="`+nonce+`">`+style+"</style>",
		"<!-- script -->", `<script type="module" nonce="`+nonce+`">`+script+"</script>",
	).Replace(page)
	_, _ = io.WriteString(w, whole) // A browser that has gone needs no answer.
}

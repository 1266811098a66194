// Go refuses these by default, where curl and browsers go on: certificates with a
// negative serial number, which inspecting proxies make; servers with only RSA key
// exchange, or with very large keys; an empty Content-Length; and RSA keys whose
// precomputed values are wrong, which are worked out anew.
//go:debug x509negativeserial=1
//go:debug tlsrsakex=1
//go:debug tlsmaxrsasize=16384
//go:debug httplaxcontentlength=1
//go:debug x509rsacrt=0

// Command oauthctl is an OAuth 2.0 client, debugger and mock server.
package main

import (
	"os"

	"github.com/oauthctl/oauthctl/internal/terminal"
)

func main() {
	os.Exit(newApp(terminal.New(os.Stdin, os.Stdout, os.Stderr)).run(os.Args[1:]))
}

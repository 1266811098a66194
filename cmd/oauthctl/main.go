// Command oauthctl is an OAuth 2.0 client, debugger and mock server.
package main

import (
	"os"

	"github.com/oauthctl/oauthctl/internal/terminal"
)

func main() {
	os.Exit(newApp(terminal.New(os.Stdin, os.Stdout, os.Stderr)).run(os.Args[1:]))
}

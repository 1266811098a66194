// Zitadel runs the example provider of zitadel/oidc on loopback and prints its
// issuer. See rig/zitadel.go.
//
// The example's own main listens on every interface and has no device client.
package main

import (
	"encoding/json"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"os"

	"github.com/zitadel/oidc/v3/example/server/exampleop"
	"github.com/zitadel/oidc/v3/example/server/storage"
)

func main() {
	var options struct{ RedirectURI, Secret, UsersFile string }
	check(json.Unmarshal([]byte(os.Args[1]), &options))
	users, err := storage.StoreFromFile(options.UsersFile)
	check(err)
	storage.RegisterClients(
		storage.NativeClient("native", options.RedirectURI),
		storage.WebClient("web", options.Secret, options.RedirectURI),
		storage.DeviceClient("device", options.Secret),
	)

	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(err)
	issuer := "http://" + listener.Addr().String() + "/"
	handler := exampleop.SetupServer(issuer, storage.NewStorage(users), nil, false)
	go func() { check(http.Serve(listener, handler)) }()
	fmt.Println(issuer)
	_, _ = io.Copy(io.Discard, os.Stdin)
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

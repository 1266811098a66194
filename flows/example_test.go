package flows_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"net/http"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/mockas"
)

// exampleServer stands for your authorization server.
func exampleServer() *mockas.Server {
	server, err := mockas.Listen("127.0.0.1:0", mockas.Config{Alg: "ES256", AutoLogin: "bob"})
	if err != nil {
		log.Fatal(err)
	}
	return server
}

func ExampleClient_ClientCredentials() {
	server, ctx := exampleServer(), context.Background()
	defer server.Close()

	client := &flows.Client{Server: flows.Metadata{Issuer: server.Issuer()}, ID: "service", Secret: "service-secret"}
	token, err := client.ClientCredentials(ctx, flows.Request{Scope: []string{"read:materials"}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(token.Scheme(), token.Scope, token.Expiry.Sub(token.IssuedAt))
	// Output: Bearer [read:materials] 1h0m0s
}

func ExampleClient_Code() {
	server, ctx := exampleServer(), context.Background()
	defer server.Close()

	client := &flows.Client{Server: flows.Metadata{Issuer: server.Issuer()}, ID: "cli"}
	request := flows.BrowserRequest{Open: func(url string) {
		// A real program prints the URL and opens a browser.
		_, _ = server.SignIn(ctx, url, mockas.Visit{})
	}}
	request.Scope = []string{"openid", "read:documents"}
	token, err := client.Code(ctx, request)
	if err != nil {
		log.Fatal(err)
	}

	renewed, err := client.Refresh(ctx, token, flows.Request{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(renewed.Subject, "rotated:", renewed.RefreshToken != token.RefreshToken)
	// Output: bob rotated: true
}

func ExampleClient_Device() {
	server, ctx := exampleServer(), context.Background()
	defer server.Close()

	client := &flows.Client{Server: flows.Metadata{Issuer: server.Issuer()}, ID: "cli"}
	token, err := client.Device(ctx, flows.DeviceRequest{
		Show: func(code flows.DeviceCode) { log.Printf("enter %s at %s", code.UserCode, code.URI) },
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(token.Scope)
	// Output: [read:documents write:documents]
}

// With a DPoP key, the grant and the call both carry proofs.
func ExampleClient_Do() {
	server, ctx := exampleServer(), context.Background()
	defer server.Close()

	key, err := flows.GenerateKey("ES256")
	if err != nil {
		log.Fatal(err)
	}
	client := &flows.Client{Server: flows.Metadata{Issuer: server.Issuer()}, ID: "service", Secret: "service-secret", DPoPKey: key}
	token, err := client.ClientCredentials(ctx, flows.Request{})
	if err != nil {
		log.Fatal(err)
	}
	req, _ := http.NewRequestWithContext(ctx, http.MethodGet, server.URL("api/materials"), nil)
	res, err := client.Do(req, token)
	if err != nil {
		log.Fatal(err)
	}
	defer res.Body.Close()
	fmt.Println(token.Scheme(), res.Status)
	// Output: DPoP 200 OK
}

func ExampleError() {
	server, ctx := exampleServer(), context.Background()
	defer server.Close()

	client := &flows.Client{Server: flows.Metadata{Issuer: server.Issuer()}, ID: "cli"}
	_, err := client.Refresh(ctx, &flows.Token{RefreshToken: "long-gone"}, flows.Request{})
	if answer, ok := errors.AsType[*flows.Error](err); ok {
		fmt.Println(answer.StandardCode(), "temporary:", answer.Temporary())
	}
	// Output: invalid_grant temporary: false
}

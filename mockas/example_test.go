package mockas_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"time"

	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"

	"github.com/oauthctl/oauthctl/mockas"
)

// A login with PKCE, with the server playing the user. In a test, use
// mockas.Start(t, cfg) in place of Listen and Close.
func Example() {
	server, err := mockas.Listen("127.0.0.1:0", mockas.Config{})
	if err != nil {
		log.Fatal(err)
	}
	defer server.Close()
	ctx := context.Background()

	app := oauth2.Config{
		ClientID:    "cli",
		RedirectURL: "http://127.0.0.1/callback",
		Scopes:      []string{"read:documents"},
		Endpoint:    oauth2.Endpoint{AuthURL: server.URL("authorize"), TokenURL: server.URL("token")},
	}
	verifier := oauth2.GenerateVerifier()
	response, err := server.SignIn(ctx, app.AuthCodeURL("state", oauth2.S256ChallengeOption(verifier)), mockas.Visit{User: "alice", SkipCallback: true})
	if err != nil {
		log.Fatal(err)
	}
	token, err := app.Exchange(ctx, response.Get("code"), oauth2.VerifierOption(verifier))
	if err != nil {
		log.Fatal(err)
	}

	resp, err := app.Client(ctx, token).Get(server.URL("api/documents"))
	if err != nil {
		log.Fatal(err)
	}
	defer resp.Body.Close()
	body, _ := io.ReadAll(resp.Body)
	fmt.Printf("%s", body)
	// Output: {"documents":[{"id":1,"owner":"alice","title":"A first draft by alice"}]}
}

func ExampleServer_AddFault() {
	server, err := mockas.Listen("127.0.0.1:0", mockas.Config{})
	if err != nil {
		log.Fatal(err)
	}
	defer server.Close()
	job := clientcredentials.Config{ClientID: "service", ClientSecret: "service-secret", TokenURL: server.URL("token"), AuthStyle: oauth2.AuthStyleInHeader}

	if err := server.AddFault(mockas.Fault{Endpoint: "token", Count: 1, Error: "temporarily_unavailable"}); err != nil {
		log.Fatal(err)
	}
	_, err = job.Token(context.Background())
	if refusal, ok := errors.AsType[*oauth2.RetrieveError](err); ok {
		fmt.Println(refusal.Response.Status)
	}
	if _, err = job.Token(context.Background()); err != nil {
		log.Fatal(err)
	}
	for _, r := range server.Requests(mockas.RequestFilter{Endpoint: "token"}) {
		fmt.Println(r.ClientID, r.Outcome)
	}
	// Output:
	// 503 Service Unavailable
	// service fault
	// service ok
}

func ExampleServer_Mint() {
	server, err := mockas.Listen("127.0.0.1:0", mockas.Config{})
	if err != nil {
		log.Fatal(err)
	}
	defer server.Close()
	tokens, err := server.Mint(mockas.TokenSpec{Subject: "bob", Scope: "read:documents", TTL: time.Minute})
	if err != nil {
		log.Fatal(err)
	}
	client := oauth2.NewClient(context.Background(), oauth2.StaticTokenSource(&oauth2.Token{AccessToken: tokens.AccessToken}))

	for range 2 {
		resp, err := client.Get(server.URL("api/documents"))
		if err != nil {
			log.Fatal(err)
		}
		resp.Body.Close()
		fmt.Println(resp.Status)
		server.AdvanceClock(2 * time.Minute)
	}
	// Output:
	// 200 OK
	// 401 Unauthorized
}

func ExampleServer_Approve() {
	server, err := mockas.Listen("127.0.0.1:0", mockas.Config{})
	if err != nil {
		log.Fatal(err)
	}
	defer server.Close()
	television := oauth2.Config{ClientID: "cli", Endpoint: oauth2.Endpoint{DeviceAuthURL: server.URL("device"), TokenURL: server.URL("token")}}

	request, err := television.DeviceAuth(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	if err := server.Approve(mockas.Approval{UserCode: request.UserCode, Subject: "bob"}); err != nil {
		log.Fatal(err)
	}
	token, err := television.DeviceAccessToken(context.Background(), request)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(token.Extra("scope"))
	// Output: read:documents write:documents
}

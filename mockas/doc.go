// Package mockas is an OAuth 2.0 and OpenID Connect authorization server for
// tests. It is strict, so that a client's mistakes show, and it can be made to
// fail, so that a client's error handling shows too. It signs anyone in: never
// let it guard anything real.
//
// One line gives a test its own server:
//
//	server := mockas.Start(t, mockas.Config{})
//
// Point the code under test at [Server.Issuer]. Outside tests use [Listen], or
// [New] for an [net/http.Handler] to serve yourself.
//
// The zero [Config] is the world of [DefaultConfig]: five clients, the users
// bob and alice, and two APIs. [Server.SignIn] plays the user on the server's
// pages; [Config.AutoLogin] does without the pages.
//
// A test steers the server with [Server.AddFault], [Server.AdvanceClock],
// [Server.Mint] and their neighbours, and reads what happened from
// [Server.Requests]. Other languages reach the same controls as JSON under
// /_mock/, where a browser finds a live inspector.
package mockas

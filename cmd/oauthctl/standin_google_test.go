package main

import (
	"testing"

	"github.com/oauthctl/oauthctl/mockas"
)

func TestGooglePresetAtItsStandIn(t *testing.T) {
	u, server := newUser(t), startServer(t, mockas.Config{Provider: "google", AutoLogin: "bob"})
	// The preset names live hosts, and a proxy that is not there keeps the test from them.
	u.env = append(u.env, "HTTPS_PROXY=http://127.0.0.1:1", "OAUTHCTL_CLIENT_SECRET=writer-secret")
	login := words("login --provider google --issuer ISSUER --client-id writer", server)
	u.run(append(login, "-p", "tv", "--grant", "device")...)
	u.run("refresh", "-p", "tv")
	u.run("logout", "-p", "tv")
	u.run(login...)
	u.run("refresh")
	u.run("userinfo")
	server.RevokeGrants(mockas.GrantFilter{ClientID: "writer"})
	u.start("refresh").exits(4).says("publishing status is Testing")
}

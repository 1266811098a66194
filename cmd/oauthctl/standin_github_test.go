package main

import (
	"testing"

	"github.com/oauthctl/oauthctl/mockas"
)

func TestGitHubPresetAtItsStandIn(t *testing.T) {
	u, server := newUser(t), startServer(t, mockas.Config{Provider: "github", AutoLogin: "bob"})
	// The preset names live hosts, and a proxy that is not there keeps the test from them.
	u.env = append(u.env, "HTTPS_PROXY=http://127.0.0.1:1")
	login := func(more ...string) []string {
		return append([]string{
			"login", "--provider", "github", "--issuer", server.Issuer(), "--authorization-endpoint", server.URL("authorize"),
			"--token-endpoint", server.URL("token"), "--device-authorization-endpoint", server.URL("device"),
		}, more...)
	}
	u.start(login("--client-id", "mobile", "--grant", "device")...).exits(3).says("Enable Device Flow")
	u.env = append(u.env, "OAUTHCTL_CLIENT_SECRET=writer-secret")
	u.run(login("--client-id", "writer", "--scope", "read:user offline_access")...)
	u.run("refresh")
	u.run(login("-p", "device", "--client-id", "writer", "--grant", "device", "--scope", "repo")...)
}

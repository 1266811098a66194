package main

import (
	"testing"

	"github.com/oauthctl/oauthctl/mockas"
)

func TestOktaPresetAtItsStandIn(t *testing.T) {
	u, server := newUser(t), startServer(t, mockas.Config{Provider: "okta", AutoLogin: "bob"})
	const login = "login ISSUER --provider okta --client-id cli --redirect-uri http://127.0.0.1:0/callback"
	u.run(words(login, server)...)
	u.run("refresh")
	u.run("userinfo")
	u.start(words(login+" -p online --scope openid", server)...).exits(0).says("allow the Refresh Token grant")
}

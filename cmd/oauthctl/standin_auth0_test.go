package main

import (
	"testing"

	"github.com/oauthctl/oauthctl/mockas"
)

func TestAuth0PresetAtItsStandIn(t *testing.T) {
	u, server := newUser(t), startServer(t, mockas.Config{Provider: "auth0", AutoLogin: "bob"})
	const login = "login ISSUER --provider auth0 --client-id cli --redirect-uri http://127.0.0.1:0/callback"
	u.run(words(login, server)...)
	u.run("refresh")
	u.run("userinfo")
	u.start(words(login+" -p online --scope openid", server)...).exits(0).says("Allow Offline Access")

	const grant = "grant client-credentials ISSUER --provider auth0 --client-id service --client-secret service-secret"
	u.start(words(grant, server)...).exits(3).says("name the API with --audience")
	u.run(words(grant+" --audience materials", server)...)
}

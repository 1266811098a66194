package main

import (
	"testing"

	"github.com/oauthctl/oauthctl/mockas"
)

func TestCognitoPresetAtItsStandIn(t *testing.T) {
	u, server := newUser(t), startServer(t, mockas.Config{Provider: "cognito"})
	const login = "login ISSUER --provider cognito --client-id cli --redirect-uri http://127.0.0.1:0/callback"
	u.start(words(login+" --scope offline_access", server)...).exits(3).says("Cognito refuses offline_access")
	u.run(words(login, server)...)
	u.run("refresh")
	u.run("userinfo")
	u.run("logout")
}

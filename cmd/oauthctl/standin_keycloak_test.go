package main

import (
	"testing"

	"github.com/oauthctl/oauthctl/mockas"
)

func TestKeycloakPresetAtItsStandIn(t *testing.T) {
	u, server := newUser(t), startServer(t, mockas.Config{Provider: "keycloak", AutoLogin: "bob"})
	u.run("login", server.Issuer(), "--provider", "keycloak", "--client-id", "cli", "--scope", "openid read:documents")
	u.run("refresh")
	u.run("call", server.URL("api/documents"))
	u.start("login", "-p", "old", server.Issuer()+"/protocol/openid-connect", "--client-id", "cli").exits(2).says("one of Keycloak's endpoints")
}

package main

import (
	"testing"

	"github.com/oauthctl/oauthctl/mockas"
)

func TestTheEntraPresetAtItsStandIn(t *testing.T) {
	u, server := newUser(t), mockas.Start(t, mockas.Config{Provider: "entra", AutoLogin: "bob"})
	const preset = " --provider entra --issuer ISSUER "
	u.run(words("login"+preset+"--client-id cli --redirect-uri http://localhost:0/callback --scope 'openid offline_access api://documents/read:documents'", server)...)
	u.run("refresh")
	u.run(words("login"+preset+"--client-id cli --grant device -p device", server)...)

	u.env = append(u.env, "OAUTHCTL_CLIENT_SECRET=service-secret")
	refused := u.start(words("grant client-credentials"+preset+"--client-id service --scope api://materials/read:materials", server)...)
	u.paste(refused.exits(3), "api://materials/.default").exits(0)
}

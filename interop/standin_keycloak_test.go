package interop

import (
	"testing"

	"github.com/oauthctl/oauthctl/interop/rig"
)

const keycloakWorld = `
users:
- name: bob
  claims:
    given_name: Bob
    email: bob@example.com
    realm_access: {roles: [admin]}
    resource_access: {writer: {roles: [editor]}}
- name: alice
`

func visitKeycloak(t *testing.T) mockVisit {
	t.Helper()
	world := rig.WriteFile(t, "world.yaml", []byte(keycloakWorld))
	return mockVisit{Issuer: startMock(t, "--provider", "keycloak", "--config", world), Screenshot: rig.Screenshot(t)}
}

func TestKeycloakJS(t *testing.T) {
	rig.Chromium(t, "peers/standin-keycloak-js.mjs", visitKeycloak(t)).Wait().OK()
}

func TestKeycloakConnect(t *testing.T) {
	rig.Node(t, "peers/standin-keycloak-connect.mjs", visitKeycloak(t)).Wait().OK()
}

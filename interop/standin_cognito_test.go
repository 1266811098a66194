package interop

import (
	"net"
	"testing"

	"github.com/oauthctl/oauthctl/interop/rig"
)

func TestAWSJWTVerifyAgainstTheStandIn(t *testing.T) {
	t.Parallel()
	const pool = "eu-west-1_Pool"
	// The server prints its issuer, which here does not say where it listens.
	free, err := net.Listen("tcp", "127.0.0.1:0")
	rig.Must(t, err)
	rig.Must(t, free.Close())
	config := rig.WriteFile(t, "mock.yaml", []byte("users:\n  - name: bob\n    claims: {groups: [staff]}\n"))
	startMock(t, "--provider", "cognito", "--issuer", "https://cognito-idp.eu-west-1.amazonaws.com/"+pool,
		"--listen", free.Addr().String(), "--config", config, "--auto-login", "bob")
	expectReportedSteps(t, "peers/standin-cognito.mjs", map[string]string{"base": "http://" + free.Addr().String(), "pool": pool})
}

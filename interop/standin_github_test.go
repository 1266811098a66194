package interop

import (
	"strings"
	"testing"
)

func TestPassportGitHubAgainstTheStandIn(t *testing.T) {
	t.Parallel()
	issuer := startMock(t, "--provider", "github", "--auto-login", "bob")
	expectReportedSteps(t, "peers/standin-github.mjs", map[string]string{"base": strings.TrimSuffix(issuer, "/login/oauth")})
}

package interop

import "testing"

func TestGoogleAuthLibraryAgainstTheStandIn(t *testing.T) {
	t.Parallel()
	base := startMock(t, "--provider", "google", "--auto-login", "bob")
	expectReportedSteps(t, "peers/standin-google.mjs", map[string]string{"base": base})
}

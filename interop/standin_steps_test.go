package interop

import (
	"testing"

	"github.com/oauthctl/oauthctl/interop/rig"
)

// expectReportedSteps runs a script that uses peers/standin-steps.mjs.
func expectReportedSteps(t *testing.T, script string, input map[string]string) {
	t.Helper()
	var results map[string]string
	rig.Node(t, script, input).Wait().JSON(&results)
	if len(results) == 0 {
		t.Fatal("no step was tried")
	}
	for step, result := range results {
		if result != "ok" {
			t.Errorf("%s: %s", step, result)
		}
	}
}

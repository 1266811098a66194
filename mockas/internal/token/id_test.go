package token

import (
	"testing"
)

// The examples of OpenID Connect Core, appendices A.3 and A.4.
func TestHalfHash(t *testing.T) {
	for value, want := range map[string]string{
		"jHkWEdUXMU1BwAsC4vtUsZwnNvTIxEl0z9K3vx5KF0Y":                "77QmUPtjPfzWtF2AnpK9RQ",
		"Qcb0Orv1zh30vL1MPRsbm-diHiMwcLyZvn1arpZv-Jxf_11jnpEX3Tgfvk": "LDktKdoQak3Pk0cnXxCltA",
	} {
		if got := halfHash("RS256", value); got != want {
			t.Errorf("hash of %s: got %s, want %s", value, got, want)
		}
	}
}

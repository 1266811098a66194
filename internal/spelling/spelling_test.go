package spelling

import "testing"

func TestNearest(t *testing.T) {
	known := []string{"issuer", "client-id", "scope"}
	for typed, want := range map[string]string{"isuer": "issuer", "CLIENT_ID": "client-id", "scopes": "scope"} {
		if got, near := Nearest(typed, known); got != want || !near {
			t.Errorf("%s: expected %s, got %s (near: %t)", typed, want, got, near)
		}
	}
	if got, near := Nearest("marmalade", known); near {
		t.Errorf("marmalade was taken for a slip of %s", got)
	}
}

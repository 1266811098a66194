package grants

import (
	"slices"
	"testing"

	"github.com/oauthctl/oauthctl/internal/settings"
)

func TestEveryGrantHasOneWholeRow(t *testing.T) {
	var names []string
	for _, g := range All() {
		names = append(names, string(g.Name))
		if g.run == nil || g.Summary == "" || g.Example == "" || g.Browser != (g.responseType != nil) {
			t.Errorf("the row of %s is incomplete", g.Name)
		}
		for _, name := range slices.Concat(g.Settings, g.RareSettings, g.Ignores) {
			if settings.Lookup(name) == nil {
				t.Errorf("%s names the setting %s, which does not exist", g.Name, name)
			}
		}
	}
	if !slices.Equal(names, settings.Grants) {
		t.Errorf("expected rows for %q, got %q", settings.Grants, names)
	}
}

func TestAnUnknownGrantRunsNoOther(t *testing.T) {
	if _, err := Named("later").run(Run{}, t.Context()); err == nil || err.Error() != `there is no grant "later"` {
		t.Errorf("got %v", err)
	}
}

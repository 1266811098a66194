package mockas_test

import (
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/oauthctl/oauthctl/mockas"
)

func TestEveryKeyAndDeviationIsDocumented(t *testing.T) {
	config, control := string(must(os.ReadFile("../docs/mock-config.md"))), string(must(os.ReadFile("../docs/mock-control.md")))
	for page, values := range map[string][]any{
		config:  {mockas.Config{}, mockas.Client{}, mockas.User{}, mockas.API{}, mockas.ClaimRule{}},
		control: {mockas.Fault{}, mockas.TokenSpec{}, mockas.Request{}},
	} {
		for _, value := range values {
			for field := range reflect.TypeOf(value).Fields() {
				if key, _, _ := strings.Cut(field.Tag.Get("json"), ","); key != "-" && !strings.Contains(page, "`"+key+"`") {
					t.Errorf("%T: the key %s is not documented", value, key)
				}
			}
		}
	}
	for _, d := range append(mockas.Quirks(), mockas.Flaws()...) {
		if row := "| `" + d.Name + "` | " + d.Description + " |"; !strings.Contains(config, row) {
			t.Errorf("docs/mock-config.md lacks the row: %s", row)
		}
	}
}

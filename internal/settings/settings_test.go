package settings

import (
	"flag"
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func parse(t *testing.T, text string) *Settings {
	t.Helper()
	s, err := ParseYAML("p.yaml", []byte(text), FromProfile)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestLayers(t *testing.T) {
	profile := parse(t, "client-id: profile\nscope: [a, b]\nclient-secret-file: f\npar: true\nauth-param: {x: 1, y: 2}")
	variables, err := FromEnvironment([]string{
		"OAUTHCTL_CLIENT_SECRET=s \r\n", "OAUTHCTL_SCOPE=c d", "OAUTHCTL_PAR=no", "OAUTHCTL_CLIENT_ID=", "OAUTHCTL_AUTH_PARAM=y=3\nz=4", "OAUTHCTL_MOCK_ISSUER=x",
	})
	s := variables.Over(profile)
	got := fmt.Sprintf("%v %s %v %q %q %t %v %q", err, s.ClientID, s.Scope, s.ClientSecret, s.ClientSecretFile, s.PAR, s.AuthParams, s.Issuer)
	if want := `<nil> profile [c d] "s " "" false [x=1 y=3 z=4] ""`; got != want {
		t.Errorf("expected %s, got %s", want, got)
	}
}

func TestValuesAsPeopleWriteThem(t *testing.T) {
	s := parse(t, "---\nclient-id: 00123\nscope: a  b a\ndpop: Yes\nleeway: 90\npkce: s256\ngrant: client_credentials\ntenant:\n"+
		"header:\n  - x-a: b=c\n  - 'X-D: e'\nclaims: {id_token: {acr: null}}\n...\n")
	got := fmt.Sprint(s.ClientID, s.Scope, s.DPoP, s.Leeway, " ", s.PKCE, " ", s.Grant, s.Headers, s.Claims)
	if want := `00123[a b] true 1m30s S256 client-credentials[X-A: b=c X-D: e]{"id_token":{"acr":null}}`; got != want {
		t.Errorf("expected %s, got %s", want, got)
	}
}

func TestJSONWrittenAsYAMLKeepsItsValues(t *testing.T) {
	s := parse(t, "authorization-details: [{type: pay, account: 0123, date: 2024-03-04, phone: +4912345, hex: 0x1F,\n"+
		"  amount: 10.50, big: 12345678901234567890123, ok: true, country: no, 7: seven}]")
	want := `[{"7":"seven","account":"0123","amount":10.50,"big":12345678901234567890123,"country":"no","date":"2024-03-04",` +
		`"hex":"0x1F","ok":true,"phone":"+4912345","type":"pay"}]`
	if s.AuthorizationDetails != want {
		t.Errorf("expected %s, got %s", want, s.AuthorizationDetails)
	}
}

func TestMistakesNameTheirLine(t *testing.T) {
	for text, want := range map[string]string{
		"scope: a\nisuer: b":            `p.yaml:2: unknown key "isuer"; the nearest known key is "issuer"`,
		"scope: a\nscope: b":            "p.yaml:2: scope is already set on line 1",
		"\nclient-secret: hunter2":      "p.yaml:2: client-secret is a secret",
		"issuer: [a, b]":                "p.yaml:1: issuer: expected one value",
		"scope: {a: b}":                 "p.yaml:1: scope: expected a list",
		"timeout: -1s":                  "p.yaml:1: timeout: expected a duration",
		"store: keyrng":                 "did you mean keyring",
		"header: \"A: hunter2\\nB: c\"": "line break",
		"claims: '@/etc/passwd'":        "expected JSON",
		"scope: a\n  b: c":              "p.yaml:2: mapping values",
		"scope:\n\t- a":                 "p.yaml:2: indented with a tab",
		"a: 1\nb:\u00a02\nc: 3":         "p.yaml:2: a no-break space",
		"```yaml\nscope: a":             "p.yaml:1: a Markdown code fence",
		"- a":                           "p.yaml:1: expected lines",
		"scope: a\n---\nscope: b":       "p.yaml:2: a second document",
		"scope: [" + strings.Repeat("a,", maxList) + "a]": "more than the limit of 2000",
		"version: one": "p.yaml:1: version: expected 1",
	} {
		if _, err := ParseYAML("p.yaml", []byte(text), FromProfile); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%q: expected %q, got %v", text, want, err)
		}
	}
}

func TestWhatIsWrittenReadsBack(t *testing.T) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		t.Fatal(err)
	}
	texts := rapid.OneOf(
		rapid.SampledFrom([]string{"true", "no", "null", "~", "007", "1e3", "90s", "a=b: c", "# x", "- y", "*z", "{}", `["a"]`, "none", "file"}),
		rapid.StringMatching(`[ -~é]{1,12}`))
	draw := func(t *rapid.T) *Settings {
		s := &Settings{}
		for range rapid.IntRange(0, 20).Draw(t, "count") {
			if d := rapid.SampledFrom(Definitions).Draw(t, "setting"); !d.Is(Secret|NoProfile) && d.family == "" {
				_ = s.Set(d.Name, texts.Draw(t, "text"), FromProfile) // a text that does not suit is left out
			}
		}
		return s
	}
	rapid.Check(t, func(t *rapid.T) {
		old, err := EditYAML([]byte("# mine\nissuer: x\n"), draw(t))
		if err != nil {
			t.Fatal(err)
		}
		want := draw(t)
		text, err := EditYAML(old, want)
		if err != nil {
			t.Fatal(err)
		}
		got, err := ParseYAML("p.yaml", text, FromProfile)
		if err != nil || !strings.HasPrefix(string(text), "# mine\n") {
			t.Fatalf("%v:\n%s", err, text)
		}
		for _, d := range Definitions {
			if !slices.Equal(d.Texts(got), d.Texts(want)) {
				t.Fatalf("%s: expected %q, got %q", d.Name, d.Texts(want), d.Texts(got))
			}
		}
	})
}

func TestEachSettingHasItsOwnField(t *testing.T) {
	s, seen := &Settings{}, map[any]string{}
	for _, d := range Definitions {
		if other, ok := seen[d.field(s)]; ok {
			t.Errorf("%s and %s share a field", d.Name, other)
		}
		seen[d.field(s)] = d.Name
	}
}

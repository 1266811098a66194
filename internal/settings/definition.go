package settings

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/oauthctl/oauthctl/internal/jsontree"
	"github.com/oauthctl/oauthctl/internal/spelling"
	"github.com/oauthctl/oauthctl/internal/textfile"
)

// A Definition describes one setting.
type Definition struct {
	Name    string
	Arg     string // the value's name in help; empty for a switch
	Help    string
	Group   Group
	Traits  Trait
	Choices []string // the only values allowed, or with Suggests, the usual ones

	family string // settings of a family are ways to give one secret
	field  func(*Settings) any
}

// A Group is a heading in help.
type Group string

// Headings returns the names of the groups.
func Headings() []string {
	var headings []string
	for _, d := range Definitions {
		if !slices.Contains(headings, string(d.Group)) {
			headings = append(headings, string(d.Group))
		}
	}
	return headings
}

// InGroups returns the names of the settings in these groups.
func InGroups(groups ...Group) []string {
	var names []string
	for _, g := range groups {
		for i := range Definitions {
			if d := &Definitions[i]; d.Group == g {
				names = append(names, d.Name)
			}
		}
	}
	return names
}

// A Trait says how a setting is treated.
type Trait uint

// The traits. A setting with none is remembered in the profile by login.
const (
	Once        Trait = 1 << iota // may stand in a profile, but login does not put it there
	NoProfile                     // never stands in a profile
	Secret                        // is a secret, so never stands in a profile
	Credential                    // gives access to a secret, so is for one server and client only
	Path                          // names a file
	JSON                          // is JSON, or @FILE
	Suggests                      // takes other values than its Choices
	Endpoint                      // is an address of the server
	MayBeQuoted                   // can have quotes around it that are its own
)

// Is reports whether the setting has any of the traits.
func (d *Definition) Is(traits Trait) bool { return d.Traits&traits != 0 }

// Lookup returns the named definition, or nil.
func Lookup(name string) *Definition {
	for i := range Definitions {
		if Definitions[i].Name == name {
			return &Definitions[i]
		}
	}
	return nil
}

// AreAlternatives reports whether two settings are ways to give one secret.
func AreAlternatives(a, b string) bool {
	first, second := Lookup(a), Lookup(b)
	return first != nil && second != nil && first.family != "" && first.family == second.family
}

// IsList reports whether the setting can be given several times.
func (d *Definition) IsList() bool {
	switch d.field(&Settings{}).(type) {
	case *Words, *Pairs, *Headers:
		return true
	}
	return false
}

// Texts returns the setting's value in s as Set would take it: one text, or one
// for each member of a list.
func (d *Definition) Texts(s *Settings) []string {
	switch field := d.field(s).(type) {
	case *string:
		return []string{*field}
	case *bool:
		return []string{strconv.FormatBool(*field)}
	case *time.Duration:
		return []string{field.String()}
	case *Words:
		return *field
	case *Pairs:
		return *field
	case *Headers:
		return *field
	}
	return nil
}

func (d *Definition) copy(to, from *Settings) {
	switch field := d.field(to).(type) {
	case *string:
		assign(field, d.field(from))
	case *bool:
		assign(field, d.field(from))
	case *time.Duration:
		assign(field, d.field(from))
	case *Words:
		assign(field, d.field(from))
	case *Pairs:
		assign(field, d.field(from))
	case *Headers:
		assign(field, d.field(from))
	}
}

func assign[T any](to *T, from any) { *to = *from.(*T) }

// parse never quotes the text of a setting that may hold a secret.
func (d *Definition) parse(s *Settings, text string, source Source) (err error) {
	switch field := d.field(s).(type) {
	case *string:
		*field, err = d.parseString(text, source)
	case *bool:
		*field, err = ParseBool(text)
	case *time.Duration:
		*field, err = ParseDuration(text)
	case *Words:
		field.Add(strings.Fields(Unquote(text))...)
	case *Pairs:
		err = field.add(text)
	case *Headers:
		err = field.Add(text)
	}
	return err
}

func (d *Definition) parseString(text string, source Source) (string, error) {
	switch {
	case d.Is(Secret) || d.Name == "scope-separator":
		return text, nil
	case d.Is(JSON):
		return parseJSON(text, source)
	}
	text = strings.TrimSpace(text)
	if !d.Is(NoProfile) && strings.ContainsFunc(text, unicode.IsControl) {
		return "", errors.New("the value has a line break or control character")
	}
	if d.Choices == nil || d.Is(Suggests) {
		return text, nil
	}
	return Choose(text, d.Choices)
}

func parseJSON(text string, source Source) (string, error) {
	path, isFile := strings.CutPrefix(text, "@")
	if isFile = isFile && source >= FromVariable; isFile {
		content, err := textfile.Read(path)
		if err != nil {
			return "", err
		}
		text = string(content)
	}
	switch mistake := jsontree.Check([]byte(text)); {
	case mistake != nil && isFile:
		return "", fmt.Errorf("%s:%d: %s", path, mistake.Line, mistake.Reason)
	case mistake != nil:
		return "", fmt.Errorf("expected JSON or @FILE: %w", mistake)
	}
	compact, err := json.Marshal(json.RawMessage(text))
	return string(compact), err
}

// Choose returns the choice that text names, whatever its case and dashes.
func Choose(text string, choices []string) (string, error) {
	same := func(choice string) bool {
		return strings.EqualFold(strings.ReplaceAll(choice, "_", "-"), strings.ReplaceAll(text, "_", "-"))
	}
	if i := slices.IndexFunc(choices, same); i >= 0 {
		return choices[i], nil
	}
	if word, near := spelling.Nearest(text, choices); near && text != "" {
		return "", fmt.Errorf("unknown value %q; did you mean %s?", text, word)
	}
	return "", fmt.Errorf("unknown value %q; expected one of %s", text, strings.Join(choices, ", "))
}

// ParseBool reads true and false as people write them.
func ParseBool(text string) (bool, error) {
	switch strings.ToLower(strings.TrimSpace(text)) {
	case "true", "yes", "on", "1":
		return true, nil
	case "false", "no", "off", "0":
		return false, nil
	}
	return false, fmt.Errorf("expected true or false, got %q", text)
}

// ParseDuration reads a duration such as 90s or 5m. A bare number is seconds.
func ParseDuration(text string) (time.Duration, error) {
	spelled := strings.ReplaceAll(text, " ", "")
	if strings.Trim(spelled, "0123456789.") == "" {
		spelled += "s"
	}
	d, err := time.ParseDuration(spelled)
	if err != nil || d < 0 {
		return 0, fmt.Errorf("expected a duration such as 30s or 5m, got %q", text)
	}
	return d, nil
}

package realm

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/oauthctl/oauthctl/internal/schema"
)

// IsExport reports whether text is meant as a realm export, or a list of them. It may
// yet be broken.
func IsExport(text []byte) bool {
	object := bytes.TrimLeft(text, "[ \t\n")
	if !bytes.HasPrefix(object, []byte("{")) {
		return false
	}
	d := json.NewDecoder(bytes.NewReader(object))
	_, err := d.Token()
	for err == nil && d.More() {
		var key json.Token
		if key, err = d.Token(); key == "realm" {
			return true
		}
		if err == nil {
			err = d.Decode(new(json.RawMessage))
		}
	}
	has := func(key string) bool { return bytes.Contains(text, []byte(`"`+key+`"`)) }
	return err != nil && has("realm") && (has("clientId") || has("username") || has("enabled"))
}

// expand fills in ${NAME}, ${env.NAME} and ${NAME:default}, and keeps each line where it
// is. As in Keycloak, a placeholder with no value stays: exports are full of message
// keys of that form.
func (c *converter) expand(text []byte, lookupEnv func(string) (string, bool)) []byte {
	placeholder := regexp.MustCompile(`\$\{(env\.)?([A-Za-z_][\w.-]*)(:[^}"\n]*)?\}`)
	return placeholder.ReplaceAllFunc(text, func(whole []byte) []byte {
		variable, fallback, hasFallback := strings.Cut(string(whole[2:len(whole)-1]), ":")
		variable, isMarked := strings.CutPrefix(variable, "env.")
		if value, isSet := lookupEnv(variable); isSet {
			quoted, _ := json.Marshal(value) // A string cannot fail.
			return quoted[1 : len(quoted)-1]
		}
		if hasFallback {
			return []byte(fallback)
		}
		if isMarked || variable == strings.ToUpper(variable) {
			c.note("variables that are not set stay as written", variable)
		}
		return whole
	})
}

// parse reads c.text. Of several realms it takes the first that is not master.
func (c *converter) parse() error {
	if !bytes.HasPrefix(bytes.TrimSpace(c.text), []byte("[")) {
		return c.explain(json.Unmarshal(c.text, &c.export))
	}
	var all []export
	if err := json.Unmarshal(c.text, &all); err != nil || len(all) == 0 {
		return c.explain(err)
	}
	chosen := max(0, slices.IndexFunc(all, func(e export) bool { return e.Realm.text != "master" }))
	c.export = all[chosen]
	for _, other := range slices.Delete(all, chosen, chosen+1) {
		c.note("further realms are left out", other.Realm.text)
	}
	return nil
}

// explain gives a decoding error its line. It never repeats a value, which may be a secret.
func (c *converter) explain(err error) error {
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		message := regexp.MustCompile(` '.+?' `).ReplaceAllString(syntax.Error(), " ")
		if strings.Contains(message, " in literal") {
			message = "text without quotes"
		}
		return &schema.Error{Line: c.lineAt(int(syntax.Offset) - 1), Message: "the realm export is not valid JSON: " + message}
	}
	mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err)
	if !ok {
		return err
	}
	offset := int(mismatch.Offset)
	if offset < 0 {
		offset += cap(c.text)
	}
	expected := map[reflect.Kind]string{
		reflect.String: "a string", reflect.Slice: "a list", reflect.Map: "an object", reflect.Struct: "an object",
		reflect.Bool: "true or false", reflect.Int32: "a whole number",
	}
	return &schema.Error{Line: c.lineAt(offset), Key: strings.ToLower(mismatch.Field), Message: "expected " + expected[mismatch.Type.Kind()]}
}

func (c *converter) lineAt(offset int) int {
	return 1 + bytes.Count(c.text[:min(max(0, offset), len(c.text))], []byte("\n"))
}

func (c *converter) lineOf(n name) int {
	if n.fromEnd == 0 {
		return 1
	}
	return c.lineAt(cap(c.text) - n.fromEnd)
}

// errorAt reports a mistake in the client or user that n names.
func (c *converter) errorAt(n name, kind string, err error) error {
	return &schema.Error{Line: c.lineOf(n), Key: fmt.Sprintf("%s %.64q", kind, n.text), Message: err.Error()}
}

// wrongType is the error of an UnmarshalJSON method. encoding/json tells such a method no
// offset, but raw is a slice of the whole text, so its capacity gives one from the end.
func wrongType[Expected any](raw []byte) error {
	return &json.UnmarshalTypeError{Type: reflect.TypeFor[Expected](), Offset: -int64(cap(raw))}
}

// A scalar is a string, or a number or Boolean that Keycloak would take for one.
type scalar string

func (s *scalar) UnmarshalJSON(raw []byte) error {
	switch {
	case raw[0] == '{' || raw[0] == '[':
		return wrongType[string](raw)
	case raw[0] == '"' && bytes.IndexByte(raw, '\\') >= 0:
		return json.Unmarshal(raw, (*string)(s))
	case string(raw) != "null":
		*s = scalar(bytes.Trim(raw, `"`))
	}
	return nil
}

func (s scalar) isTrue() bool { return strings.EqualFold(string(s), "true") }

// A name is a string that knows its place in the file.
type name struct {
	text    string
	fromEnd int // see wrongType
}

func (n *name) UnmarshalJSON(raw []byte) error {
	n.fromEnd = cap(raw)
	return (*scalar)(&n.text).UnmarshalJSON(raw)
}

// A flag is a Boolean that may be quoted or absent.
type flag struct{ isOn, isOff bool }

func (f *flag) UnmarshalJSON(raw []byte) error {
	word := strings.ToLower(strings.Trim(string(raw), `"`))
	f.isOn, f.isOff = word == "true", word == "false"
	if isAbsent := word == "null" || word == ""; !f.isOn && !f.isOff && !isAbsent {
		return wrongType[bool](raw)
	}
	return nil
}

// A number may be quoted.
type number int32

func (n *number) UnmarshalJSON(raw []byte) error {
	word := strings.Trim(string(raw), `"`)
	parsed, err := strconv.ParseInt(word, 10, 32)
	if isAbsent := word == "null" || word == ""; err != nil && !isAbsent {
		return wrongType[int32](raw)
	}
	*n = number(parsed)
	return nil
}

// secondsOr returns the lifetime that n sets, if it sets one.
func (n number) secondsOr(fallback time.Duration) time.Duration {
	if n <= 0 {
		return fallback
	}
	return time.Duration(n) * time.Second
}

// values are those of an attribute. A single one needs no list.
type values []scalar

func (v *values) UnmarshalJSON(raw []byte) error {
	switch raw[0] {
	case '[':
		return json.Unmarshal(raw, (*[]scalar)(v))
	case 'n':
		return nil
	}
	*v = values{""}
	return (*v)[0].UnmarshalJSON(raw)
}

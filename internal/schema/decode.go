package schema

import (
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/oauthctl/oauthctl/internal/spelling"
)

// maxValues stops a small file of YAML aliases from growing without end.
const maxValues = 200_000

// maxKey bounds the name of a place in a document, which every value below it repeats.
const maxKey = 200

// A Decoder fills structs by their json tags. A string field tagged
// `schema:"document"` also takes a mapping, which it holds as JSON text, and
// may be given as KEY_file.
type Decoder struct {
	// ReadFile reads what a KEY_file names. If it is nil, such keys are unknown.
	ReadFile func(name string) ([]byte, error)

	lines  map[string]int
	values int
}

// Decode stores node in what target points to.
func (d *Decoder) Decode(node *yaml.Node, target any) error {
	d.lines = map[string]int{}
	return d.decode(node, reflect.ValueOf(target).Elem(), "", 0)
}

// JSON returns a node of no set shape as JSON text.
func JSON(node *yaml.Node) (string, error) {
	var value any
	if err := new(Decoder).Decode(node, &value); err != nil {
		return "", err
	}
	text, err := json.Marshal(value)
	return string(text), err
}

// Line returns the line of a decoded key, or of the nearest key that holds it.
func (d *Decoder) Line(key string) int {
	for d.lines[key] == 0 && key != "" {
		key = key[:max(0, strings.LastIndexAny(key, ".["))]
	}
	return d.lines[key]
}

func (d *Decoder) fail(key, format string, args ...any) error {
	return &Error{Line: d.Line(key), Key: key, Message: fmt.Sprintf(format, args...)}
}

func (d *Decoder) decode(n *yaml.Node, v reflect.Value, key string, depth int) error {
	if d.lines[key] == 0 {
		d.lines[key] = n.Line
	}
	if d.values++; d.values > maxValues || depth > maxDepth {
		return d.fail("", "more than %d values, or nested deeper than %d", maxValues, maxDepth)
	}
	switch {
	case n.Kind == yaml.AliasNode:
		return d.decode(n.Alias, v, key, depth+1)
	case isNull(n):
		return nil
	case v.Kind() == reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		return d.decode(n, v.Elem(), key, depth)
	case v.Kind() == reflect.Interface:
		return d.anything(n, v, key, depth)
	case v.Kind() == reflect.Slice:
		return d.list(n, v, key, depth)
	case v.Kind() == reflect.Map, v.Kind() == reflect.Struct && v.Type() != reflect.TypeFor[time.Time]():
		return d.mapping(n, v, key, depth)
	case n.Kind != yaml.ScalarNode:
		return d.fail(key, "expected one value, got a list or a mapping")
	}
	if expected := setScalar(n.Value, v); expected != "" {
		return d.fail(key, "expected %s, got %q", expected, n.Value)
	}
	return nil
}

// setScalar stores text in v, or returns what it should have been.
func setScalar(text string, v reflect.Value) (expected string) {
	var err error
	trimmed := strings.TrimSpace(text)
	switch p := v.Addr().Interface().(type) {
	case *string:
		*p = text
	case *bool:
		word := strings.ToLower(trimmed)
		if *p = word == "true" || word == "yes" || word == "on"; !*p && word != "false" && word != "no" && word != "off" {
			return "true or false"
		}
	case *int:
		*p, err = strconv.Atoi(trimmed)
		expected = "a whole number"
	case *time.Duration:
		*p, err = parseDuration(trimmed)
		expected = "a duration such as 90s, 15m, 2h or 30d"
	case *time.Time:
		*p, err = time.Parse(time.RFC3339, trimmed)
		expected = "a time such as 2030-01-02T15:04:05Z"
	}
	if err == nil {
		return ""
	}
	return expected
}

// parseDuration adds days to Go's units, and reads a bare number as seconds.
func parseDuration(text string) (time.Duration, error) {
	if days, err := strconv.ParseFloat(strings.TrimSuffix(text, "d"), 64); err == nil {
		if strings.HasSuffix(text, "d") {
			return time.ParseDuration(strconv.FormatFloat(days*24, 'f', -1, 64) + "h")
		}
		text += "s"
	}
	return time.ParseDuration(text)
}

func (d *Decoder) list(n *yaml.Node, v reflect.Value, key string, depth int) error {
	if words, ok := v.Addr().Interface().(*[]string); ok && n.Kind == yaml.ScalarNode {
		if *words = strings.Fields(n.Value); slices.ContainsFunc(*words, func(w string) bool { return strings.HasSuffix(w, ",") }) {
			return d.fail(key, "write a list as [a, b], or as words with only spaces between them")
		}
		return nil
	}
	if n.Kind != yaml.SequenceNode {
		return d.fail(key, "expected a list")
	}
	v.Set(reflect.MakeSlice(v.Type(), len(n.Content), len(n.Content)))
	for i, item := range n.Content {
		if err := d.decode(item, v.Index(i), fmt.Sprintf("%s[%d]", key, i), depth+1); err != nil {
			return err
		}
	}
	return nil
}

func (d *Decoder) mapping(n *yaml.Node, v reflect.Value, key string, depth int) error {
	if n.Kind != yaml.MappingNode {
		return d.fail(key, "expected keys with values")
	}
	if v.Kind() == reflect.Map && v.IsNil() {
		v.Set(reflect.MakeMap(v.Type()))
	}
	// YAML's merge key supplies defaults, so it goes first wherever it stands. Of a
	// list of them, the first wins.
	for pair := range slices.Chunk(n.Content, 2) {
		if pair[0].ShortTag() != "!!merge" {
			continue
		}
		defaults := []*yaml.Node{pair[1]}
		if pair[1].Kind == yaml.SequenceNode {
			defaults = pair[1].Content
		}
		for _, node := range slices.Backward(defaults) {
			if err := d.decode(node, v, key, depth+1); err != nil {
				return err
			}
		}
	}
	seen := map[string]bool{}
	for pair := range slices.Chunk(n.Content, 2) {
		if pair[0].ShortTag() == "!!merge" {
			continue
		}
		name := pair[0].Value
		path := strings.TrimPrefix(key+"."+name, ".")
		if len(path) > maxKey {
			path = strings.ToValidUTF8(path[:maxKey], "") + "…"
		}
		if d.lines[path] = pair[0].Line; seen[name] {
			return d.fail(path, "given twice")
		}
		seen[name] = true
		if err := d.member(pair[1], v, name, path, depth+1); err != nil {
			return err
		}
	}
	return nil
}

func (d *Decoder) member(n *yaml.Node, v reflect.Value, name, key string, depth int) error {
	if v.Kind() == reflect.Map {
		value := reflect.New(v.Type().Elem()).Elem()
		err := d.decode(n, value, key, depth)
		v.SetMapIndex(reflect.ValueOf(name), value)
		return err
	}
	var known []string
	for _, field := range reflect.VisibleFields(v.Type()) {
		tag, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		if tag == "" || tag == "-" {
			continue
		}
		known = append(known, tag)
		document := field.Tag.Get("schema") == "document"
		if document && d.ReadFile != nil {
			if known = append(known, tag+"_file"); name == tag+"_file" {
				return d.file(n, v.FieldByIndex(field.Index), key)
			}
		}
		if name == tag && document && n.Kind == yaml.MappingNode {
			return d.asJSON(n, v.FieldByIndex(field.Index), key, depth)
		} else if name == tag {
			return d.decode(n, v.FieldByIndex(field.Index), key, depth)
		}
	}
	if nearest, near := spelling.Nearest(name, known); near {
		return d.fail(key, "unknown key; did you mean %q?", nearest)
	}
	return d.fail(key, "unknown key; expected one of %s", strings.Join(known, ", "))
}

func (d *Decoder) file(n *yaml.Node, v reflect.Value, key string) error {
	d.lines[strings.TrimSuffix(key, "_file")] = d.lines[key]
	if n.Kind != yaml.ScalarNode || isNull(n) {
		return d.fail(key, "expected a file name")
	}
	text, err := d.ReadFile(n.Value)
	if err != nil {
		return d.fail(key, "%v", err)
	}
	v.SetString(string(text))
	return nil
}

func (d *Decoder) asJSON(n *yaml.Node, v reflect.Value, key string, depth int) error {
	var document map[string]any
	if err := d.decode(n, reflect.ValueOf(&document).Elem(), key, depth); err != nil {
		return err
	}
	text, err := json.Marshal(document)
	v.SetString(string(text))
	return err
}

// anything decodes a value of no set shape, such as a claim, to JSON's types.
// What only YAML would convert (1990-01-02, 00123, +4912345) stays text.
func (d *Decoder) anything(n *yaml.Node, v reflect.Value, key string, depth int) error {
	var value reflect.Value
	switch tag := n.ShortTag(); {
	case n.Kind == yaml.MappingNode:
		value = reflect.New(reflect.TypeFor[map[string]any]()).Elem()
	case n.Kind == yaml.SequenceNode:
		value = reflect.New(reflect.TypeFor[[]any]()).Elem()
	case tag == "!!bool":
		value = reflect.New(reflect.TypeFor[bool]()).Elem()
	case (tag == "!!int" || tag == "!!float") && json.Valid([]byte(n.Value)):
		v.Set(reflect.ValueOf(json.Number(n.Value)))
		return nil
	default:
		value = reflect.New(reflect.TypeFor[string]()).Elem()
	}
	err := d.decode(n, value, key, depth)
	v.Set(value)
	return err
}

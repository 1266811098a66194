package settings

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/oauthctl/oauthctl/internal/schema"
	"github.com/oauthctl/oauthctl/internal/spelling"
)

// Version is the format of a profile that this release writes.
const Version = 1

// maxList bounds a list in a profile.
const maxList = 2000

// ErrNewer marks a profile that a later release wrote.
var ErrNewer = errors.New("written by a newer release of oauthctl")

// ParseYAML reads a profile's text. Errors start with name and the line.
func ParseYAML(name string, text []byte, source Source) (*Settings, error) {
	_, root, err := parseDocument(text)
	if mistake, ok := errors.AsType[*schema.Error](err); ok && mistake.Line > 0 {
		return nil, fmt.Errorf("%s:%d: %w", name, mistake.Line, err)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return FromNode(name, root, source)
}

// parseDocument returns the document and the mapping that is its content.
func parseDocument(text []byte) (document, root *yaml.Node, err error) {
	if document, err = schema.ParseYAML(text); err != nil {
		return nil, nil, err
	}
	if document.Content[0].Tag == "!!null" {
		document.Content[0] = &yaml.Node{Kind: yaml.MappingNode}
	}
	return document, document.Content[0], nil
}

// FromNode reads a mapping whose keys are the names of settings.
func FromNode(name string, root *yaml.Node, source Source) (*Settings, error) {
	if root.Kind != yaml.MappingNode {
		return nil, fmt.Errorf("%s:%d: expected lines of the form \"key: value\"", name, root.Line)
	}
	// The version comes first: a newer format may have keys that are unknown here.
	if value := member(root, "version"); value != nil {
		switch version, err := strconv.ParseFloat(strings.TrimSpace(value.Value), 64); {
		case err != nil || version < 1:
			return nil, fmt.Errorf("%s:%d: version: expected %d, got %q", name, value.Line, Version, value.Value)
		case version > Version:
			return nil, fmt.Errorf("%s:%d: version %s was %w; this one reads version %d", name, value.Line, value.Value, ErrNewer, Version)
		}
	}
	s := &Settings{}
	lines := map[string]int{}
	for i := 0; i < len(root.Content); i += 2 {
		key, value := root.Content[i], root.Content[i+1]
		if first, ok := lines[key.Value]; ok {
			return nil, fmt.Errorf("%s:%d: %s is already set on line %d", name, key.Line, key.Value, first)
		}
		if lines[key.Value] = key.Line; key.Value == "version" {
			continue
		}
		if err := s.setNode(key.Value, value, source); err != nil {
			return nil, fmt.Errorf("%s:%d: %w", name, key.Line, err)
		}
	}
	if err := s.Validate(); err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return s, nil
}

func (s *Settings) setNode(key string, value *yaml.Node, source Source) error {
	d := Lookup(key)
	switch {
	case d == nil:
		return unknownKey(key)
	case d.Is(Secret):
		return fmt.Errorf("%s is a secret, and profiles get shared; use %s-file, or the variable %s", key, key, Variable(key))
	case d.Is(NoProfile):
		return fmt.Errorf("%s cannot stand in a profile, since profiles get shared; use the flag or %s", key, Variable(key))
	}
	texts, err := d.textsOf(value)
	if len(texts) > maxList {
		return fmt.Errorf("%s has more than the limit of %d entries", key, maxList)
	}
	for _, text := range texts {
		if err == nil {
			err = s.Set(key, text, source)
		}
	}
	if err != nil {
		return fmt.Errorf("%s: %w", key, err)
	}
	return nil
}

func unknownKey(key string) error {
	known := []string{"version"}
	for _, d := range Definitions {
		if !d.Is(Secret | NoProfile) {
			known = append(known, d.Name)
		}
	}
	nearest, _ := spelling.Nearest(key, known)
	return fmt.Errorf("unknown key %q; the nearest known key is %q", key, nearest)
}

// textsOf returns a YAML value as the texts that flags would give. Scalars are
// taken as written, so that a client ID such as 0123 is not read as a number.
func (d *Definition) textsOf(value *yaml.Node) ([]string, error) {
	if value.Kind == yaml.AliasNode {
		value = value.Alias
	}
	_, takesPairs := d.field(&Settings{}).(*Pairs)
	switch {
	case value.Tag == "!!null":
		return nil, nil
	case value.Kind == yaml.ScalarNode:
		return []string{value.Value}, nil
	case d.Is(JSON):
		text, err := schema.JSON(value)
		return []string{text}, err
	case !d.IsList():
		return nil, errors.New("expected one value, not a list or mapping")
	case value.Kind == yaml.MappingNode && !takesPairs && d.Name != "header":
		return nil, errors.New("expected a list, not a mapping")
	}
	var texts []string
	for i, item := range value.Content {
		switch {
		case item.Kind == yaml.MappingNode && value.Kind == yaml.SequenceNode: // as "- Name: value" is
			inner, err := d.textsOf(item)
			if err != nil {
				return nil, err
			}
			texts = append(texts, inner...)
		case item.Kind != yaml.ScalarNode:
			return nil, errors.New("expected plain values, not nested ones")
		case value.Kind == yaml.SequenceNode:
			texts = append(texts, item.Value)
		case i%2 == 1:
			texts = append(texts, value.Content[i-1].Value+"="+item.Value)
		}
	}
	return texts, nil
}

func member(mapping *yaml.Node, key string) *yaml.Node {
	for i := 0; i < len(mapping.Content); i += 2 {
		if mapping.Content[i].Value == key {
			return mapping.Content[i+1]
		}
	}
	return nil
}

// EditYAML returns the text of a profile that holds s. What has not changed since
// old, comments included, is left as it was written; if nothing has, the result
// is old itself.
func EditYAML(old []byte, s *Settings) ([]byte, error) {
	document, root, err := parseDocument(old)
	if err != nil {
		return nil, err
	}
	before, err := FromNode("profile", root, FromProfile)
	if err != nil {
		return nil, err
	}
	changed := member(root, "version") == nil
	if changed {
		key := scalar("version")
		if len(root.Content) > 0 { // a comment that heads the file stays on top
			key.HeadComment, root.Content[0].HeadComment = root.Content[0].HeadComment, ""
		}
		root.Content = slices.Insert(root.Content, 0, key, &yaml.Node{Kind: yaml.ScalarNode, Value: strconv.Itoa(Version)})
	}
	for i := range Definitions {
		d := &Definitions[i]
		was, is := before.Source(d.Name) != Unset, s.Source(d.Name) != Unset
		if was == is && slices.Equal(d.Texts(before), d.Texts(s)) {
			continue
		}
		changed = true
		switch value := member(root, d.Name); {
		case !is:
			at := slices.Index(root.Content, value)
			root.Content = slices.Delete(root.Content, at-1, at+1)
		case value == nil:
			root.Content = append(root.Content, scalar(d.Name), d.node(s))
		default:
			node := d.node(s)
			node.LineComment = value.LineComment
			root.Content[slices.Index(root.Content, value)] = node
		}
	}
	if !changed {
		return old, nil
	}
	var out bytes.Buffer
	encoder := yaml.NewEncoder(&out)
	encoder.SetIndent(2)
	if err := encoder.Encode(document); err != nil {
		return nil, err
	}
	return out.Bytes(), nil
}

func (d *Definition) node(s *Settings) *yaml.Node {
	texts := d.Texts(s)
	switch {
	case d.Arg == "":
		return &yaml.Node{Kind: yaml.ScalarNode, Value: texts[0]}
	case !d.IsList():
		return scalar(texts[0])
	}
	list := &yaml.Node{Kind: yaml.SequenceNode}
	for _, text := range texts {
		list.Content = append(list.Content, scalar(text))
	}
	return list
}

func scalar(text string) *yaml.Node {
	return &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!str", Value: text}
}

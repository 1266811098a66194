// Package schema reads the YAML and JSON that users write, for profiles and the mock
// alike. Values stay as they were written. An error names the line and the key, and
// for an unknown key the nearest known one.
package schema

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/oauthctl/oauthctl/internal/jsontree"
)

const maxDepth = 64

// An Error is a mistake at one place in a document.
type Error struct {
	Line    int    // 0 if unknown
	Key     string // such as "clients[2].grants"; empty for the whole document
	Message string
}

func (e *Error) Error() string {
	if e.Key == "" {
		return e.Message
	}
	return e.Key + ": " + e.Message
}

// Errorf returns an Error at key.
func Errorf(key, format string, args ...any) error {
	return &Error{Key: key, Message: fmt.Sprintf(format, args...)}
}

// Parse reads one document of UTF-8 text. Comments alone are a null.
func Parse(text []byte) (*yaml.Node, error) {
	// JSON is not quite a subset of what the YAML library reads: surrogate
	// pairs and leading tabs differ.
	if json.Valid(text) {
		return ParseJSON(text)
	}
	if len(bytes.TrimSpace(text)) == 0 {
		return nil, &Error{Message: "the file is empty"}
	}
	document, err := ParseYAML(text)
	switch {
	case err == nil:
		return document.Content[0], nil
	case bytes.HasPrefix(bytes.TrimSpace(text), []byte("{")):
		return ParseJSON(text)
	}
	return nil, err
}

// ParseYAML returns the one document in text, with its comments, so that it can be
// edited and written back. Where there is none, its content is a null.
func ParseYAML(text []byte) (*yaml.Node, error) {
	root := &yaml.Node{Kind: yaml.DocumentNode, Content: []*yaml.Node{{Kind: yaml.ScalarNode, Tag: "!!null"}}}
	for decoder := yaml.NewDecoder(bytes.NewReader(text)); ; {
		var document yaml.Node
		switch err := decoder.Decode(&document); {
		case errors.Is(err, io.EOF):
			return root, nil
		case err != nil:
			return nil, syntaxError(err, text)
		case isNull(document.Content[0]):
		case !isNull(root.Content[0]):
			return nil, &Error{Line: document.Line, Message: "a second document begins here; only one is read"}
		default:
			root = &document
		}
	}
}

func syntaxError(err error, text []byte) *Error {
	e := &Error{Message: strings.TrimPrefix(err.Error(), "yaml: ")}
	if place, message, ok := strings.Cut(e.Message, ": "); ok && strings.HasPrefix(place, "line ") {
		e.Line, _ = strconv.Atoi(place[len("line "):])
		e.Message = message
	}
	// The library's words rarely name these causes, and its line can be a little off.
	for i, line := range strings.Split(string(text), "\n") {
		if cause := usualCause(strings.TrimLeft(line, " ")); cause != "" && i+1 <= e.Line+2 {
			return &Error{Line: i + 1, Message: cause}
		}
	}
	return e
}

func usualCause(line string) string {
	switch {
	case strings.HasPrefix(line, "\t"):
		return "indented with a tab; YAML needs spaces"
	case strings.HasPrefix(line, "```"):
		return "a Markdown code fence was pasted along; remove it"
	case strings.HasPrefix(line, "//"):
		return "JSON has no comments, and those of YAML start with #"
	case strings.HasPrefix(line, "\u00a0") || strings.Contains(line, ":\u00a0"):
		return "a no-break space (U+00A0) stands where YAML needs an ordinary one"
	}
	return ""
}

// ParseJSON is Parse for text that must be JSON.
func ParseJSON(text []byte) (*yaml.Node, error) {
	if mistake := jsontree.Check(text); mistake != nil {
		return nil, &Error{Line: mistake.Line, Message: mistake.Reason}
	}
	p := jsonParser{text: text, decoder: json.NewDecoder(bytes.NewReader(text)), line: 1}
	p.decoder.UseNumber()
	return p.value(0)
}

type jsonParser struct {
	text    []byte
	decoder *json.Decoder
	offset  int64
	line    int
}

func (p *jsonParser) value(depth int) (*yaml.Node, error) {
	token, err := p.decoder.Token()
	if err != nil {
		return nil, err
	}
	p.line += bytes.Count(p.text[p.offset:p.decoder.InputOffset()], []byte("\n"))
	p.offset = p.decoder.InputOffset()
	node := &yaml.Node{Kind: yaml.ScalarNode, Line: p.line, Value: fmt.Sprint(token)}
	switch token := token.(type) {
	case nil:
		node.Tag = "!!null"
	case bool:
		node.Tag = "!!bool"
	case string:
		node.Tag = "!!str"
	case json.Number:
		node.Tag = "!!float"
	case json.Delim:
		if depth == maxDepth {
			return nil, &Error{Line: p.line, Message: fmt.Sprintf("nested deeper than the limit of %d", maxDepth)}
		}
		if node.Kind = yaml.SequenceNode; token == '{' {
			node.Kind = yaml.MappingNode
		}
		for p.decoder.More() {
			child, err := p.value(depth + 1)
			if err != nil {
				return nil, err
			}
			node.Content = append(node.Content, child)
		}
		_, err = p.decoder.Token()
	}
	return node, err
}

func isNull(n *yaml.Node) bool { return n.Kind == yaml.ScalarNode && n.ShortTag() == "!!null" }

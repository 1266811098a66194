// Package jsontree holds JSON of unknown shape for showing to people. Unlike a
// map, it keeps the order of members, repeated names and the spelling of numbers.
package jsontree

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strconv"
	"strings"
)

// MaxDepth is the deepest nesting that is read. Indenting JSON takes memory by the
// square of its depth.
const MaxDepth = 64

// maxPath bounds a row's path, which every row below it repeats.
const maxPath = 200

// Depth returns how deep valid JSON is nested, without parsing it.
func Depth(data []byte) (deepest int) {
	depth, inString := 0, false
	for i := 0; i < len(data); i++ {
		switch c := data[i]; {
		case c == '\\':
			i++
		case c == '"':
			inString = !inString
		case inString:
		case c == '[' || c == '{':
			depth++
			deepest = max(deepest, depth)
		case c == ']' || c == '}':
			depth--
		}
	}
	return deepest
}

// A Kind is a JSON type. Numbers, booleans and null are all Literal.
type Kind int

// The kinds.
const (
	Literal Kind = iota
	String
	Object
	Array
)

// A Node is one value.
type Node struct {
	Kind     Kind
	Name     string // in the object that holds it
	Text     string // of a string or literal
	Children []*Node
}

// Parse returns nil unless data is JSON, nested at most 64 deep.
func Parse(data []byte) *Node {
	if !json.Valid(data) {
		return nil
	}
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber()
	return parse(decoder, 0)
}

func parse(decoder *json.Decoder, depth int) *Node {
	token, err := decoder.Token()
	if err != nil || depth > MaxDepth {
		return nil
	}
	switch value := token.(type) {
	case nil:
		return &Node{Text: "null"}
	case string:
		return &Node{Kind: String, Text: value}
	case bool, json.Number:
		return &Node{Text: fmt.Sprint(value)}
	}
	node := &Node{Kind: Array}
	if token == json.Delim('{') {
		node.Kind = Object
	}
	for decoder.More() {
		var name string
		if node.Kind == Object {
			key, _ := decoder.Token() // the text is known to be valid
			name, _ = key.(string)
		}
		child := parse(decoder, depth+1)
		if child == nil {
			return nil
		}
		child.Name, node.Children = name, append(node.Children, child)
	}
	_, _ = decoder.Token()
	return node
}

// Get returns the text of an object's member, or "". The last of a name counts,
// as it does for most readers of JSON.
func (n *Node) Get(name string) string {
	text := ""
	if n == nil {
		return text
	}
	for _, child := range n.Children {
		if child.Name == name {
			text = child.inline()
		}
	}
	return text
}

// MarshalJSON writes the tree back.
func (n *Node) MarshalJSON() ([]byte, error) { return n.appendTo(nil), nil }

func (n *Node) appendTo(out []byte) []byte {
	switch n.Kind {
	case Literal:
		return append(out, n.Text...)
	case String:
		return appendString(out, n.Text)
	}
	brackets := "[]"
	if n.Kind == Object {
		brackets = "{}"
	}
	out = append(out, brackets[0])
	for i, child := range n.Children {
		if i > 0 {
			out = append(out, ',')
		}
		if n.Kind == Object {
			out = append(appendString(out, child.Name), ':')
		}
		out = child.appendTo(out)
	}
	return append(out, brackets[1])
}

func appendString(out []byte, text string) []byte {
	buffer := bytes.NewBuffer(out)
	encoder := json.NewEncoder(buffer)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(text) // any string can be encoded
	return bytes.TrimSuffix(buffer.Bytes(), []byte("\n"))
}

// A Row is a value with the path that leads to it, such as act.sub or keys[0].kid.
type Row struct{ Path, Value string }

// Rows flattens the tree. An array of plain values is one row.
func (n *Node) Rows() []Row { return n.rows("", nil) }

func (n *Node) rows(path string, rows []Row) []Row {
	if n.isFlat() {
		return append(rows, Row{path, n.inline()})
	}
	if len(path) > maxPath {
		path = strings.ToValidUTF8(path[:maxPath], "") + "…"
	}
	for i, child := range n.Children {
		if n.Kind == Array {
			rows = child.rows(path+"["+strconv.Itoa(i)+"]", rows)
		} else {
			rows = child.rows(strings.TrimPrefix(path+"."+child.Name, "."), rows)
		}
	}
	return rows
}

func (n *Node) isFlat() bool {
	for _, child := range n.Children {
		if n.Kind == Object || child.Kind == Object || child.Kind == Array {
			return false
		}
	}
	return true
}

func (n *Node) inline() string {
	if n.Kind == String || n.Kind == Literal {
		return n.Text
	}
	if n.Kind == Object || len(n.Children) == 0 || !n.isFlat() {
		return string(n.appendTo(nil))
	}
	var texts []string
	for _, child := range n.Children {
		texts = append(texts, child.Text)
	}
	return strings.Join(texts, ", ")
}

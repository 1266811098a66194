// Package jsonvalue reads and writes JSON without changing what it holds.
package jsonvalue

import (
	"bytes"
	"encoding/json"
	"strconv"
	"unicode/utf8"
)

// Decode is json.Unmarshal that keeps every digit of a number.
func Decode(text []byte, target any) error {
	if !json.Valid(text) {
		return json.Unmarshal(text, target)
	}
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	return decoder.Decode(target)
}

// AsParam spells a JSON value as a parameter: a string as itself, all else as JSON.
func AsParam(value any) string {
	if s, ok := value.(string); ok {
		return s
	}
	text, _ := json.Marshal(value) // It came from JSON.
	return string(text)
}

// Indent lays a JSON value out for a person.
func Indent(value any) string {
	text, _ := json.MarshalIndent(value, "", "  ") // It came from JSON.
	return string(text)
}

// Merge returns claims as JSON, over those of under and beneath those
// of over. A nil in over removes the claim.
func Merge(under map[string]any, claims any, over map[string]any) ([]byte, error) {
	payload, err := json.Marshal(claims)
	if err != nil || len(under)+len(over) == 0 {
		return payload, err
	}
	var all map[string]any
	if err := Decode(payload, &all); err != nil {
		return nil, err
	}
	for name, value := range under {
		if _, set := all[name]; !set {
			all[name] = value
		}
	}
	for name, value := range over {
		if all[name] = value; value == nil {
			delete(all, name)
		}
	}
	return json.Marshal(all)
}

// Copy returns a deep copy of an object, made of JSON's types.
func Copy(object map[string]any) (copied map[string]any, err error) {
	if object == nil {
		return nil, nil
	}
	if plain, ok := copyPlain(object, maxPlainDepth); ok {
		copied, _ = plain.(map[string]any)
		return copied, nil
	}
	text, err := json.Marshal(object)
	if err != nil {
		return nil, err
	}
	err = Decode(text, &copied)
	return copied, err
}

// maxPlainDepth leaves a cycle for encoding/json to report.
const maxPlainDepth = 32

// copyPlain copies the commonest types without encoding them, which tells in a world of
// thousands of users. It reports false for any other.
func copyPlain(value any, depth int) (_ any, ok bool) {
	switch v := value.(type) {
	case nil, bool:
		return value, true
	case string:
		return value, utf8.ValidString(v)
	case int64:
		return json.Number(strconv.FormatInt(v, 10)), true
	case []string:
		return copyPlainList(v, depth)
	case []any:
		return copyPlainList(v, depth)
	case map[string]any:
		if v == nil || depth == 0 {
			return nil, false
		}
		members := make(map[string]any, len(v))
		for name, member := range v {
			if members[name], ok = copyPlain(member, depth-1); !ok || !utf8.ValidString(name) {
				return nil, false
			}
		}
		return members, true
	}
	return nil, false
}

func copyPlainList[T any](list []T, depth int) (_ any, ok bool) {
	if list == nil || depth == 0 {
		return nil, false
	}
	items := make([]any, len(list))
	for i, item := range list {
		if items[i], ok = copyPlain(item, depth-1); !ok {
			return nil, false
		}
	}
	return items, true
}

// Package jsonvalue reads and writes JSON without changing what it holds.
package jsonvalue

import (
	"bytes"
	"encoding/json"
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
	text, err := json.Marshal(object)
	if err != nil {
		return nil, err
	}
	err = Decode(text, &copied)
	return copied, err
}

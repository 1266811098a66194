package jsontree

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
)

// A Mistake is where text stops being JSON.
type Mistake struct {
	Line   int
	Reason string
}

func (m *Mistake) Error() string { return fmt.Sprintf("line %d: %s", m.Line, m.Reason) }

// Check returns the first mistake in text, or nil. It quotes one character at most.
func Check(text []byte) *Mistake {
	syntax, ok := errors.AsType[*json.SyntaxError](json.Unmarshal(text, new(json.RawMessage)))
	if !ok {
		return nil
	}
	return &Mistake{1 + bytes.Count(text[:max(0, syntax.Offset-1)], []byte("\n")), "not valid JSON: " + syntax.Error()}
}

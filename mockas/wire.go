package mockas

import (
	"encoding/json"
	"reflect"
	"strings"
	"time"

	"github.com/oauthctl/oauthctl/internal/schema"
)

// The types with durations have JSON methods, because the file and the control API
// write "2s" and read a bare number as seconds, where Go would write nanoseconds.

// MarshalJSON writes a file that [LoadConfig] reads.
func (cfg Config) MarshalJSON() ([]byte, error) {
	type plain Config
	return toWire(plain(cfg))
}

// UnmarshalJSON reads what MarshalJSON writes, and refuses an unknown key.
func (cfg *Config) UnmarshalJSON(data []byte) error { return fromWire(data, cfg) }

// MarshalJSON writes the body of POST /_mock/faults.
func (f Fault) MarshalJSON() ([]byte, error) {
	type plain Fault
	return toWire(plain(f))
}

// UnmarshalJSON reads what MarshalJSON writes, and refuses an unknown key.
func (f *Fault) UnmarshalJSON(data []byte) error { return fromWire(data, f) }

// MarshalJSON writes the body of POST /_mock/tokens.
func (spec TokenSpec) MarshalJSON() ([]byte, error) {
	type plain TokenSpec
	return toWire(plain(spec))
}

// UnmarshalJSON reads what MarshalJSON writes, and refuses an unknown key.
func (spec *TokenSpec) UnmarshalJSON(data []byte) error { return fromWire(data, spec) }

// toWire writes a struct's tagged fields, less those that are zero.
func toWire(value any) ([]byte, error) {
	members := map[string]any{}
	for field, v := range reflect.ValueOf(value).Fields() {
		name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		if name == "-" || v.IsZero() {
			continue
		}
		members[name] = v.Interface()
		if d, ok := v.Interface().(time.Duration); ok {
			members[name] = d.String()
		}
	}
	return json.Marshal(members)
}

func fromWire(data []byte, target any) error {
	document, err := schema.ParseJSON(data)
	if err != nil {
		return err
	}
	return new(schema.Decoder).Decode(document, target)
}

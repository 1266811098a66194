package jsonvalue

import (
	"encoding/json"
	"reflect"
	"strings"
	"time"

	"github.com/oauthctl/oauthctl/internal/schema"
)

// MarshalStruct writes a struct's tagged fields, less those that are zero. A
// duration is written "2s", where Go would write nanoseconds.
func MarshalStruct(value any) ([]byte, error) {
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

// UnmarshalStruct reads what MarshalStruct writes, and refuses an unknown key. A bare
// number in place of a duration is seconds.
func UnmarshalStruct(data []byte, target any) error {
	document, err := schema.ParseJSON(data)
	if err != nil {
		return err
	}
	return new(schema.Decoder).Decode(document, target)
}

// Package reply reads what servers really send. It chooses a parser from the
// body rather than from Content-Type, and takes a value in whichever JSON type
// and spelling it came.
package reply

import (
	"bytes"
	"encoding/json"
	"maps"
	"math"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Fields are the members of a reply, each as the server wrote it.
type Fields map[string]json.RawMessage

// Parse reads a JSON object or a form, and returns nil for anything else. The
// object may come behind a byte-order mark or an anti-hijacking prefix, or
// wrapped in JSONP, an array of one, or a JSON string.
func Parse(body []byte) Fields {
	body = bytes.TrimSpace(bytes.TrimPrefix(bytes.TrimSpace(body), []byte("\uFEFF")))
	for _, guard := range []string{")]}',", ")]}'", "while(1);", "for(;;);", "/**/"} {
		body = bytes.TrimSpace(bytes.TrimPrefix(body, []byte(guard)))
	}
	if name, rest, ok := bytes.Cut(body, []byte("(")); ok && isName(string(bytes.TrimSpace(name))) {
		return object(bytes.TrimSuffix(bytes.TrimRight(rest, "; \t\r\n"), []byte(")")))
	}
	if fields := object(body); fields != nil {
		return fields
	}
	var list []json.RawMessage
	if json.Unmarshal(body, &list) == nil && len(list) == 1 {
		return object(list[0])
	}
	var text string
	if json.Unmarshal(body, &text) == nil {
		return object([]byte(text))
	}
	return form(string(body))
}

func object(raw []byte) Fields {
	var fields Fields
	if json.Unmarshal(raw, &fields) != nil {
		return nil
	}
	return fields
}

func form(body string) Fields {
	if first, _, ok := strings.Cut(body, "="); !ok || !isName(first) {
		return nil
	}
	// Servers forget to escape, so what does not decode is taken as it is, and
	// a "+" in a token is no space.
	values := url.Values{}
	for pair := range strings.SplitSeq(body, "&") {
		name, value, _ := strings.Cut(pair, "=")
		unescape := url.QueryUnescape
		if strings.HasSuffix(fold(name), "token") {
			unescape = url.PathUnescape
		}
		if plain, err := unescape(value); err == nil {
			value = plain
		}
		if isName(name) {
			values.Add(name, value)
		}
	}
	return FromValues(values)
}

// FromValues returns the first value of each parameter.
func FromValues(values url.Values) Fields {
	fields := Fields{}
	for name := range values {
		fields[name], _ = json.Marshal(values.Get(name))
	}
	return fields
}

func isName(s string) bool {
	return s != "" && !strings.ContainsFunc(s, func(r rune) bool {
		return !strings.ContainsRune("abcdefghijklmnopqrstuvwxyz0123456789_-.$", r) && (r < 'A' || r > 'Z')
	})
}

func fold(name string) string {
	return strings.ToLower(strings.ReplaceAll(strings.ReplaceAll(name, "_", ""), "-", ""))
}

// raw returns the first of the named members that is present and not empty.
// The exact name wins; failing that, accessToken serves for access_token.
func (f Fields) raw(names ...string) json.RawMessage {
	filled := func(v json.RawMessage) bool { return len(v) > 0 && string(v) != "null" && string(v) != `""` }
	for _, name := range names {
		if filled(f[name]) {
			return f[name]
		}
		found, want := "", fold(name)
		for key, value := range f {
			if len(key) <= 2*len(name) && fold(key) == want && filled(value) && (found == "" || key < found) {
				found = key
			}
		}
		if found != "" {
			return f[found]
		}
	}
	return nil
}

// String returns a string, or a number as it was written.
func (f Fields) String(names ...string) string {
	for _, name := range names {
		if text := scalar(f.raw(name)); text != "" {
			return text
		}
	}
	return ""
}

func scalar(raw json.RawMessage) string {
	if raw == nil {
		return ""
	}
	var text string
	if json.Unmarshal(raw, &text) == nil {
		return text
	}
	var number json.Number
	_ = json.Unmarshal(raw, &number) // anything else reads as empty
	return number.String()
}

// Bool returns a boolean, quoted or not, and whether there was one.
func (f Fields) Bool(name string) (value, ok bool) {
	value, err := strconv.ParseBool(strings.Trim(string(f.raw(name)), `"`))
	return value, err == nil
}

// Number returns a number, quoted or not. It is 0 when there is none.
func (f Fields) Number(names ...string) float64 {
	n, err := strconv.ParseFloat(strings.TrimSpace(f.String(names...)), 64)
	if err != nil || math.IsNaN(n) || math.IsInf(n, 0) {
		return 0
	}
	return n
}

// Duration reads a number of seconds, at most a century either way.
func (f Fields) Duration(names ...string) time.Duration {
	const century = 100 * 365 * 24 * 3600
	return time.Duration(max(-century, min(f.Number(names...), century)) * float64(time.Second))
}

// Time reads a date, or seconds or milliseconds since 1970. It is the zero
// time when there is none.
func (f Fields) Time(names ...string) time.Time {
	if t, err := time.Parse(time.RFC3339, f.String(names...)); err == nil && t.Year() < 9000 {
		return t
	}
	n := f.Number(names...)
	if n > 1e11 {
		n /= 1000
	}
	if n <= 0 || n > 1e11 {
		return time.Time{}
	}
	return time.UnixMilli(int64(n * 1000))
}

// List reads an array, or a string divided by spaces or commas.
func (f Fields) List(names ...string) []string {
	raw := f.raw(names...)
	var items []json.RawMessage
	if json.Unmarshal(raw, &items) != nil {
		words := strings.FieldsFunc(scalar(raw), func(r rune) bool { return r == ',' || r <= ' ' })
		if len(words) == 0 {
			return nil
		}
		return words
	}
	var list []string
	for _, item := range items {
		if text := scalar(item); text != "" {
			list = append(list, text)
		}
	}
	return list
}

// Object returns a nested object, or the first of an array of them.
func (f Fields) Object(name string) Fields {
	raw := f.raw(name)
	var items []json.RawMessage
	if json.Unmarshal(raw, &items) == nil && len(items) > 0 {
		raw = items[0]
	}
	return object(raw)
}

// Holders returns the dotted paths of the objects that hold name, looking
// three levels deep. An object hides those inside it.
func (f Fields) Holders(name string) []string { return f.holders(name, 3) }

func (f Fields) holders(name string, depth int) []string {
	if f.String(name) != "" {
		return []string{""}
	}
	if depth == 0 {
		return nil
	}
	var paths []string
	for _, key := range slices.Sorted(maps.Keys(f)) {
		if !bytes.HasPrefix(f[key], []byte("{")) && !bytes.HasPrefix(f[key], []byte("[")) {
			continue
		}
		for _, rest := range f.Object(key).holders(name, depth-1) {
			paths = append(paths, strings.TrimSuffix(key+"."+rest, "."))
		}
	}
	return paths
}

// At returns the object at a dotted path, or nil. "" and "." are f itself.
func (f Fields) At(path string) Fields {
	for key := range strings.FieldsFuncSeq(path, func(r rune) bool { return r == '.' }) {
		f = f.Object(key)
	}
	return f
}

// JSON returns the fields as one object.
func (f Fields) JSON() json.RawMessage {
	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(f) // every member was parsed as JSON
	return bytes.TrimSpace(out.Bytes())
}

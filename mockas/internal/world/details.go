package world

import (
	"reflect"
	"slices"

	"github.com/oauthctl/oauthctl/mockas/internal/jsonvalue"
	"github.com/oauthctl/oauthctl/mockas/internal/ordered"
	"github.com/oauthctl/oauthctl/mockas/internal/refusal"
)

// A Detail is one entry of authorization_details (RFC 9396 §2). Beyond a few
// common fields, its type decides its shape.
type Detail map[string]any

func invalidDetails(format string, args ...any) *refusal.Error {
	return refusal.New("invalid_authorization_details", format, args...)
}

func readDetails(cl *Client, text string) ([]Detail, error) {
	if text == "" {
		return nil, nil
	}
	if len(text) > MaxStored {
		return nil, invalidDetails("authorization_details is larger than the limit of %d KiB", MaxStored>>10)
	}
	var details []Detail
	if jsonvalue.Decode([]byte(text), &details) != nil || details == nil {
		return nil, invalidDetails("authorization_details is not a JSON array of objects")
	}
	for i, d := range details {
		typ, _ := d["type"].(string)
		if typ == "" {
			return nil, invalidDetails("entry %d of authorization_details has no type", i+1)
		}
		// RFC 9396 §5: an unknown type is refused.
		if known := ordered.Set(cl.AuthorizationDetailsTypes); len(known) > 0 && !known.Has(typ) {
			return nil, invalidDetails("client %s may not use the type %s; it may use: %s", cl.ID, typ, known)
		}
		// RFC 9396 §2.2: the common fields are arrays of strings.
		for _, field := range []string{"locations", "actions", "datatypes", "privileges"} {
			if value, given := d[field]; given && !isStrings(value) {
				return nil, invalidDetails("%s in entry %d is not an array of strings", field, i+1)
			}
		}
	}
	return details, nil
}

func isStrings(value any) bool {
	list, ok := value.([]any)
	return ok && !slices.ContainsFunc(list, func(item any) bool { _, is := item.(string); return !is })
}

// Within reports whether d asks for no more than granted: it has the same
// fields, each equal or, for an array, a subset.
func (d Detail) Within(granted Detail) bool {
	for field, value := range d {
		asked, isList := value.([]any)
		allowed, wasList := granted[field].([]any)
		beyond := func(item any) bool {
			return !slices.ContainsFunc(allowed, func(other any) bool { return reflect.DeepEqual(item, other) })
		}
		if isList && wasList && !slices.ContainsFunc(asked, beyond) {
			continue
		}
		if !reflect.DeepEqual(value, granted[field]) {
			return false
		}
	}
	return len(d) == len(granted)
}

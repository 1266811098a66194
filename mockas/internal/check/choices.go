// Package check vets single values. Where a function takes a key, its error names
// that place in the configuration.
package check

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/oauthctl/oauthctl/internal/schema"
	"github.com/oauthctl/oauthctl/internal/spelling"
)

// Optional is Choice for a value that may be empty.
func Optional(key, value string, known []string) error {
	if value == "" {
		return nil
	}
	return Choice(key, value, known)
}

// Choice refuses a value that is not known, and names the nearest.
func Choice(key, value string, known []string) error {
	if slices.Contains(known, value) {
		return nil
	}
	if nearest, near := spelling.Nearest(value, known); near && value != "" {
		return schema.Errorf(key, "%q is unknown; did you mean %q?", value, nearest)
	}
	return schema.Errorf(key, "%q is unknown; expected one of %s", value, strings.Join(known, ", "))
}

// Choices is Choice for each of a list.
func Choices(key string, values, known []string) error {
	return Each(key, values, func(value string) error { return Choice("", value, known) })
}

// Each runs check on the items of the list at key, and places its error there.
func Each[T any](key string, items []T, check func(T) error) error {
	for i, item := range items {
		err := check(item)
		if err == nil {
			continue
		}
		key = fmt.Sprintf("%s[%d]", key, i)
		if inner, ok := errors.AsType[*schema.Error](err); ok {
			return schema.Errorf(strings.TrimSuffix(key+"."+inner.Key, "."), "%s", inner.Message)
		}
		return schema.Errorf(key, "%v", err)
	}
	return nil
}

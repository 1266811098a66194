// Package ordered has a set of strings that keeps its order, such as a scope.
package ordered

import (
	"slices"
	"strings"
)

// A Set is a list of strings with none twice. Its methods never
// change the receiver.
type Set []string

// Split reads a space-delimited list (RFC 6749 §3.3).
func Split(s string) Set {
	return Set{}.Union(strings.FieldsFunc(s, func(r rune) bool { return r == ' ' }))
}

// Of converts a list of another string type.
func Of[S ~string](list []S) Set {
	w := make(Set, len(list))
	for i, s := range list {
		w[i] = string(s)
	}
	return w
}

func (w Set) String() string { return strings.Join(w, " ") }

// Has reports whether word is in the set.
func (w Set) Has(word string) bool { return slices.Contains(w, word) }

// Where returns the words that keep accepts.
func (w Set) Where(keep func(string) bool) Set {
	var kept Set
	for _, word := range w {
		if keep(word) {
			kept = append(kept, word)
		}
	}
	return kept
}

// Within returns the words that other has too.
func (w Set) Within(other Set) Set { return w.Where(other.Has) }

// Without returns the words that other lacks.
func (w Set) Without(other Set) Set {
	return w.Where(func(word string) bool { return !other.Has(word) })
}

// Union returns the set, followed by the new words of other.
func (w Set) Union(other Set) Set {
	all := slices.Clone(w)
	for _, word := range other {
		if !all.Has(word) {
			all = append(all, word)
		}
	}
	return all
}

package mockas

import (
	"slices"
	"strings"
)

// words is a set that keeps its order, such as a scope. Its methods never
// change the receiver.
type words []string

// splitWords reads a space-delimited list (RFC 6749 §3.3).
func splitWords(s string) words {
	return words{}.union(strings.FieldsFunc(s, func(r rune) bool { return r == ' ' }))
}

func asWords[S ~string](list []S) words {
	w := make(words, len(list))
	for i, s := range list {
		w[i] = string(s)
	}
	return w
}

func (w words) String() string { return strings.Join(w, " ") }

func (w words) has(word string) bool { return slices.Contains(w, word) }

func (w words) where(keep func(string) bool) words {
	var kept words
	for _, word := range w {
		if keep(word) {
			kept = append(kept, word)
		}
	}
	return kept
}

func (w words) within(other words) words { return w.where(other.has) }

func (w words) without(other words) words {
	return w.where(func(word string) bool { return !other.has(word) })
}

func (w words) union(other words) words {
	all := slices.Clone(w)
	for _, word := range other {
		if !all.has(word) {
			all = append(all, word)
		}
	}
	return all
}

const alphanumerics = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789"

func onlyOf(s, alphabet string) bool { return strings.Trim(s, alphabet) == "" }

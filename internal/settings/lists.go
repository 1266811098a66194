package settings

import (
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"unicode"

	"github.com/oauthctl/oauthctl/internal/mask"
)

// Words is a list whose members may also be given divided by spaces.
type Words []string

// Add appends the words that are not there yet.
func (w *Words) Add(words ...string) {
	list, seen := slices.Clone(*w), w.set()
	for _, word := range words {
		if !seen[word] {
			list, seen[word] = append(list, word), true
		}
	}
	*w = list
}

// Without returns the words that are not among others.
func (w Words) Without(others Words) Words {
	unwanted := others.set()
	return slices.DeleteFunc(slices.Clone(w), func(word string) bool { return unwanted[word] })
}

func (w Words) set() map[string]bool {
	set := make(map[string]bool, len(w))
	for _, word := range w {
		set[word] = true
	}
	return set
}

// Pairs are parameters, each written NAME=VALUE.
type Pairs []string

func (p *Pairs) add(text string) error {
	if name, _, ok := strings.Cut(text, "="); !ok || name == "" {
		return errors.New("expected NAME=VALUE")
	}
	*p = append(slices.Clip(*p), text)
	return nil
}

// Values returns the parameters by name.
func (p Pairs) Values() url.Values {
	values := url.Values{}
	for _, pair := range p {
		name, value, _ := strings.Cut(pair, "=")
		values.Add(name, value)
	}
	return values
}

// Over returns p, after those of lower whose names p lacks.
func (p Pairs) Over(lower Pairs) Pairs { return over(p, lower, "=") }

// Split parts the pairs that hold secrets from the others.
func (p Pairs) Split() (public, secret Pairs) {
	for _, pair := range p {
		if name, value, _ := strings.Cut(pair, "="); mask.IsSecret(name) && value != "" {
			secret = append(secret, pair)
		} else {
			public = append(public, pair)
		}
	}
	return public, secret
}

// Headers are HTTP headers, each written "Name: value".
type Headers []string

// Add checks a header and appends it.
func (h *Headers) Add(text string) error {
	const tokenCharacters = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789!#$%&'*+-.^_`|~"
	end := strings.IndexAny(text, ":=")
	if end <= 0 || strings.Trim(text[:end], tokenCharacters) != "" {
		return errors.New(`expected "Name: value"`)
	}
	value := strings.Trim(text[end+1:], " \t")
	if strings.ContainsFunc(value, unicode.IsControl) {
		return errors.New("a header cannot have a line break or control character")
	}
	*h = append(slices.Clip(*h), http.CanonicalHeaderKey(text[:end])+": "+value)
	return nil
}

// Header returns the headers by name.
func (h Headers) Header() http.Header {
	header := http.Header{}
	for _, line := range h {
		name, value, _ := strings.Cut(line, ": ")
		header.Add(name, value)
	}
	return header
}

// Over returns h, after those of lower whose names h lacks.
func (h Headers) Over(lower Headers) Headers { return over(h, lower, ":") }

func over(upper, lower []string, divider string) []string {
	kept := slices.DeleteFunc(slices.Clone(lower), func(low string) bool {
		name, _, _ := strings.Cut(low, divider)
		return slices.ContainsFunc(upper, func(up string) bool { return strings.HasPrefix(up, name+divider) })
	})
	return append(kept, upper...)
}

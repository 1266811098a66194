// Package spelling finds the word that a typo was meant to be.
package spelling

import "strings"

// Nearest returns the known word closest to typed, ignoring case and the
// difference between "-" and "_". It reports whether the two are close enough
// for typed to be a slip rather than another word.
func Nearest(typed string, known []string) (word string, near bool) {
	fold := func(s string) []rune { return []rune(strings.ToLower(strings.ReplaceAll(s, "_", "-"))) }
	a := fold(typed)
	a = a[:min(len(a), 64)]
	best := -1
	for _, candidate := range known {
		if d := distance(a, fold(candidate)); best < 0 || d < best {
			word, best = candidate, d
		}
	}
	return word, best >= 0 && best <= max(2, len(a)/3)
}

// distance counts the insertions, deletions and replacements between a and b.
func distance(a, b []rune) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range a {
		diagonal := row[0]
		row[0] = i + 1
		for j := range b {
			replace := diagonal
			if a[i] != b[j] {
				replace++
			}
			diagonal, row[j+1] = row[j+1], min(replace, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}

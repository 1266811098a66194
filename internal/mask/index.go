package mask

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// An index finds known secrets in a text in time that grows with the text, and not
// with their number: a traced reply may hold thousands.
type index struct {
	// secrets holds each way of writing a secret, and the secret that it stands for.
	secrets map[string]string
	// lengths holds, by their start, the lengths of the longer spellings in order.
	lengths map[string][]int
}

func (x *index) add(spelling, secret string) {
	if x.secrets == nil {
		x.secrets, x.lengths = map[string]string{}, map[string][]int{}
	}
	if _, known := x.secrets[spelling]; known || spelling == "" {
		return
	}
	x.secrets[spelling] = secret
	if len(spelling) < anywhereLength {
		return
	}
	start := spelling[:anywhereLength]
	if i, found := slices.BinarySearch(x.lengths[start], len(spelling)); !found {
		x.lengths[start] = slices.Insert(x.lengths[start], i, len(spelling))
	}
}

// replace masks the spellings that have at least shortest bytes. Where two overlap,
// all of both is masked.
func (x *index) replace(text string, shortest int) string {
	if len(x.secrets) == 0 {
		return text
	}
	// Only a text that is made to look like many secrets at once needs this much
	// comparing, and then none of it is shown.
	budget := 1<<20 + 256*len(text)
	var out strings.Builder
	done := 0
	for at := range len(text) {
		length, compared := x.longestAt(text, at, shortest)
		if budget -= compared; budget < 0 {
			return fingerprint(text)
		}
		if length > 0 && at+length > done {
			out.WriteString(text[min(done, at):at] + fingerprint(x.secrets[text[at:at+length]]))
			done = at + length
		}
	}
	return out.String() + text[done:]
}

// longestAt returns the length of the longest spelling that starts at text[at], or
// 0, and how many bytes of long ones it had to compare.
func (x *index) longestAt(text string, at, shortest int) (length, compared int) {
	rest := text[at:]
	if len(rest) >= anywhereLength {
		for _, n := range slices.Backward(x.lengths[rest[:anywhereLength]]) {
			if compared++; n > len(rest) {
				continue
			}
			if compared += n; x.secrets[rest[:n]] != "" {
				return n, compared
			}
		}
	}
	if inWord(text, at-1) {
		return 0, compared
	}
	for n := min(anywhereLength-1, len(rest)); n >= shortest; n-- {
		if !inWord(text, at+n) && x.secrets[rest[:n]] != "" {
			return n, compared
		}
	}
	return 0, compared
}

func inWord(text string, i int) bool {
	if i < 0 || i >= len(text) {
		return false
	}
	c := rune(text[i])
	return c == '_' || c < utf8.RuneSelf && (unicode.IsLetter(c) || unicode.IsDigit(c))
}

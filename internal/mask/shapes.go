package mask

import (
	"regexp"
	"strings"
	"sync"
)

var jwtShape = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`eyJ[\w-]{8,}(?:\.[\w-]*){2,4}`)
})

// A naming is one way in which text gives a value a name. Only the name is matched
// at first, so that a harmless value is searched too: it may hold a secret one.
type naming struct{ name, value *regexp.Regexp }

var namings = sync.OnceValue(func() (list []naming) {
	for _, pair := range [][2]string{
		{`["']([\w.-]+)\\?["']\s*[:=]>?\s*\\?["']`, `(?:[^"'\\]|\\[^"'])+`},                                                                           // "name": "value", also inside a string
		{`([\w.-]+)=["']?`, `[^\s&"'<>?;,#]+`},                                                                                                        // name=value
		{`<(?:[\w.-]+:)?([\w.-]+)(?:\s[^<>]*[^<>/])?\s*>\s*(?:<!\[CDATA\[)?`, `(?:[^<\]]|\][^<\]])+`},                                                 // <ns:name attributes>value
		{`(?m)^[ \t]*([\w.-]+): +`, `\S{12,}`},                                                                                                        // name: value
		{`name=["']([\w.-]+)["'][^<>]{0,200}?(?:value|content)=["']`, `[^"']+`},                                                                       // a form's input, or a meta tag
		{`(?i)form-data;\s*name="?([\w.\[\]-]+)"?[^\r\n]*\r?\n(?:[^\r\n]+\r?\n){0,8}\r?\n`, `[^\r\n]+(?:\r?\n(?:[^-\r\n]|-[^-]|-----[BE])[^\r\n]*)*`}, // a part of a multipart form
	} {
		list = append(list, naming{regexp.MustCompile(pair[0]), regexp.MustCompile(`^(?:` + pair[1] + `)`)})
	}
	return list
})

// maskNamed replaces the values that stand under a secret's name.
func (n naming) maskNamed(text string) string {
	var out strings.Builder
	done := 0
	for _, match := range n.name.FindAllStringSubmatchIndex(text, -1) {
		start := match[1]
		if start < done || !IsSecret(text[match[2]:match[3]]) || strings.HasPrefix(text[start:], prefix) {
			continue
		}
		if value := n.value.FindString(text[start:]); value != "" {
			out.WriteString(text[done:start] + fingerprint(value))
			done = start + len(value)
		}
	}
	return out.String() + text[done:]
}

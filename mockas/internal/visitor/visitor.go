// Package visitor reads the server's own pages, for code that stands in for a
// browser. It is no general HTML parser: it uses the tokenizer of encoding/xml,
// and relies on package pages having no "<" in a script or style.
package visitor

import (
	"encoding/xml"
	"fmt"
	"net/url"
	"slices"
	"strings"
)

// A Page is what a visitor needs to know of one.
type Page struct {
	Name     string     // "signin", "consent" and so on; empty for a foreign page
	Problem  string     // the complaint shown, if any
	Action   string     // of the first form
	Fields   url.Values // the first form's inputs
	Users    []string   // the accounts on offer, a hinted one first
	User     string     // who is signed in
	Response string     // the JSON that a web message carries
}

// Read takes a page apart. Values come back byte for byte as the server gave
// them. Reading stops at markup that the tokenizer cannot follow.
func Read(body string) Page {
	page := Page{Fields: url.Values{}}
	decoder := xml.NewDecoder(strings.NewReader(percentEncode(body)))
	decoder.Strict = false // HTML has attributes without values.
	forms := 0
	for {
		// RawToken does not match end tags, which <input> and <meta> lack.
		token, err := decoder.RawToken()
		if err != nil {
			return page
		}
		tag, ok := token.(xml.StartElement)
		if !ok {
			continue
		}
		switch attrs := attributes(tag); tag.Name.Local {
		case "body":
			page.Name = attrs["data-page"]
		case "p":
			page.Problem += attrs["data-problem"]
			page.User += attrs["data-user"]
			page.Response += attrs["data-response"]
		case "form":
			if forms++; forms == 1 {
				page.Action = attrs["action"]
			}
		case "input":
			if forms == 1 {
				page.Fields.Add(attrs["name"], attrs["value"])
			}
		case "button":
			if attrs["name"] != "user" {
				continue
			}
			if _, hinted := attrs["autofocus"]; hinted {
				page.Users = slices.Insert(page.Users, 0, attrs["value"])
			} else {
				page.Users = append(page.Users, attrs["value"])
			}
		}
	}
}

// percentEncode hides from the tokenizer what a value such as state may hold
// and XML may not: XML refuses control characters and invalid UTF-8, and turns
// CR into LF.
func percentEncode(body string) string {
	var encoded strings.Builder
	for _, b := range []byte(body) {
		printable := ' ' <= b && b <= '~' && b != '%'
		if printable || b == '\n' || b == '\t' {
			encoded.WriteByte(b)
		} else {
			fmt.Fprintf(&encoded, "%%%02X", b)
		}
	}
	return encoded.String()
}

// attributes returns those of tag, with percentEncode undone.
func attributes(tag xml.StartElement) map[string]string {
	attrs := map[string]string{}
	for _, attr := range tag.Attr {
		// Only a foreign page's "&#37;" can make this fail.
		attrs[attr.Name.Local], _ = url.PathUnescape(attr.Value)
	}
	return attrs
}

// Package visitor reads the server's own pages, for code that stands in for a
// browser. It is no general HTML parser: it relies on package pages having
// quoted every attribute and escaped what is inside.
package visitor

import (
	"html"
	"net/url"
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

// Read takes a page apart.
func Read(body string) Page {
	page := Page{Fields: url.Values{}}
	forms := 0
	for piece := range strings.SplitSeq(body, "<") {
		tag, _, _ := strings.Cut(piece, ">")
		switch name, _, _ := strings.Cut(tag, " "); name {
		case "body":
			page.Name = attribute(tag, "data-page")
		case "p":
			page.Problem += attribute(tag, "data-problem")
			page.User += attribute(tag, "data-user")
			page.Response += attribute(tag, "data-response")
		case "form":
			if forms++; forms == 1 {
				page.Action = attribute(tag, "action")
			}
		case "input":
			if forms == 1 {
				page.Fields.Add(attribute(tag, "name"), attribute(tag, "value"))
			}
		case "button":
			if attribute(tag, "name") != "user" {
				continue
			}
			if strings.HasSuffix(tag, " autofocus") {
				page.Users = append([]string{attribute(tag, "value")}, page.Users...)
			} else {
				page.Users = append(page.Users, attribute(tag, "value"))
			}
		}
	}
	return page
}

func attribute(tag, name string) string {
	for rest := tag; rest != ""; {
		var before, value string
		before, rest, _ = strings.Cut(rest, `="`)
		value, rest, _ = strings.Cut(rest, `"`)
		if strings.HasSuffix(before, " "+name) {
			return html.UnescapeString(value)
		}
	}
	return ""
}

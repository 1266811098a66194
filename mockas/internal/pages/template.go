package pages

import (
	"bytes"
	"html"
	"reflect"
	"slices"
	"strings"
)

// A renderer fills in templates written in this subset of Mustache:
//
//	{{Field}}              a string, always escaped
//	{{#Field}}…{{/Field}}  once for each struct of a slice, or if a string or bool is set
//	{{^Field}}…{{/Field}}  once if the string or bool is not set
//	{{>name}}              a partial, which is another template
//
// A field is looked up in the innermost struct that has it. A section cannot
// hold another of the same name. A mistake in a template is a panic.
//
// The escaping suits text and quoted attributes, so no field may stand in a
// script or style. One in action or href must be a path of the server's, or a
// checked http(s) URL.
type renderer struct {
	out      bytes.Buffer
	partials map[string]string
}

// render writes template with the fields of scopes, the outermost first.
func (r *renderer) render(template string, scopes ...reflect.Value) {
	for {
		markup, rest, found := strings.Cut(template, "{{")
		r.out.WriteString(markup)
		if !found {
			return
		}
		tag, rest := mustCut(rest, "}}")
		switch kind, name := tag[0], tag[1:]; kind {
		case '#', '^':
			var body string
			body, rest = mustCut(rest, "{{/"+name+"}}")
			r.section(body, field(scopes, name), kind == '^', scopes)
		case '>':
			partial, ok := r.partials[name]
			if !ok {
				panic("pages: no partial named " + name)
			}
			r.render(partial, scopes...)
		default:
			r.out.WriteString(html.EscapeString(field(scopes, tag).Interface().(string)))
		}
		template = rest
	}
}

func (r *renderer) section(body string, value reflect.Value, inverted bool, scopes []reflect.Value) {
	switch {
	case inverted:
		if value.IsZero() {
			r.render(body, scopes...)
		}
	case value.Kind() == reflect.Slice:
		for i := range value.Len() {
			r.render(body, append(scopes, value.Index(i))...)
		}
	case !value.IsZero():
		r.render(body, scopes...)
	}
}

func field(scopes []reflect.Value, name string) reflect.Value {
	for _, scope := range slices.Backward(scopes) {
		if value := scope.FieldByName(name); value.IsValid() {
			return value
		}
	}
	panic("pages: no field named " + name)
}

func mustCut(template, end string) (before, after string) {
	before, after, found := strings.Cut(template, end)
	if !found {
		panic("pages: a template lacks " + end)
	}
	return before, after
}

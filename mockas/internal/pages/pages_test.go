package pages

import (
	"encoding/xml"
	"errors"
	"io"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"net/url"
	"reflect"
	"slices"
	"strings"
	"testing"
)

var everyPage = []Page{SignIn{}, Consent{}, Device{}, Logout{}, Notice{}, Error{}, Home{}, FormPost{}, WebMessage{}, CookieCheck{}, SessionCheck{}}

const hostile = `"' onfocus=alert(1) x="></textarea></script></style><script>alert(1)</script><!-- &lt; {{Nonce}} {{>style}} %s`

func TestEveryFieldIsShownAndStaysText(t *testing.T) {
	for _, zero := range everyPage {
		t.Run(zero.name(), func(t *testing.T) {
			harmlessPage, _ := filled(zero, "harmless")
			hostilePage, fields := filled(zero, hostile)
			want, _ := parse(t, harmlessPage)
			got, text := parse(t, hostilePage)
			if !slices.Equal(got, want) {
				t.Errorf("hostile text changed the markup:\ngot  %q\nwant %q", got, want)
			}
			for _, value := range fields {
				if !strings.Contains(text, value) {
					t.Errorf("the page does not show %q", value)
				}
			}
			parse(t, zero) // This reaches the inverted sections.
		})
	}
}

func TestEveryTemplateIsTested(t *testing.T) {
	want := []string{"layout.html"}
	for _, page := range everyPage {
		want = append(want, page.name()+".html")
	}
	slices.Sort(want)
	if got, _ := fs.Glob(templates, "*"); !slices.Equal(got, want) {
		t.Errorf("got templates %q, want those of everyPage: %q", got, want)
	}
}

func TestMistakeInTemplatePanics(t *testing.T) {
	for template, want := range map[string]string{
		"{{Txet}}":           "pages: no field named Txet",
		"{{#Txet}}{{/Txet}}": "pages: no field named Txet",
		"{{{Text}}}":         "pages: no field named {Text",
		"{{&Text}}":          "pages: no field named &Text",
		"{{>Text}}":          "pages: no partial named Text",
		"{{#Good}}":          "pages: a template lacks {{/Good}}",
		"{{Text":             "pages: a template lacks }}",
	} {
		t.Run(template, func(t *testing.T) {
			defer func() {
				if got := recover(); got != want {
					t.Errorf("got panic %v, want %s", got, want)
				}
			}()
			new(renderer).render(template, reflect.ValueOf(Notice{}))
		})
	}
}

// filled returns a page of zero's type with every field set, and the strings
// in it. Each string is the path of its field, followed by text.
func filled(zero Page, text string) (Page, []string) {
	var values []string
	value := func(path string) string {
		values = append(values, path+text)
		return path + text
	}
	var fill func(v reflect.Value, path string)
	fill = func(v reflect.Value, path string) {
		switch v.Kind() {
		case reflect.Bool:
			v.SetBool(true)
		case reflect.Struct:
			for i := range v.NumField() {
				fill(v.Field(i), path+"."+v.Type().Field(i).Name)
			}
		case reflect.Slice:
			v.Set(reflect.MakeSlice(v.Type(), 1, 1))
			fill(v.Index(0), path)
		case reflect.Map:
			v.Set(reflect.ValueOf(url.Values{value(path + ".name"): {value(path + ".value")}}))
		default:
			v.SetString(value(path))
		}
	}
	page := reflect.New(reflect.TypeOf(zero)).Elem()
	fill(page, zero.name())
	return page.Interface().(Page), values
}

// parse renders a page. Its markup is the names of its elements and attributes,
// and its scripts and styles. Its text is the rest, unescaped.
func parse(t *testing.T, page Page) (markup []string, text string) {
	t.Helper()
	w := httptest.NewRecorder()
	Write(w, http.StatusOK, page)
	decoder := xml.NewDecoder(w.Body)
	decoder.Strict = false
	inCode := false
	for {
		token, err := decoder.RawToken()
		if errors.Is(err, io.EOF) {
			return markup, text
		}
		if err != nil {
			t.Fatal(err)
		}
		switch token := token.(type) {
		case xml.StartElement:
			inCode = token.Name.Local == "script" || token.Name.Local == "style"
			markup = append(markup, "<"+token.Name.Local)
			for _, attr := range token.Attr {
				markup = append(markup, attr.Name.Local)
				text += attr.Value + "\n"
			}
		case xml.EndElement:
			inCode = false
			markup = append(markup, "</"+token.Name.Local)
		case xml.CharData:
			if inCode {
				markup = append(markup, string(token))
			} else {
				text += string(token)
			}
		}
	}
}

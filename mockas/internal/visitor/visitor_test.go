package visitor_test

import (
	"net/http"
	"net/http/httptest"
	"net/url"
	"reflect"
	"testing"

	"github.com/oauthctl/oauthctl/mockas/internal/pages"
	"github.com/oauthctl/oauthctl/mockas/internal/visitor"
)

func FuzzReadReturnsWhatWasWritten(f *testing.F) {
	for _, seed := range []string{
		"", " plain ", `"'><input name="x" value="y">`, `" autofocus`, `</textarea></script><body data-page="x">`,
		"<!-- <![CDATA[ ]]> <?xml", "&amp; &#13; &#37; &copy &", "% %41 %zz +", "{{Nonce}}",
		"a\rb\r\nc\n\td", "\x00\x01\x1b\x7f", "\xff\xc3", "é😀\u0085\u2028\ufffe",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, s string) {
		check := func(page pages.Page, want visitor.Page) {
			t.Helper()
			w := httptest.NewRecorder()
			pages.Write(w, http.StatusOK, page)
			if got := visitor.Read(w.Body.String()); !reflect.DeepEqual(got, want) {
				t.Errorf("got  %q\nwant %q", got, want)
			}
		}
		step := pages.Step{Action: s, Handle: s, Client: s}
		accounts := []pages.Account{{Name: s + "1", Detail: s, Claims: s, Edited: true}, {Name: s + "2", Hinted: true}, {Name: s + "3"}}
		fields, none := url.Values{s: {s, "again"}}, url.Values{}

		check(pages.SignIn{Step: step, Accounts: accounts, Problem: s},
			visitor.Page{Name: "signin", Problem: s, Action: s, Fields: url.Values{"handle": {s}}, Users: []string{s + "2", s + "1", s + "3"}})
		check(pages.Consent{Step: step, User: s, Code: s, Details: s, Scopes: []pages.Scope{{Name: s, Fixed: true}, {Name: "email"}}},
			visitor.Page{Name: "consent", User: s, Action: s, Fields: url.Values{"handle": {s}, "scope": {s, "email"}}})
		check(pages.Device{Action: s, Code: s, Problem: s, Waiting: []pages.Waiting{{Code: "other"}}},
			visitor.Page{Name: "device", Problem: s, Action: s, Fields: url.Values{"user_code": {s}}})
		check(pages.Logout{Action: s, User: s, Fields: fields}, visitor.Page{Name: "logout", Action: s, Fields: fields})
		check(pages.FormPost{Action: s, Fields: fields}, visitor.Page{Name: "form_post", Action: s, Fields: fields})
		check(pages.WebMessage{Origin: s, Response: s}, visitor.Page{Name: "web_message", Response: s, Fields: none})
		check(pages.Error{Code: s, Description: s}, visitor.Page{Name: "error", Problem: s + ": " + s, Fields: none})
		check(pages.Notice{Title: s, Text: s}, visitor.Page{Name: "notice", Fields: none})
		check(pages.Home{Issuer: s}, visitor.Page{Name: "home", Fields: none})

		visitor.Read(s) // As a page of its own, it must not cause a panic.
	})
}

func TestForeignPageHasNoName(t *testing.T) {
	for _, body := range []string{
		"", "<", `{"error":"not_found"}`, "\x1f\x8b\x08\x00", `<body data-page="sig`,
		`<!DOCTYPE html><script>if (a < b && c) go()</script><body class=home><form action=/login>`,
		`<?xml version="1.0" encoding="latin1"?><body>`,
		`<!-- <body data-page="signin"> --><body>`,
		`<body title=' data-page="signin"'>`,
	} {
		if got := visitor.Read(body); got.Name != "" || got.Fields == nil {
			t.Errorf("Read(%q) = %q, want no name and fields that can be set", body, got)
		}
	}
}

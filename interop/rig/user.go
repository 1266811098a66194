package rig

import (
	"html"
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"regexp"
	"testing"
)

var (
	formTag    = regexp.MustCompile(`(?s)<form[^>]* action="([^"]*)"[^>]*>(.*?)</form>`)
	inputTag   = regexp.MustCompile(`<input[^>]* name="([^"]*)"(?:[^>]* value="([^"]*)")?`)
	cancelLink = regexp.MustCompile(`href="([^"]*/abort)"`)
)

// Approve follows an authorization or device verification URL as the named user,
// without a browser, and consents to everything. It returns the last page.
func (p *Provider) Approve(t testing.TB, address, user string) string {
	t.Helper()
	return p.walk(t, address, user, false)
}

// Deny is like [Provider.Approve], but cancels.
func (p *Provider) Deny(t testing.TB, address string) string {
	t.Helper()
	return p.walk(t, address, "bob", true)
}

// walk submits the provider's forms until it reaches a page that is the
// client's or has none.
func (p *Provider) walk(t testing.TB, address, user string, deny bool) string {
	t.Helper()
	jar, err := cookiejar.New(nil)
	Must(t, err)
	client := http.Client{Transport: p.transport, Jar: jar, Timeout: patience}
	var form url.Values
	for range 10 {
		page, at := fetch(t, &client, address, form)
		match := formTag.FindStringSubmatch(page)
		if match == nil || at.Path == "/callback" {
			return page
		}
		action := match[1]
		form = url.Values{}
		for _, input := range inputTag.FindAllStringSubmatch(match[2], -1) {
			form.Set(input[1], html.UnescapeString(input[2]))
		}
		if form.Has("login") {
			form.Set("login", user)
		}
		if cancel := cancelLink.FindStringSubmatch(page); deny && cancel != nil {
			action, form = cancel[1], nil
		} else if deny && form.Has("confirm") {
			form.Set("abort", "yes")
			page, _ = fetch(t, &client, action, form)
			return page
		}
		next, err := at.Parse(html.UnescapeString(action))
		Must(t, err)
		address = next.String()
	}
	t.Fatalf("the provider's forms do not end; the last went to %s", address)
	return ""
}

// fetch posts form, or gets if it is nil, and returns the page and its address.
func fetch(t testing.TB, client *http.Client, address string, form url.Values) (string, *url.URL) {
	t.Helper()
	var resp *http.Response
	var err error
	if form == nil {
		resp, err = client.Get(address)
	} else {
		resp, err = client.PostForm(address, form)
	}
	Must(t, err)
	defer resp.Body.Close()
	page, err := io.ReadAll(resp.Body)
	Must(t, err)
	return string(page), resp.Request.URL
}

// Follow visits an authorization URL of a server that has no pages.
func Follow(t testing.TB, address string) {
	t.Helper()
	fetch(t, &http.Client{Timeout: patience}, address, nil)
}

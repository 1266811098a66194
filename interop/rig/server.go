package rig

import (
	"fmt"
	"html"
	"io"
	"net"
	"net/http"
	"net/http/cookiejar"
	"net/http/httptest"
	"net/url"
	"os"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"
)

// A Server is a running authorization server whose clients and accounts are
// fixed when it starts.
type Server struct {
	Issuer, IntrospectionEndpoint string
	// RedirectURI is that of every client. Its port is fixed, so only one login
	// can wait at a time.
	RedirectURI string
	// Secret is that of every confidential client.
	Secret string
	// User and Password are of the account that signs in.
	User, Password string
	// consent returns the request that allows or denies on a page, or nil if the
	// page does not ask.
	consent func(page webPage, allow bool) *submission
}

// NewHome returns a Home that fails the test if oauthctl is sent beyond loopback.
func (s *Server) NewHome(t testing.TB) *Home {
	t.Helper()
	// Go gives a proxy every request but those for loopback.
	fence := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		t.Errorf("%s sent oauthctl to %s", s.Issuer, r.Host)
		w.WriteHeader(http.StatusForbidden)
	}))
	t.Cleanup(fence.Close)
	return NewHome(t).With("HTTP_PROXY="+fence.URL, "HTTPS_PROXY="+fence.URL)
}

// Approve follows an authorization or device verification URL without a browser,
// signs in and consents. It returns the last page.
func (s *Server) Approve(t testing.TB, address string) string {
	t.Helper()
	return s.walk(t, address, true)
}

// Deny is like [Server.Approve], but refuses consent.
func (s *Server) Deny(t testing.TB, address string) string {
	t.Helper()
	return s.walk(t, address, false)
}

var loopbackOnly = &http.Transport{
	DisableKeepAlives: true,
	// This is asked about each request, before any name is looked up.
	Proxy: func(r *http.Request) (*url.URL, error) {
		if r.URL.Hostname() != "127.0.0.1" {
			return nil, fmt.Errorf("%s is not loopback", r.URL.Host)
		}
		return nil, nil
	},
}

// A browserJar ignores the leading dot of a cookie's domain (RFC 6265 §5.2.3),
// which Go's jar does not do for an IP address.
type browserJar struct{ http.CookieJar }

func (j browserJar) SetCookies(u *url.URL, cookies []*http.Cookie) {
	for _, cookie := range cookies {
		cookie.Domain = strings.TrimPrefix(cookie.Domain, ".")
	}
	j.CookieJar.SetCookies(u, cookies)
}

func (s *Server) walk(t testing.TB, address string, allow bool) string {
	t.Helper()
	jar, err := cookiejar.New(nil)
	Must(t, err)
	client := &http.Client{Transport: loopbackOnly, Jar: browserJar{jar}, Timeout: patience}
	next := &submission{action: address}
	for range 10 {
		text, at := fetch(t, client, address, next.form)
		if strings.HasPrefix(at.String(), s.RedirectURI) {
			return text
		}
		if next = s.answer(webPage(text), allow); next == nil {
			return text
		}
		target, err := at.Parse(next.action)
		Must(t, err)
		address = target.String()
	}
	t.Fatalf("the server's forms do not end; the last went to %s", address)
	return ""
}

// answer returns what the user does on a page, or nil if there is nothing to do.
func (s *Server) answer(page webPage, allow bool) *submission {
	if decision := s.consent(page, allow); decision != nil {
		return decision
	}
	next := page.firstForm()
	if next == nil {
		return nil
	}
	for name, value := range map[string]string{"user": s.User, "username": s.User, "password": s.Password} {
		if next.form.Has(name) {
			next.form.Set(name, value)
		}
	}
	return next
}

// Introspect asks the server about a token as the client "web", without oauthctl.
func (s *Server) Introspect(t testing.TB, token string) Introspection {
	t.Helper()
	form := url.Values{"token": {token}}
	req, err := http.NewRequest(http.MethodPost, s.IntrospectionEndpoint, strings.NewReader(form.Encode()))
	Must(t, err)
	req.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	req.SetBasicAuth("web", s.Secret)
	resp, err := (&http.Client{Transport: loopbackOnly, Timeout: patience}).Do(req)
	Must(t, err)
	defer resp.Body.Close()
	reply, err := io.ReadAll(resp.Body)
	Must(t, err)
	return parseIntrospection(t, string(reply))
}

// A webPage is HTML.
type webPage string

// A submission is a POST of form to action, or a GET if form is nil.
type submission struct {
	action string
	form   url.Values
}

var (
	anyFormTag      = regexp.MustCompile(`(?s)<form([^>]*)>(.*?)</form>`)
	actionAttribute = regexp.MustCompile(` action="([^"]*)"`)
)

func (p webPage) has(text string) bool { return strings.Contains(string(p), text) }

// firstForm returns the form as it stands, or nil if there is none.
func (p webPage) firstForm() *submission {
	match := anyFormTag.FindStringSubmatch(string(p))
	if match == nil {
		return nil
	}
	s := &submission{form: url.Values{}}
	if action := actionAttribute.FindStringSubmatch(match[1]); action != nil {
		s.action = html.UnescapeString(action[1])
	}
	for _, input := range inputTag.FindAllStringSubmatch(match[2], -1) {
		s.form.Set(input[1], html.UnescapeString(input[2]))
	}
	return s
}

var portsTried atomic.Int32

// fixedRedirectURI returns a redirect URI on a free port, for servers that compare
// ports. It is below those that systems hand out, so it stays free between logins.
func fixedRedirectURI(t testing.TB) string {
	t.Helper()
	for range 100 {
		port := 20000 + (os.Getpid()*100+int(portsTried.Add(1)))%10000
		if listener, err := net.Listen("tcp", fmt.Sprintf("127.0.0.1:%d", port)); err == nil {
			Must(t, listener.Close())
			return "http://" + listener.Addr().String() + "/callback"
		}
	}
	t.Fatal("found no free port")
	return ""
}

package flows

import (
	"cmp"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/oauthctl/oauthctl/flows/internal/reply"
	"github.com/oauthctl/oauthctl/internal/jsontree"
	"github.com/oauthctl/oauthctl/internal/mask"
	"github.com/oauthctl/oauthctl/internal/origin"
)

// A response is a server's answer to a call, or what it sent through the browser.
type response struct {
	call      call
	url       string
	sent      time.Time
	secrets   []string // what the request carried, and a complaint may quote
	status    int
	header    http.Header
	body      []byte
	fields    reply.Fields // nil unless the body is an object or a form
	gaveNonce bool
}

// ok reports whether status and body both say success.
func (r *response) ok() bool { return r.status/100 == 2 && !r.fields.Failed() }

// mayPass reports whether the status tells of an outage, and the body does not gainsay it.
func (r *response) mayPass() bool {
	return (r.status == http.StatusTooManyRequests || r.status >= http.StatusInternalServerError) && r.failure().Temporary()
}

const nestedTooDeep = "the reply is nested deeper than the limit of 64"

// tooDeep reports whether printing the reply would take far more memory than it did.
func (r *response) tooDeep() bool {
	for _, member := range r.fields {
		if 1+jsontree.Depth(member) > jsontree.MaxDepth {
			return true
		}
	}
	return false
}

// require returns an error unless the response is a success with the named field.
func (r *response) require(name string) error {
	if r.ok() && r.fields.String(name) != "" {
		return nil
	}
	return r.lacking(name)
}

// lacking explains a response that does not have what was asked for.
func (r *response) lacking(what string) *Error {
	e := r.failure()
	if r.ok() && e.Code == "" && !e.HTML {
		e.Description = fmt.Sprintf("it has no %s: %s", what, e.Description)
	}
	return e
}

func (r *response) unusable(reason string) *Error {
	return &Error{Endpoint: r.call.endpoint, URL: r.url, GrantType: r.call.form.Get("grant_type"), Status: r.status, Description: reason}
}

// failure reads the response as an error, with as much of its cause as it holds.
func (r *response) failure() *Error {
	var masker mask.Masker
	masker.Learn(r.secrets...)
	clean := func(text string, limit int) string { return tidy(masker.Echo(text), limit) }

	f := r.fields.Failure()
	// RFC 6750 §3: an endpoint that takes a token says what is wrong in a header.
	for _, challenge := range Challenges(r.header) {
		if f.Code == "" && challenge.Error != "" {
			f.Code, f.Description = challenge.Error, cmp.Or(challenge.Description, f.Description)
		}
	}
	e := r.unusable(clean(f.Description, maxDescription))
	e.Code, e.VendorCode = tidy(masker.Text(f.Code), maxCode), clean(f.VendorCode, maxCode)
	e.URI, e.CorrelationID = clean(f.URI, maxExcerpt), clean(f.CorrelationID, maxCode)
	e.RetryAfter, e.HTML, e.declared = r.retryAfter(), reply.IsHTML(r.body), r.fields.Failed()
	if e.Code != "" || e.Description != "" {
		return e
	}

	location, err := url.Parse(r.header.Get("Location"))
	switch {
	case r.status/100 == 3 && err == nil:
		e.Description = fmt.Sprintf("a redirect to %s, which is not followed", clean(origin.Bare(location), maxExcerpt))
	case e.HTML:
		e.Description = fmt.Sprintf("an HTML page that says %q", clean(reply.PageText(string(r.body)), maxExcerpt))
	// A success that cannot be read may hold a token anywhere, so none of it is quoted.
	case r.status/100 == 2 && len(r.fields) > 0:
		e.Description = "its fields are " + clean(strings.Join(slices.Sorted(maps.Keys(r.fields)), ", "), maxExcerpt)
	case r.status/100 == 2 && len(r.body) > 0:
		e.Description = fmt.Sprintf("%d bytes that are no JSON object or form with fields", len(r.body))
	default:
		e.Description = cmp.Or(clean(string(r.body), maxExcerpt), "an empty body")
	}
	return e
}

package endpoint

import (
	"encoding/json"
	"fmt"
	"net/http"

	"github.com/oauthctl/oauthctl/mockas/internal/world"

	"github.com/oauthctl/oauthctl/mockas/internal/jsonvalue"
	"github.com/oauthctl/oauthctl/mockas/internal/ledger"
	"github.com/oauthctl/oauthctl/mockas/internal/pages"
	"github.com/oauthctl/oauthctl/mockas/internal/refusal"
)

// A reply writes the answer to one request, and notes its status for the log.
type reply struct {
	w         http.ResponseWriter
	to        *request
	entry     *ledger.Entry
	shapes    *ReplyShapes
	user      *world.User // for whom tokens were issued
	cacheable bool
}

func (out *reply) header() http.Header { return out.w.Header() }

func (out *reply) setCookie(cookie *http.Cookie) { http.SetCookie(out.w, cookie) }

func (out *reply) json(status int, value any) error {
	body, err := json.Marshal(value)
	if err != nil {
		return fmt.Errorf("encoding the response: %w", err)
	}
	if name := out.to.route.name; len(out.shapes.ShapeToken) > 0 && (name == "token" || name == "device") {
		return out.shaped(status, body)
	}
	out.send(status, "application/json", append(body, '\n'))
	return nil
}

// shaped sends a correct reply as the dialect would have it.
func (out *reply) shaped(status int, body []byte) error {
	r := TokenReply{
		Endpoint: out.to.route.name, Subject: out.entry.Subject, Injected: out.entry.Outcome == ledger.OutcomeFault,
		Params: out.to.params, Sent: out.to.asSent, Header: out.to.http.Header, User: out.user,
		Status: status, ContentType: "application/json", Encode: func(members map[string]any) ([]byte, error) { return json.Marshal(members) },
	}
	if err := jsonvalue.Decode(body, &r.Members); err != nil {
		return err
	}
	_, r.Refusal = r.Members["error"]
	for _, shape := range out.shapes.ShapeToken {
		shape(&r)
	}
	body, err := r.Encode(r.Members)
	if err != nil {
		return err
	}
	if json.Valid(body) { // In a form, a newline would be part of the last value.
		body = append(body, '\n')
	}
	out.send(r.Status, r.ContentType, body)
	return nil
}

func (out *reply) send(status int, contentType string, body []byte) {
	out.entry.Status = status
	if contentType != "" {
		out.w.Header().Set("Content-Type", contentType)
	}
	// RFC 6749 §5.1. Keys and metadata can change at a test's word, so nothing else is cached either.
	if !out.cacheable {
		out.w.Header().Set("Cache-Control", "no-store")
		out.w.Header().Set("Pragma", "no-cache")
	}
	out.w.WriteHeader(status)
	_, _ = out.w.Write(body) // A client that has gone needs no answer.
}

// page returns nil, so that a handler can end with it as with json.
func (out *reply) page(status int, page pages.Page) error {
	out.entry.Status = status
	pages.Write(out.w, status, page)
	return nil
}

// redirect sends the browser on. RFC 9700 §4.12: after a POST only 303 makes
// sure that the form is not sent along.
func (out *reply) redirect(location string) error {
	status := http.StatusFound
	if out.to.http.Method == http.MethodPost {
		status = http.StatusSeeOther
	}
	out.w.Header().Set("Location", location)
	out.send(status, "", nil)
	return nil
}

func (out *reply) refuse(r *refusal.Error) {
	out.refused(r)
	for _, challenge := range r.Challenges {
		out.w.Header().Add("WWW-Authenticate", challenge)
	}
	var err error
	if out.to.route.kind == forBrowsers {
		err = out.page(r.Status, pages.Error{Code: r.Code, Description: r.Description})
	} else {
		err = out.json(r.Status, r)
	}
	if err != nil {
		out.send(http.StatusInternalServerError, "text/plain; charset=utf-8", []byte(err.Error()))
	}
}

// refused gives a refusal the dialect's form, and notes it in the log.
func (out *reply) refused(r *refusal.Error) {
	for _, shape := range out.shapes.ShapeRefusal {
		shape(r)
	}
	out.entry.Refused(r)
}

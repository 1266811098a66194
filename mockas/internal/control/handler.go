package control

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"github.com/oauthctl/oauthctl/internal/schema"
	"github.com/oauthctl/oauthctl/internal/textfile"
	"github.com/oauthctl/oauthctl/mockas/internal/check"
	"github.com/oauthctl/oauthctl/mockas/internal/endpoint"
	"github.com/oauthctl/oauthctl/mockas/internal/jsonvalue"
	"github.com/oauthctl/oauthctl/mockas/internal/ordered"
	"github.com/oauthctl/oauthctl/mockas/internal/refusal"
)

// A call is one request to the control API.
type call struct {
	controls *Controls
	server   *endpoint.Server
	siblings []Sibling
	w        http.ResponseWriter
	r        *http.Request
	name     string // the {name} or {id} in the path
}

type route struct {
	method, path string
	handle       func(call) error
	takes        string // the names of its query parameters, or takesBody
}

const takesBody = "(body)"

// routes is what openapi.json describes.
func routes() []route {
	return []route{
		{"GET", "/", call.page, ""},
		{"GET", "/openapi.json", call.openAPI, ""},
		{"GET", "/health", call.health, ""},
		{"GET", "/world", call.describeWorld, ""},
		{"GET", "/issuers", call.listIssuers, ""},
		{"GET", "/requests", call.requests, "endpoint client_id after"},
		{"GET", "/faults", call.listFaults, ""},
		{"POST", "/faults", call.addFault, takesBody},
		{"DELETE", "/faults", call.clearFaults, ""},
		{"GET", "/clock", call.showClock, ""},
		{"POST", "/clock", call.moveClock, takesBody},
		{"POST", "/tokens", call.mint, takesBody},
		{"POST", "/keys/rotate", call.rotate, takesBody},
		{"PUT", "/users/{name}", call.putUser, takesBody},
		{"DELETE", "/users/{name}", call.deleteUser, ""},
		{"PUT", "/clients/{id}", call.putClient, takesBody},
		{"DELETE", "/clients/{id}", call.deleteClient, ""},
		{"POST", "/approvals", call.approve, takesBody},
		{"DELETE", "/grants", call.revokeGrants, "subject client_id"},
		{"POST", "/reset", call.reset, ""},
	}
}

// Patterns lists the routes, each as its method and path.
func Patterns() (patterns []string) {
	for _, r := range routes() {
		patterns = append(patterns, r.method+" "+r.path)
	}
	return patterns
}

// A Handler serves the controls over HTTP.
type Handler struct {
	Controls *Controls
	Guard    Guard
	// Siblings are all the issuers on this address, this one among them.
	Siblings []Sibling
}

// A Sibling returns the names of an issuer.
type Sibling func() *endpoint.Site

// Serve answers a request for the path below /_mock.
func (h *Handler) Serve(w http.ResponseWriter, r *http.Request, path string) {
	c := call{controls: h.Controls, server: h.Controls.server, siblings: h.Siblings, w: w, r: r}
	w.Header().Set("Cache-Control", "no-store")
	var err error
	if path != "/health" {
		err = h.Guard.check(w, r)
	}
	if err == nil {
		err = c.dispatch(path)
	}
	if err == nil {
		return
	}
	failure, ok := errors.AsType[*refusal.Error](err)
	if !ok {
		failure = &refusal.Error{Code: "invalid_request", Description: err.Error(), Status: http.StatusBadRequest}
	}
	if errors.Is(err, ErrNotFound) {
		failure.Code, failure.Status = "not_found", http.StatusNotFound
	}
	_ = c.reply(failure.Status, failure) // Two strings always encode.
}

func (c call) dispatch(path string) error {
	if path == "" {
		http.Redirect(c.w, c.r, c.r.URL.Path+"/", http.StatusFound)
		return nil
	}
	var allowed ordered.Set
	for _, route := range routes() {
		fixed, _, variable := strings.Cut(route.path, "{")
		name, ok := strings.CutPrefix(path, fixed)
		if !ok || variable != (name != "") {
			continue
		}
		isHead := route.method == http.MethodGet && c.r.Method == http.MethodHead
		if c.name = name; route.method == c.r.Method || isHead {
			if err := c.checkInput(route); err != nil {
				return err
			}
			return route.handle(c)
		}
		allowed = append(allowed, route.method)
	}
	if allowed == nil {
		return fmt.Errorf("the control route %s: %w; see %s/openapi.json", path, ErrNotFound, endpoint.ControlPrefix)
	}
	c.w.Header().Set("Allow", strings.Join(allowed, ", "))
	return refusal.InvalidRequest("this route takes %s", strings.Join(allowed, " or ")).WithStatus(http.StatusMethodNotAllowed)
}

// read decodes the JSON body, however it is labelled: curl -d calls it a form.
func (c call) read(target any) error {
	body, err := endpoint.ReadBody(c.w, c.r, endpoint.MaxBody)
	if err == nil {
		body, err = textfile.Decode(body)
	}
	if err != nil || len(bytes.TrimSpace(body)) == 0 {
		return err
	}
	return jsonvalue.UnmarshalStruct(body, target)
}

// checkInput refuses what the route would not read. A filter that is misspelt,
// misplaced or empty would otherwise mean "everything".
func (c call) checkInput(route route) error {
	if route.method == http.MethodGet && route.takes == "" {
		return nil
	}
	query, err := url.ParseQuery(c.r.URL.RawQuery)
	if err != nil {
		return errors.New("the query is not properly encoded; divide its parameters by &")
	}
	for name, values := range query {
		switch {
		case route.takes == "" || route.takes == takesBody:
			return schema.Errorf(name, "this route takes no query")
		case len(values) > 1 || values[0] == "":
			return schema.Errorf(name, "expected one value; leave it out to mean all")
		}
		if err := check.Choice("query", name, ordered.Split(route.takes)); err != nil {
			return err
		}
	}
	if route.takes != takesBody && c.read(&struct{}{}) != nil {
		return errors.New("this route takes no body; a filter goes in the query")
	}
	return nil
}

func (c call) reply(status int, value any) error {
	body, err := json.Marshal(value)
	if err == nil {
		c.w.Header().Set("Content-Type", "application/json")
		c.w.WriteHeader(status)
		_, _ = c.w.Write(append(body, '\n')) // A caller who has gone needs no answer.
	}
	return err
}

// done answers a call that has nothing to say.
func (c call) done(err error) error {
	if err == nil {
		c.w.WriteHeader(http.StatusNoContent)
	}
	return err
}

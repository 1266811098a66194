package mockas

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
)

// A controlCall is one request to the control API.
type controlCall struct {
	*Server
	w    http.ResponseWriter
	r    *http.Request
	name string // the {name} or {id} in the path
}

type controlRoute struct {
	method, path string
	handle       func(controlCall) error
	takes        string // the names of its query parameters, or takesBody
}

const takesBody = "(body)"

// controlRoutes is what openapi.json describes.
func controlRoutes() []controlRoute {
	return []controlRoute{
		{"GET", "/", controlCall.page, ""},
		{"GET", "/openapi.json", controlCall.openAPI, ""},
		{"GET", "/health", controlCall.health, ""},
		{"GET", "/world", controlCall.describeWorld, ""},
		{"GET", "/requests", controlCall.requests, "endpoint client_id after"},
		{"GET", "/faults", controlCall.listFaults, ""},
		{"POST", "/faults", controlCall.addFault, takesBody},
		{"DELETE", "/faults", controlCall.clearFaults, ""},
		{"GET", "/clock", controlCall.showClock, ""},
		{"POST", "/clock", controlCall.moveClock, takesBody},
		{"POST", "/tokens", controlCall.mint, takesBody},
		{"POST", "/keys/rotate", controlCall.rotate, takesBody},
		{"PUT", "/users/{name}", controlCall.putUser, takesBody},
		{"DELETE", "/users/{name}", controlCall.deleteUser, ""},
		{"PUT", "/clients/{id}", controlCall.putClient, takesBody},
		{"DELETE", "/clients/{id}", controlCall.deleteClient, ""},
		{"POST", "/approvals", controlCall.approve, takesBody},
		{"DELETE", "/grants", controlCall.revokeGrants, "subject client_id"},
		{"POST", "/reset", controlCall.reset, ""},
	}
}

func (s *Server) serveControl(w http.ResponseWriter, r *http.Request, path string) {
	c := controlCall{Server: s, w: w, r: r}
	w.Header().Set("Cache-Control", "no-store")
	err := c.dispatch(path)
	if err == nil {
		return
	}
	failure, ok := errors.AsType[*refusal](err)
	if !ok {
		failure = &refusal{Code: "invalid_request", Description: err.Error(), status: http.StatusBadRequest}
	}
	if errors.Is(err, ErrNotFound) {
		failure.Code, failure.status = "not_found", http.StatusNotFound
	}
	_ = c.reply(failure.status, failure) // Two strings always encode.
}

func (c controlCall) dispatch(path string) error {
	if path != "/health" {
		if err := c.guard(); err != nil {
			return err
		}
	}
	if path == "" {
		http.Redirect(c.w, c.r, c.r.URL.Path+"/", http.StatusFound)
		return nil
	}
	var allowed words
	for _, route := range controlRoutes() {
		fixed, _, variable := strings.Cut(route.path, "{")
		name, ok := strings.CutPrefix(path, fixed)
		if !ok || variable != (name != "") {
			continue
		}
		if c.name = name; route.method == c.r.Method || route.method == http.MethodGet && c.r.Method == http.MethodHead {
			if err := c.checkInput(route); err != nil {
				return err
			}
			return route.handle(c)
		}
		allowed = append(allowed, route.method)
	}
	if allowed == nil {
		return fmt.Errorf("the control route %s: %w; see %s/openapi.json", path, ErrNotFound, controlPrefix)
	}
	c.w.Header().Set("Allow", strings.Join(allowed, ", "))
	return invalidRequest("this route takes %s", strings.Join(allowed, " or ")).withStatus(http.StatusMethodNotAllowed)
}

// read decodes the JSON body, however it is labelled: curl -d calls it a form.
func (c controlCall) read(target any) error {
	body, err := readBody(c.w, c.r, maxBody)
	if err == nil {
		body, err = textfile.Decode(body)
	}
	if err != nil || len(bytes.TrimSpace(body)) == 0 {
		return err
	}
	return fromWire(body, target)
}

// checkInput refuses what the route would not read. A filter that is misspelt,
// misplaced or empty would otherwise mean "everything".
func (c controlCall) checkInput(route controlRoute) error {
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
		if err := checkChoice("query", name, splitWords(route.takes)); err != nil {
			return err
		}
	}
	if route.takes != takesBody && c.read(&struct{}{}) != nil {
		return errors.New("this route takes no body; a filter goes in the query")
	}
	return nil
}

func (c controlCall) reply(status int, value any) error {
	body, err := json.Marshal(value)
	if err == nil {
		c.w.Header().Set("Content-Type", "application/json")
		c.w.WriteHeader(status)
		_, _ = c.w.Write(append(body, '\n')) // A caller who has gone needs no answer.
	}
	return err
}

// done answers a call that has nothing to say.
func (c controlCall) done(err error) error {
	if err == nil {
		c.w.WriteHeader(http.StatusNoContent)
	}
	return err
}

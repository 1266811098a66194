package endpoint

import (
	"errors"
	"io"
	"mime"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/oauthctl/oauthctl/mockas/internal/jsonvalue"

	"github.com/oauthctl/oauthctl/mockas/internal/ordered"
	"github.com/oauthctl/oauthctl/mockas/internal/refusal"
	"github.com/oauthctl/oauthctl/mockas/internal/secrets"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

const (
	// MaxBody bounds the body of a request.
	MaxBody  = 1 << 20
	formType = "application/x-www-form-urlencoded"
)

// A request is what the caller sent.
type request struct {
	http   *http.Request
	route  *route
	params url.Values
	asSent url.Values // params before a dialect rewrote them
	rules  *RequestRules
	size   int // of the encoded parameters

	w http.ResponseWriter // only to refuse a method or a long body
}

func (r *request) readParams() error {
	encoded := r.http.URL.RawQuery
	if methods := strings.Fields(r.route.methods); len(methods) > 0 && !slices.Contains(methods, r.http.Method) {
		r.w.Header().Set("Allow", strings.Join(methods, ", "))
		return refusal.InvalidRequest("the %s endpoint takes %s, not %s", r.route.name, strings.Join(methods, " or "), r.http.Method).WithStatus(http.StatusMethodNotAllowed)
	}
	takesForm := r.route.kind == forClients || r.route.kind == forBrowsers
	if takesForm && r.http.Method == http.MethodPost {
		body, err := r.formBody()
		if err != nil {
			return err
		}
		encoded = string(body)
	}
	if r.size = len(encoded); strings.Count(encoded, "&") >= world.MaxParams {
		return refusal.InvalidRequest("more than %d parameters", world.MaxParams)
	}
	var err error
	if r.params, err = url.ParseQuery(encoded); err != nil {
		return refusal.InvalidRequest("the parameters are not properly form-encoded")
	}
	for name, values := range r.params {
		// RFC 6749 §3.1: an empty parameter counts as omitted, and none repeats.
		values = slices.DeleteFunc(values, func(v string) bool { return v == "" })
		repeats := name == "resource" || name == "audience" || r.route.name == "consent" || r.route.api != nil
		if r.params[name] = values; len(values) == 0 {
			delete(r.params, name)
		} else if len(values) > 1 && !repeats {
			err = refusal.InvalidRequest("the parameter %s is given %d times", name, len(values))
		}
	}
	return err
}

// formBody follows RFC 6749 §2.3.1 and §3.2: parameters go in a form body, not the URL.
func (r *request) formBody() ([]byte, error) {
	if query := r.http.URL.RawQuery; r.rules.ParamsInURL && r.http.ContentLength == 0 {
		return []byte(query), nil
	}
	for name := range r.http.URL.Query() {
		if name == "grant_type" || secrets.IsParam(name) {
			return nil, refusal.InvalidRequest("parameters belong in the request body, not in the URL")
		}
	}
	if r.rules.JSONBodies && r.sent("application/json") {
		return r.jsonAsForm()
	}
	if !r.sent(formType) {
		return nil, refusal.InvalidRequest("expected Content-Type %s, got %q", formType, r.http.Header.Get("Content-Type"))
	}
	return r.body(MaxBody)
}

func (r *request) jsonAsForm() ([]byte, error) {
	body, err := r.body(MaxBody)
	if err != nil {
		return nil, err
	}
	var members map[string]any
	if jsonvalue.Decode(body, &members) != nil {
		return nil, refusal.InvalidRequest("the body is not a JSON object")
	}
	return []byte(jsonvalue.ToParams(members).Encode()), nil
}

func (r *request) sent(mediaType string) bool {
	header := r.http.Header.Get("Content-Type")
	if header == mediaType {
		return true
	}
	given, _, _ := mime.ParseMediaType(header)
	return given == mediaType
}

func (r *request) body(limit int64) ([]byte, error) { return ReadBody(r.w, r.http, limit) }

// ReadBody refuses a body of more than limit bytes.
func ReadBody(w http.ResponseWriter, r *http.Request, limit int64) ([]byte, error) {
	if r.ContentLength <= limit {
		body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, limit))
		if _, tooLarge := errors.AsType[*http.MaxBytesError](err); !tooLarge && err != nil {
			return nil, refusal.InvalidRequest("the request body could not be read: %v", err)
		} else if !tooLarge {
			return body, nil
		}
	}
	return nil, refusal.InvalidRequest("the request body is larger than the limit of %d KiB", limit>>10).WithStatus(http.StatusRequestEntityTooLarge)
}

// storable refuses a request that is too large to remember.
func (r *request) storable() error {
	if r.size > world.MaxStored {
		return refusal.InvalidRequest("the parameters are larger than the limit of %d KiB", world.MaxStored>>10)
	}
	return nil
}

// require refuses a request that lacks one of the named parameters.
func (r *request) require(names ...string) error {
	for _, name := range names {
		if !r.params.Has(name) {
			return refusal.InvalidRequest("the parameter %s is missing", name)
		}
	}
	return nil
}

// endpointURLs returns the names of the endpoint that was called: the
// published one, and the one that the caller used.
func (r *request) endpointURLs(site *Site) ordered.Set {
	return ordered.Set{site.base + r.route.path, OriginOf(r.http) + r.http.URL.Path}
}

// OriginOf returns the scheme and host by which a request names the server.
func OriginOf(r *http.Request) string {
	if r.TLS != nil {
		return "https://" + r.Host
	}
	return "http://" + r.Host
}

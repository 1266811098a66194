package mockas

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"mime"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/oauthctl/oauthctl/mockas/internal/pages"
)

const (
	maxBody = 1 << 20
	// maxStored bounds a request whose parameters the server has to remember.
	maxStored = 32 << 10
	// maxParams bounds the parameters of a request, and the words of a scope.
	maxParams = 200
	formType  = "application/x-www-form-urlencoded"
)

// A call is one protocol request being answered.
type call struct {
	view
	w      http.ResponseWriter
	r      *http.Request
	route  *route
	params url.Values
	size   int    // of the encoded parameters
	fault  Fault  // the one that applies, if any
	record record // what the log will say
	// defect spoils the tokens issued. It is the fault's, or that of a fault
	// which hit the start of this sign-in.
	defect string
}

func (c *call) serve() {
	if c.route.kind != forBrowsers && c.allowOrigin() {
		return
	}
	defer c.logRequest(time.Now())
	err := c.readParams()
	c.record.ClientID = c.claimedClient()
	if handled, faultErr := c.injectFault(c.route, func(f Fault) bool { return !f.spoilsOnly() }); handled {
		err = faultErr
	} else if err == nil {
		err = c.route.handle(c)
	}
	if err != nil {
		c.sendRefusal(asRefusal(err))
	}
}

// allowOrigin opens the endpoint to scripts of any origin, with credentials.
// It reports whether the request was a preflight, which it answers.
func (c *call) allowOrigin() bool {
	h, origin := c.w.Header(), c.r.Header.Get("Origin")
	h.Set("Vary", "Origin")
	if origin == "" {
		return false
	}
	h.Set("Access-Control-Allow-Origin", origin)
	h.Set("Access-Control-Allow-Credentials", "true")
	h.Set("Access-Control-Expose-Headers", "WWW-Authenticate, DPoP-Nonce, Retry-After, Date")
	if c.r.Method != http.MethodOptions {
		return false
	}
	h.Set("Access-Control-Allow-Methods", "GET, POST")
	h.Set("Access-Control-Allow-Headers", c.r.Header.Get("Access-Control-Request-Headers"))
	h.Set("Access-Control-Max-Age", "600")
	c.w.WriteHeader(http.StatusNoContent)
	return true
}

func (c *call) readParams() error {
	encoded := c.r.URL.RawQuery
	if methods := strings.Fields(c.route.methods); len(methods) > 0 && !slices.Contains(methods, c.r.Method) {
		c.w.Header().Set("Allow", strings.Join(methods, ", "))
		return invalidRequest("the %s endpoint takes %s, not %s", c.route.name, strings.Join(methods, " or "), c.r.Method).withStatus(http.StatusMethodNotAllowed)
	}
	if c.r.Method == http.MethodPost && (c.route.kind == forClients || c.route.kind == forBrowsers) {
		// RFC 6749 §2.3.1 and §3.2: parameters go in a form body, not the URL.
		if query := c.r.URL.Query(); encoded != "" && (query.Has("grant_type") || slices.ContainsFunc(slices.Collect(maps.Keys(query)), isSecret)) {
			return invalidRequest("parameters belong in the request body, not in the URL")
		}
		if !c.sent(formType) {
			return invalidRequest("expected Content-Type %s, got %q", formType, c.r.Header.Get("Content-Type"))
		}
		body, err := c.body(maxBody)
		if err != nil {
			return err
		}
		encoded = string(body)
	}
	if c.size = len(encoded); strings.Count(encoded, "&") >= maxParams {
		return invalidRequest("more than %d parameters", maxParams)
	}
	var err error
	if c.params, err = url.ParseQuery(encoded); err != nil {
		return invalidRequest("the parameters are not properly form-encoded")
	}
	for name, values := range c.params {
		// RFC 6749 §3.1: an empty parameter counts as omitted, and none repeats.
		values = slices.DeleteFunc(values, func(v string) bool { return v == "" })
		repeats := name == "resource" || name == "audience" || c.route.name == "consent" || c.route.api != nil
		if c.params[name] = values; len(values) == 0 {
			delete(c.params, name)
		} else if len(values) > 1 && !repeats {
			err = invalidRequest("the parameter %s is given %d times", name, len(values))
		}
	}
	return err
}

func (c *call) sent(mediaType string) bool {
	header := c.r.Header.Get("Content-Type")
	if header == mediaType {
		return true
	}
	given, _, _ := mime.ParseMediaType(header)
	return given == mediaType
}

func (c *call) body(limit int64) ([]byte, error) { return readBody(c.w, c.r, limit) }

func readBody(w http.ResponseWriter, r *http.Request, limit int64) ([]byte, error) {
	if r.ContentLength <= limit {
		body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, limit))
		if _, tooLarge := errors.AsType[*http.MaxBytesError](err); !tooLarge && err != nil {
			return nil, invalidRequest("the request body could not be read: %v", err)
		} else if !tooLarge {
			return body, nil
		}
	}
	return nil, invalidRequest("the request body is larger than the limit of %d KiB", limit>>10).withStatus(http.StatusRequestEntityTooLarge)
}

// storable refuses a request that is too large to remember.
func (c *call) storable() error {
	if c.size > maxStored {
		return invalidRequest("the parameters are larger than the limit of %d KiB", maxStored>>10)
	}
	return nil
}

// require refuses a request that lacks one of the named parameters.
func (c *call) require(names ...string) error {
	for _, name := range names {
		if !c.params.Has(name) {
			return invalidRequest("the parameter %s is missing", name)
		}
	}
	return nil
}

func (c *call) send(status int, contentType string, body []byte) {
	c.record.Status = status
	if contentType != "" {
		c.w.Header().Set("Content-Type", contentType)
	}
	// RFC 6749 §5.1. Keys and metadata can change at a test's word, so nothing else is cached either.
	if !c.flaw(flawCacheableTokens) {
		c.w.Header().Set("Cache-Control", "no-store")
		c.w.Header().Set("Pragma", "no-cache")
	}
	c.w.WriteHeader(status)
	_, _ = c.w.Write(body) // A client that has gone needs no answer.
}

func (c *call) json(status int, value any) error {
	body, err := json.Marshal(value)
	if err != nil {
		return fmt.Errorf("encoding the response: %w", err)
	}
	contentType := "application/json"
	if len(c.cfg.Quirks) > 0 && (c.route.name == "token" || c.route.name == "device") {
		if status, contentType, body, err = c.applyQuirks(status, body); err != nil {
			return err
		}
	}
	c.send(status, contentType, append(body, '\n'))
	return nil
}

// page returns nil, so that a handler can end with it as with json.
func (c *call) page(status int, page pages.Page) error {
	c.record.Status = status
	pages.Write(c.w, status, page)
	return nil
}

// redirect sends the browser on. RFC 9700 §4.12: after a POST only 303 makes
// sure that the form is not sent along.
func (c *call) redirect(location string) error {
	status := http.StatusFound
	if c.r.Method == http.MethodPost {
		status = http.StatusSeeOther
	}
	c.w.Header().Set("Location", location)
	c.send(status, "", nil)
	return nil
}

// action returns where a form for the named page is sent.
func (c *call) action(name string) string { return c.site.browserPath + c.routes.byName[name].path }

// endpointURLs returns the names of the endpoint that was called: the
// published one, and the one that the caller used.
func (c *call) endpointURLs() words {
	return words{c.site.base + c.route.path, originOf(c.r) + c.r.URL.Path}
}

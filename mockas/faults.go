package mockas

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/oauthctl/oauthctl/internal/schema"
)

// A Fault makes an endpoint misbehave. It needs at least one effect; Delay
// combines with any other.
type Fault struct {
	// Endpoint is one of discovery, jwks, authorize, signin, consent,
	// verification (the device page), logout, token, par, device, ciba,
	// introspect, revoke, userinfo, register, resource-metadata, "api/NAME" for
	// one API, "api" for all APIs, or "*" for everything. An endpoint's path
	// does too.
	Endpoint string `json:"endpoint"`
	// ClientID limits the fault to one client's requests.
	ClientID string `json:"client_id,omitempty"`
	// Count is how many requests are hit. Zero means all, until it is cleared.
	Count int `json:"count,omitempty"`

	// Status is the HTTP status to answer with. With only an Error it follows from that.
	Status int `json:"status,omitempty"`
	// Error is the OAuth error code to answer with. At authorize and consent,
	// with no Status, it goes to the client's redirect URI.
	Error string `json:"error,omitempty"`
	// Description is the error_description.
	Description string `json:"error_description,omitempty"`
	// RetryAfter sets the Retry-After header.
	RetryAfter time.Duration `json:"retry_after,omitempty"`
	// Body replaces the response body, for instance with a proxy's HTML page.
	Body string `json:"body,omitempty"`
	// Malformed answers with JSON that breaks off half way.
	Malformed bool `json:"malformed,omitempty"`
	// Drop closes the connection with no answer.
	Drop bool `json:"drop,omitempty"`
	// Delay holds the request up, in real time, for at most ten minutes.
	Delay time.Duration `json:"delay,omitempty"`
	// Deny has the user refuse, at authorize, consent, device or ciba.
	Deny bool `json:"deny,omitempty"`
	// Defect spoils the tokens issued at token, or those of a sign-in that starts at
	// authorize; see [TokenSpec.Defect]. At token, only requests that get such a
	// token count.
	Defect string `json:"defect,omitempty"`
}

const (
	maxFaults = 100
	maxDelay  = 10 * time.Minute
)

type armedFault struct {
	Fault
	fired int
}

// A faultList holds the faults that can still fire, oldest first.
type faultList struct {
	mu    sync.Mutex
	armed []armedFault
}

func (l *faultList) list() []armedFault {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Clone(l.armed)
}

// fire returns the first fault that applies to a request, and counts it.
func (l *faultList) fire(r *route, clientID string, due func(Fault) bool) (Fault, bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for i, f := range l.armed {
		here := f.Endpoint == r.name || f.Endpoint == "*" || f.Endpoint == "api" && strings.HasPrefix(r.name, "api/")
		if !here || f.ClientID != "" && f.ClientID != clientID || !due(f.Fault) {
			continue
		}
		if l.armed[i].fired++; l.armed[i].fired == f.Count {
			l.armed = slices.Delete(l.armed, i, i+1)
		}
		return f.Fault, true
	}
	return Fault{}, false
}

func (s *Server) faultEndpoints() words {
	return append(s.routes.names(), "resource-metadata", "api", "*")
}

// AddFault arms a fault. Of several that apply to a request, the oldest fires.
func (s *Server) AddFault(f Fault) error {
	f.Endpoint = s.routes.canonical(f.Endpoint)
	if err := f.check(s.faultEndpoints()); err != nil {
		return err
	}
	s.faults.mu.Lock()
	defer s.faults.mu.Unlock()
	if len(s.faults.armed) == maxFaults {
		return fmt.Errorf("%d faults are armed, which is the limit", maxFaults)
	}
	s.faults.armed = append(s.faults.armed, armedFault{Fault: f})
	return nil
}

// Faults returns the faults that can still fire, each with the Count that it has left.
func (s *Server) Faults() []Fault {
	faults := []Fault{}
	for _, f := range s.faults.list() {
		if f.Count > 0 {
			f.Count -= f.fired
		}
		faults = append(faults, f.Fault)
	}
	return faults
}

// ClearFaults removes every fault.
func (s *Server) ClearFaults() {
	s.faults.mu.Lock()
	defer s.faults.mu.Unlock()
	s.faults.armed = nil
}

func (f Fault) check(endpoints words) error {
	switch err := cmp.Or(checkChoice("endpoint", f.Endpoint, endpoints), checkOptional("defect", f.Defect, defects)); {
	case err != nil:
		return err
	case f.Count < 0:
		return schema.Errorf("count", "%d is negative", f.Count)
	case f.Status != 0 && (f.Status < 200 || f.Status > 599):
		return schema.Errorf("status", "%d is not between 200 and 599", f.Status)
	case f.Delay < 0 || f.Delay > maxDelay:
		return schema.Errorf("delay", "%s is not between 0 and %s", f.Delay, maxDelay)
	case f.Deny && !(words{"authorize", "consent", "device", "ciba"}).has(f.Endpoint):
		return schema.Errorf("deny", "works at authorize, consent, device and ciba, not at %s", f.Endpoint)
	case f.Defect != "" && f.Endpoint != "token" && f.Endpoint != "authorize":
		return schema.Errorf("defect", "works at token and authorize, not at %s", f.Endpoint)
	case !f.replaces() && f.Error == "" && f.Delay == 0 && !f.Deny && f.Defect == "":
		return schema.Errorf("", "the fault has no effect; give status, error, body, malformed, drop, delay, deny or defect")
	}
	return nil
}

// replaces reports whether the fault answers in place of any endpoint.
func (f Fault) replaces() bool { return f.Status != 0 || f.Body != "" || f.Malformed || f.Drop }

// spoilsOnly reports whether the fault waits for the token endpoint to issue
// something. A refusal or a poll that used it up would let a good token through.
func (f Fault) spoilsOnly() bool {
	return f.Endpoint == "token" && f.Defect != "" && f.Error == "" && !f.replaces()
}

// injectConsentFault stands in for the consent page, where Config.AutoLogin skips it.
func (c *call) injectConsentFault() (handled bool, err error) {
	return c.injectFault(c.routes.byName["consent"], func(f Fault) bool { return f.Endpoint == "consent" })
}

// injectFault applies a fault of the route, if one is due, and reports whether that
// has dealt with the request. Otherwise the handler finds it in c.fault.
func (c *call) injectFault(at *route, due func(Fault) bool) (handled bool, err error) {
	f, ok := c.faults.fire(at, c.record.ClientID, due)
	if !ok {
		return false, nil
	}
	c.fault, c.record.Outcome, c.record.Reason = f, outcomeFault, "a fault was injected"
	if f.Defect != "" {
		c.defect, c.record.Reason = f.Defect, c.record.Reason+": "+f.Defect
	}
	if f.Delay > 0 {
		select {
		case <-time.After(f.Delay):
		case <-c.r.Context().Done():
			f.Drop = true
		case <-c.closing.Done():
			f.Drop = true
		}
		c.view = c.Server.view()
	}
	if f.RetryAfter > 0 {
		c.w.Header().Set("Retry-After", strconv.Itoa(seconds(f.RetryAfter)))
	}
	switch {
	case f.Drop:
		c.record.Reason += ": the connection was dropped"
		panic(http.ErrAbortHandler)
	case f.Body != "" || f.Malformed:
		body := cmp.Or(f.Body, `{"access_token":"cut off in the mi`)
		contentType := http.DetectContentType([]byte(body))
		if strings.HasPrefix(body, "{") {
			contentType = "application/json"
		}
		c.send(cmp.Or(f.Status, http.StatusOK), contentType, []byte(body))
		return true, nil
	case f.Status != 0, f.Error != "" && c.route.name != "authorize" && c.route.name != "consent":
		r := f.refusal()
		if c.route.kind == forTokens && (r.status == http.StatusUnauthorized || r.status == http.StatusForbidden) {
			r = c.challenge(r, "")
		}
		return true, r
	}
	return false, nil
}

// faultyAnswer returns the refusal that a fault sends to the redirect URI, if any.
func (c *call) faultyAnswer() error {
	switch {
	case c.fault.Deny:
		return refuse("access_denied", "the user denied the request")
	case c.fault.Error != "":
		return c.fault.refusal()
	}
	return nil
}

func (f Fault) refusal() *refusal {
	r := refuse(describe(f.Error), "%s", cmp.Or(f.Description, "a fault was injected"))
	switch f.Error {
	case "invalid_client", "invalid_token":
		r.status = http.StatusUnauthorized
	case "insufficient_scope":
		r.status = http.StatusForbidden
	case "server_error":
		r.status = http.StatusInternalServerError
	case "temporarily_unavailable":
		r.status = http.StatusServiceUnavailable
	}
	return r.withStatus(cmp.Or(f.Status, r.status))
}

package mockas

import (
	"time"

	"github.com/oauthctl/oauthctl/mockas/internal/ledger"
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

// AddFault arms a fault. Of several that apply to a request, the oldest fires.
func (s *Server) AddFault(f Fault) error { return s.controls.AddFault(ledger.Fault(f)) }

// Faults returns the faults that can still fire, each with the Count that it has left.
func (s *Server) Faults() []Fault {
	return convertAll(s.controls.Faults(), func(f ledger.Fault) Fault { return Fault(f) })
}

// ClearFaults removes every fault.
func (s *Server) ClearFaults() { s.protocol.Faults.Clear() }

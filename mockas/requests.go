package mockas

import (
	"encoding/json"
	"net/url"
	"time"

	"github.com/oauthctl/oauthctl/mockas/internal/control"
)

// A Request is an entry of the request log. It holds no secret: credentials,
// codes and tokens are replaced by a fingerprint, the same for the same value.
type Request struct {
	// ID counts up from 1.
	ID int64 `json:"id"`
	// Time is by the server's clock.
	Time time.Time `json:"time"`
	// Flow is shared by the requests of one authorization, from its start to
	// the last use of its tokens. It is empty for a request that belongs to none.
	Flow string `json:"flow,omitempty"`
	// Endpoint is a name from [Fault.Endpoint], or "home" or "unknown".
	Endpoint string `json:"endpoint"`
	// Method and Path are those of HTTP.
	Method string `json:"method"`
	Path   string `json:"path"`
	// ClientID is who the request claims to be from, and AuthMethod how it
	// tried to prove that.
	ClientID   string `json:"client_id,omitempty"`
	AuthMethod string `json:"auth_method,omitempty"`
	// Subject is the user concerned, if known.
	Subject string `json:"subject,omitempty"`
	// Params are the query or form parameters. Long ones are cut short.
	Params url.Values `json:"params"`
	// Tokens are those that came with the request or were issued for it.
	Tokens []LoggedToken `json:"tokens,omitempty"`
	// Status is the HTTP status, or zero if the connection was dropped.
	Status int `json:"status"`
	// Outcome is "ok", "refused", or "fault" if a [Fault] fired.
	Outcome string `json:"outcome"`
	// Error is the OAuth error code of a refusal.
	Error string `json:"error,omitempty"`
	// Reason says why the request was refused, or a token found inactive.
	Reason string `json:"reason,omitempty"`
	// Duration is how long the answer took, in real time.
	Duration time.Duration `json:"duration_ns"`
}

// A LoggedToken is a token in the request log.
type LoggedToken struct {
	// Name is the parameter or header that carried it.
	Name string `json:"name"`
	// Fingerprint stands for its value, as in [Request.Params].
	Fingerprint string `json:"fingerprint"`
	// Header and Claims are those of a JWT, not verified. They are nil for a
	// token that is opaque, encrypted or over 8 KiB.
	Header json.RawMessage `json:"header,omitempty"`
	Claims json.RawMessage `json:"claims,omitempty"`
}

// A RequestFilter picks entries of the request log. The zero value picks all.
type RequestFilter struct {
	// Endpoint is as in [Request]; "api" picks every API.
	Endpoint string
	// ClientID picks one client's requests.
	ClientID string
	// After picks the requests with a greater ID.
	After int64
}

// Requests returns, oldest first, those of the last 1,000 requests that the
// filter picks. Calls to /_mock/ are not among them. It panics on an unknown
// endpoint, for which an empty list would let a test pass by mistake.
func (s *Server) Requests(filter RequestFilter) []Request {
	requests, err := s.controls.Requests(control.RequestFilter(filter))
	if err != nil {
		panic("mockas: " + err.Error())
	}
	return convertAll(requests, publicRequest)
}

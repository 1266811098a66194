package mockas

import (
	"encoding/json"
	"fmt"
	"hash/maphash"
	"maps"
	"net/url"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/oauthctl/oauthctl/mockas/internal/keys"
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

const (
	outcomeOK      = "ok"
	outcomeRefused = "refused"
	outcomeFault   = "fault"

	maxLogged      = 1000
	maxLoggedBytes = 8 << 10
)

// A record is a Request as it is kept. Masking and decoding wait until someone
// reads it, which under load nobody does.
type record struct {
	Request
	tokens []rawToken
}

type rawToken struct{ name, value string }

func (r *record) addToken(name, value string) {
	if len(value) > maxLoggedBytes {
		r.Tokens = append(r.Tokens, LoggedToken{Name: name, Fingerprint: fingerprint(value)})
	} else if value != "" {
		r.tokens = append(r.tokens, rawToken{name, value})
	}
}

func (r *record) about(g *grant) {
	if r.Flow = g.id; g.user != nil {
		r.Subject = g.user.subject
	}
}

func (r *record) refused(why *refusal) {
	if r.Error, r.Reason = why.Code, why.Description; r.Outcome == "" {
		r.Outcome = outcomeRefused
	}
}

// fingerprintSeed keeps a guess at a password from being checked against a log.
var fingerprintSeed = maphash.MakeSeed()

func fingerprint(secret string) string {
	return fmt.Sprintf("[masked %06x]", maphash.String(fingerprintSeed, secret)>>40)
}

func isSecret(param string) bool {
	name := strings.ToLower(param)
	for _, end := range []string{"secret", "password", "token", "assertion", "verifier", "token_hint"} {
		if strings.HasSuffix(name, end) {
			return true
		}
	}
	return words{"code", "device_code", "auth_req_id", "handle", "confirmation", "request"}.has(name)
}

// export returns the record with its secrets masked.
func (r record) export() Request {
	out := r.Request
	out.Params, out.Tokens = url.Values{}, slices.Clone(r.Tokens)
	var sent []rawToken
	for _, name := range slices.Sorted(maps.Keys(r.Params)) {
		for _, value := range r.Params[name] {
			if !onlyOf(name, alphanumerics+"_-.:[]") { // perhaps a whole JSON body, labelled as a form
				out.Params.Add(fingerprint(name), fingerprint(value))
				continue
			}
			if isSecret(name) || name == "code_challenge" && r.Params.Get("code_challenge_method") != "S256" {
				if strings.Count(value, ".") == 2 && name != "client_secret" {
					sent = append(sent, rawToken{name, value})
				}
				value = fingerprint(value)
			}
			out.Params.Add(name, value)
		}
	}
	for i, t := range append(sent, r.tokens...) {
		logged := LoggedToken{Name: t.name, Fingerprint: fingerprint(t.value)}
		if header, claims, ok := keys.Peek(t.value); ok {
			logged.Header, logged.Claims = header, claims
		} else if i < len(sent) {
			continue
		}
		out.Tokens = append(out.Tokens, logged)
	}
	return out
}

// clip returns a short copy of s, which does not keep a large request alive.
func clip(s string, limit int) string {
	if len(s) > limit {
		return s[:limit] + "…"
	}
	return strings.Clone(s)
}

func (c *call) logRequest(start time.Time) {
	r := c.record
	r.Time, r.Duration, r.Endpoint, r.Params = c.now, time.Since(start), c.route.name, c.params
	r.Method, r.Path, r.ClientID, r.Subject = clip(c.r.Method, 16), clip(c.r.URL.Path, 256), clip(r.ClientID, 256), clip(r.Subject, 256)
	if r.Outcome == "" {
		r.Outcome = outcomeOK
	}
	if c.size > maxLoggedBytes {
		r.Params = url.Values{}
		for name, values := range c.params {
			r.Params.Add(clip(name, 64), clip(strings.Join(values, " "), maxLoggedBytes/len(c.params)))
		}
	}
	r.ID = c.log.add(r)
	if c.cfg.OnRequest != nil {
		c.cfg.OnRequest(r.export())
	}
}

// A requestLog keeps the latest records in a ring.
type requestLog struct {
	mu      sync.Mutex
	records []record
	oldest  int
	lastID  int64
}

func (l *requestLog) add(r record) int64 {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.lastID++
	if r.ID = l.lastID; len(l.records) < maxLogged {
		l.records = append(l.records, r)
	} else {
		l.records[l.oldest], l.oldest = r, (l.oldest+1)%maxLogged
	}
	return r.ID
}

func (l *requestLog) clear() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.records, l.oldest = nil, 0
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

func (s *Server) checkLogged(endpoint string) error {
	return checkOptional("endpoint", s.routes.canonical(endpoint), append(s.faultEndpoints().without(words{"*"}), "home", "unknown"))
}

// Requests returns, oldest first, those of the last 1,000 requests that the
// filter picks. Calls to /_mock/ are not among them. It panics on an unknown
// endpoint, for which an empty list would let a test pass by mistake.
func (s *Server) Requests(filter RequestFilter) []Request {
	if err := s.checkLogged(filter.Endpoint); err != nil {
		panic("mockas: " + err.Error())
	}
	s.log.mu.Lock()
	records := slices.Concat(s.log.records[s.log.oldest:], s.log.records[:s.log.oldest])
	s.log.mu.Unlock()
	requests := []Request{}
	filter.Endpoint = s.routes.canonical(filter.Endpoint)
	for _, r := range records {
		group, _, _ := strings.Cut(r.Endpoint, "/")
		if (words{"", r.Endpoint, group}).has(filter.Endpoint) && (words{"", r.ClientID}).has(filter.ClientID) && r.ID > filter.After {
			requests = append(requests, r.export())
		}
	}
	return requests
}

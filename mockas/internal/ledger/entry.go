package ledger

import (
	"cmp"
	"encoding/json"
	"maps"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/oauthctl/oauthctl/mockas/internal/check"
	"github.com/oauthctl/oauthctl/mockas/internal/keys"
	"github.com/oauthctl/oauthctl/mockas/internal/refusal"
	"github.com/oauthctl/oauthctl/mockas/internal/secrets"
)

// A Request is an entry of the log with its secrets masked. mockas.Request documents it.
type Request struct {
	ID         int64         `json:"id"`
	Time       time.Time     `json:"time"`
	Flow       string        `json:"flow,omitempty"`
	Endpoint   string        `json:"endpoint"`
	Method     string        `json:"method"`
	Path       string        `json:"path"`
	ClientID   string        `json:"client_id,omitempty"`
	AuthMethod string        `json:"auth_method,omitempty"`
	Subject    string        `json:"subject,omitempty"`
	Params     url.Values    `json:"params"`
	Tokens     []LoggedToken `json:"tokens,omitempty"`
	Status     int           `json:"status"`
	Outcome    string        `json:"outcome"`
	Error      string        `json:"error,omitempty"`
	Reason     string        `json:"reason,omitempty"`
	Duration   time.Duration `json:"duration_ns"`
}

// A LoggedToken is a token in the request log.
type LoggedToken struct {
	Name        string          `json:"name"`
	Fingerprint string          `json:"fingerprint"`
	Header      json.RawMessage `json:"header,omitempty"`
	Claims      json.RawMessage `json:"claims,omitempty"`
}

// The outcomes of a request.
const (
	OutcomeOK      = "ok"
	OutcomeRefused = "refused"
	OutcomeFault   = "fault"
)

const (
	maxLogged      = 1000
	maxLoggedBytes = 8 << 10
)

// An Entry is a Request as it is kept. Masking and decoding wait until someone
// reads it, which under load nobody does.
type Entry struct {
	Request
	tokens []rawToken
}

type rawToken struct{ name, value string }

// AddToken notes a token that came with the request or was issued for it.
func (r *Entry) AddToken(name, value string) {
	if len(value) > maxLoggedBytes {
		r.Tokens = append(r.Tokens, LoggedToken{Name: name, Fingerprint: secrets.Fingerprint(value)})
	} else if value != "" {
		r.tokens = append(r.tokens, rawToken{name, value})
	}
}

// About notes the flow and the user of a grant.
func (r *Entry) About(g *Grant) {
	if r.Flow = g.ID; g.User != nil {
		r.Subject = g.User.Subject
	}
}

// Refused notes why the request was refused.
func (r *Entry) Refused(why *refusal.Error) {
	if r.Error, r.Reason = why.Code, why.Description; r.Outcome == "" {
		r.Outcome = OutcomeRefused
	}
}

// Masked returns the entry with its secrets masked.
func (r Entry) Masked() Request {
	out := r.Request
	out.Params, out.Tokens = url.Values{}, slices.Clone(r.Tokens)
	var sent []rawToken
	for _, name := range slices.Sorted(maps.Keys(r.Params)) {
		for _, value := range r.Params[name] {
			if !check.OnlyOf(name, check.Alphanumerics+"_-.:[]") { // perhaps a whole JSON body, labelled as a form
				out.Params.Add(secrets.Fingerprint(name), secrets.Fingerprint(value))
				continue
			}
			isVerifier := name == "code_challenge" && r.Params.Get("code_challenge_method") != "S256"
			if secrets.IsParam(name) || isVerifier {
				if strings.Count(value, ".") == 2 && name != "client_secret" {
					sent = append(sent, rawToken{name, value})
				}
				value = secrets.Fingerprint(value)
			}
			out.Params.Add(name, value)
		}
	}
	for i, t := range append(sent, r.tokens...) {
		logged := LoggedToken{Name: t.name, Fingerprint: secrets.Fingerprint(t.value)}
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

// Finish bounds what the caller chose. size is that of the encoded parameters.
func (r *Entry) Finish(size int) {
	r.Method, r.Path, r.ClientID, r.Subject = clip(r.Method, 16), clip(r.Path, 256), clip(r.ClientID, 256), clip(r.Subject, 256)
	r.Outcome = cmp.Or(r.Outcome, OutcomeOK)
	if whole := r.Params; size > maxLoggedBytes {
		r.Params = url.Values{}
		for name, values := range whole {
			r.Params.Add(clip(name, 64), clip(strings.Join(values, " "), maxLoggedBytes/len(whole)))
		}
	}
}

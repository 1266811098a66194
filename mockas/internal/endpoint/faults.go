package endpoint

import (
	"cmp"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/oauthctl/oauthctl/mockas/internal/clock"
	"github.com/oauthctl/oauthctl/mockas/internal/ledger"
	"github.com/oauthctl/oauthctl/mockas/internal/refusal"
)

// callFaults is what faults have done to one call.
type callFaults struct {
	armed *ledger.Faults
	// pause waits, and reports whether the request is still to be answered.
	pause func(time.Duration) bool

	fired ledger.Fault // the one that applies, if any
	// defect spoils the tokens issued. It is the fault's, or that of a fault which hit
	// the start of this sign-in.
	defect string
}

// injectFault applies a fault of the endpoint, if one is due, and reports whether that
// has dealt with the request. Otherwise the handler finds it in c.faults.
func injectFault(c *call, endpoint string, due func(ledger.Fault) bool) (handled bool, err error) {
	f, ok := c.faults.armed.Fire(endpoint, c.entry.ClientID, due)
	if !ok {
		return false, nil
	}
	c.faults.fired, c.entry.Outcome, c.entry.Reason = f, ledger.OutcomeFault, "a fault was injected"
	if f.Defect != "" {
		c.faults.defect, c.entry.Reason = f.Defect, c.entry.Reason+": "+f.Defect
	}
	if f.Delay > 0 && !c.faults.pause(f.Delay) {
		f.Drop = true
	}
	if f.RetryAfter > 0 {
		c.reply.header().Set("Retry-After", strconv.Itoa(clock.Seconds(f.RetryAfter)))
	}
	redirectsErrors := c.req.route.name == "authorize" || c.req.route.name == "consent"
	switch {
	case f.Drop:
		c.entry.Reason += ": the connection was dropped"
		panic(http.ErrAbortHandler)
	case f.Body != "" || f.Malformed:
		body := cmp.Or(f.Body, `{"access_token":"cut off in the mi`)
		contentType := http.DetectContentType([]byte(body))
		if strings.HasPrefix(body, "{") {
			contentType = "application/json"
		}
		c.reply.send(cmp.Or(f.Status, http.StatusOK), contentType, []byte(body))
		return true, nil
	case f.Status != 0, f.Error != "" && !redirectsErrors:
		r := faultRefusal(f)
		if c.req.route.kind == forTokens && (r.Status == http.StatusUnauthorized || r.Status == http.StatusForbidden) {
			r = withChallenge(c.req, c.site, r, "")
		}
		return true, r
	}
	return false, nil
}

func faultRefusal(f ledger.Fault) *refusal.Error {
	r := refusal.New(refusal.Describe(f.Error), "%s", cmp.Or(f.Description, "a fault was injected"))
	switch f.Error {
	case "invalid_client", "invalid_token":
		r.Status = http.StatusUnauthorized
	case "insufficient_scope":
		r.Status = http.StatusForbidden
	case "server_error":
		r.Status = http.StatusInternalServerError
	case "temporarily_unavailable":
		r.Status = http.StatusServiceUnavailable
	}
	return r.WithStatus(cmp.Or(f.Status, r.Status))
}

// answer returns the refusal that a fault sends to the redirect URI, if any.
func (faults *callFaults) answer() error {
	switch {
	case faults.fired.Deny:
		return refusal.New("access_denied", "the user denied the request")
	case faults.fired.Error != "":
		return faultRefusal(faults.fired)
	}
	return nil
}

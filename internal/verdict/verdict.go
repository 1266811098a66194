// Package verdict is the one place that decides what a failed request means: log in
// again, fix the set-up, or try later. Servers contradict themselves, so it goes by
// the status, the code, the words and the request together.
package verdict

import (
	"context"
	"errors"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/internal/connect"
)

// A Verdict is what the user has to do.
type Verdict int

// The verdicts.
const (
	None       Verdict = iota // it was no refusal or outage, but an unreadable reply, say
	LogInAgain                // the refresh token is no good
	FixSetUp                  // the same request would be refused again
	TryLater                  // the same request may work later
)

// Of judges an error.
func Of(err error) Verdict {
	_, unreachable := errors.AsType[*flows.NetworkError](err)
	answer, answered := errors.AsType[*flows.Error](err)
	switch {
	case unreachable, errors.Is(err, context.DeadlineExceeded), answered && answer.Temporary():
		return TryLater
	case !answered || !answer.Refused():
		return None
	case answer.GrantType != "refresh_token", FromElsewhere(answer), BlamesClient(err):
		return FixSetUp
	case answer.StandardCode() == "invalid_dpop_proof", answer.StandardCode() == "use_dpop_nonce":
		return FixSetUp // of this machine's clock or key, which a login does not mend
	}
	// Servers word a dead login in too many ways to list, so any other definite
	// refusal of a refresh counts as that.
	return LogInAgain
}

// FromElsewhere reports whether a refusal seems to come from a proxy, a firewall or a
// wrong address rather than from the endpoint.
func FromElsewhere(e *flows.Error) bool {
	switch e.Status {
	case http.StatusProxyAuthRequired, http.StatusMethodNotAllowed, http.StatusRequestEntityTooLarge, http.StatusUnsupportedMediaType:
		return e.StandardCode() != "invalid_grant"
	case http.StatusNotFound:
		return e.Code == "" && e.StandardCode() == ""
	}
	return e.HTML || e.Status > http.StatusInternalServerError && e.Code == ""
}

// BlamesClient reports whether err is a refusal of the client's ID or credentials.
func BlamesClient(err error) bool {
	e, answered := errors.AsType[*flows.Error](err)
	if !answered || !e.Refused() || FromElsewhere(e) {
		return false
	}
	words := strings.ToLower(strings.ReplaceAll(e.Description, "_", " "))
	switch code := e.StandardCode(); {
	case code == "invalid_client":
		return true
	case e.Status == 0:
		return false
	case unknownClient().MatchString(words):
		return true
	case code == "invalid_grant":
		return false
	case code == "" && isBareDenial(e):
		// RFC 6749 §5.2 keeps 401 for the client. One with no credentials has none to blame.
		failure, known := errors.AsType[*connect.Failure](err)
		isPublic := known && !failure.Client.HasCredentials()
		return !isPublic || e.GrantType != "refresh_token"
	}
	return slices.ContainsFunc([]string{
		"client secret", "client authentication", "client assertion", "invalid client", "unknown client", "client not found", "bad client credentials",
	}, func(phrase string) bool { return strings.Contains(words, phrase) })
}

// unknownClient matches the ways of saying that there is no such client. They begin a
// sentence, unlike "refresh token for client not found".
var unknownClient = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`(^|[:.] )(the |oauth2? )?client( id)?( \S+)? (was |is )?(not found|not registered|unknown|does not exist)|no such client`)
})

// isBareDenial reports whether a request with the client's credentials got no more
// than a status that is about credentials.
func isBareDenial(e *flows.Error) bool {
	authenticated := []string{"token", "device authorization", "backchannel authentication", "pushed authorization", "introspection", "revocation"}
	if !slices.Contains(authenticated, e.Endpoint) {
		return false
	}
	return e.Status == http.StatusUnauthorized || e.Status == http.StatusForbidden && e.GrantType != "refresh_token"
}

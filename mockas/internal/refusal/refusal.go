// Package refusal is how the server says no: an OAuth error code and its reason.
package refusal

import (
	"errors"
	"fmt"
	"net/http"
	"strings"
)

// An Error is an OAuth error response (RFC 6749 §5.2).
type Error struct {
	Code        string `json:"error,omitempty"`
	Description string `json:"error_description,omitempty"`

	Status     int      `json:"-"`
	Challenges []string `json:"-"` // WWW-Authenticate
}

func (r *Error) Error() string { return r.Description }

// New returns a refusal with status 400.
func New(code, format string, args ...any) *Error {
	return &Error{Code: code, Description: Describe(fmt.Sprintf(format, args...)), Status: http.StatusBadRequest}
}

// InvalidRequest returns an invalid_request.
func InvalidRequest(format string, args ...any) *Error {
	return New("invalid_request", format, args...)
}

// InvalidGrant returns an invalid_grant.
func InvalidGrant(format string, args ...any) *Error {
	return New("invalid_grant", format, args...)
}

// InvalidScope returns an invalid_scope.
func InvalidScope(format string, args ...any) *Error {
	return New("invalid_scope", format, args...)
}

// InvalidTarget returns an invalid_target.
func InvalidTarget(format string, args ...any) *Error {
	return New("invalid_target", format, args...)
}

// InvalidClient returns an invalid_client.
func InvalidClient(format string, args ...any) *Error {
	return New("invalid_client", format, args...).WithStatus(http.StatusUnauthorized)
}

// WithStatus changes the HTTP status, and returns r.
func (r *Error) WithStatus(status int) *Error {
	r.Status = status
	return r
}

// From returns the refusal in err, or else a server_error.
func From(err error) *Error {
	if r, ok := errors.AsType[*Error](err); ok {
		return r
	}
	return New("server_error", "%v", err).WithStatus(http.StatusInternalServerError)
}

// Describe keeps to the characters that RFC 6749 §5.2 allows in a description,
// which also makes what a client sent safe in a header or on a terminal.
func Describe(text string) string {
	const limit = 600
	if len(text) > limit {
		text = text[:limit] + "..."
	}
	return strings.Map(func(r rune) rune {
		switch {
		case r == '"':
			return '\''
		case r < ' ' || r > '~' || r == '\\':
			return '?'
		}
		return r
	}, text)
}

package mockas

import (
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/oauthctl/oauthctl/mockas/internal/pages"
)

// A refusal is an OAuth error response (RFC 6749 §5.2).
type refusal struct {
	Code        string `json:"error,omitempty"`
	Description string `json:"error_description,omitempty"`

	status     int
	challenges []string // WWW-Authenticate
}

func (r *refusal) Error() string { return r.Description }

func refuse(code, format string, args ...any) *refusal {
	return &refusal{Code: code, Description: describe(fmt.Sprintf(format, args...)), status: http.StatusBadRequest}
}

func invalidRequest(format string, args ...any) *refusal {
	return refuse("invalid_request", format, args...)
}

func invalidGrant(format string, args ...any) *refusal {
	return refuse("invalid_grant", format, args...)
}

func invalidScope(format string, args ...any) *refusal {
	return refuse("invalid_scope", format, args...)
}

func invalidTarget(format string, args ...any) *refusal {
	return refuse("invalid_target", format, args...)
}

func invalidClient(format string, args ...any) *refusal {
	return refuse("invalid_client", format, args...).withStatus(http.StatusUnauthorized)
}

func (r *refusal) withStatus(status int) *refusal {
	r.status = status
	return r
}

func asRefusal(err error) *refusal {
	if r, ok := errors.AsType[*refusal](err); ok {
		return r
	}
	return refuse("server_error", "%v", err).withStatus(http.StatusInternalServerError)
}

// describe keeps to the characters that RFC 6749 §5.2 allows in a description,
// which also makes what a client sent safe in a header or on a terminal.
func describe(text string) string {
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

func (c *call) sendRefusal(r *refusal) {
	c.record.refused(r)
	for _, challenge := range r.challenges {
		c.w.Header().Add("WWW-Authenticate", challenge)
	}
	var err error
	if c.route.kind == forBrowsers {
		err = c.page(r.status, pages.Error{Code: r.Code, Description: r.Description})
	} else {
		err = c.json(r.status, r)
	}
	if err != nil {
		c.send(http.StatusInternalServerError, "text/plain; charset=utf-8", []byte(err.Error()))
	}
}

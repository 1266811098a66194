package flows

import (
	"cmp"
	"fmt"
	"net/http"
	"strings"
	"time"
	"unicode"
)

// An Error is an answer from a server that was not the success asked for: a
// refusal, an outage, or something unreadable. Its text is tidied to one line
// without control characters or secrets.
type Error struct {
	// Endpoint names where it came from: "discovery", "authorization", "token",
	// "device authorization", "backchannel authentication", "pushed
	// authorization", "introspection", "revocation", "userinfo", "registration",
	// "JWKS" or "resource metadata".
	Endpoint string
	// URL is that endpoint's address, without its query.
	URL string
	// GrantType is the grant_type of a token request, and otherwise empty.
	GrantType string
	// Status is the HTTP status. It is 0 for an error sent through the browser.
	Status int
	// Code is the error code as the server sent it, or empty if it sent none.
	// Branch on [Error.StandardCode].
	Code string
	// Description is the server's explanation, or else an account of its reply.
	Description string
	// URI is the server's link to more, if it gave one.
	URI string
	// VendorCode is a provider's own number for the error, such as Entra's
	// AADSTS code, if it gave one beside Code.
	VendorCode string
	// CorrelationID identifies the request to the provider's support.
	CorrelationID string
	// RetryAfter is how long the server asked the client to wait, or zero.
	RetryAfter time.Duration
	// HTML reports that the reply was a web page, as proxies and portals send.
	HTML bool

	declared bool // the body says that it failed, if only with "ok": false
}

func (e *Error) Error() string {
	words := e.Code
	if e.VendorCode != "" && !strings.Contains(e.Description, e.VendorCode) {
		words += " " + e.VendorCode
	}
	if e.Code == "" || e.Temporary() && e.Status >= http.StatusBadRequest {
		words = strings.TrimSpace(fmt.Sprintf("HTTP %d %s", e.Status, words))
	}
	if e.Description != "" {
		words += ": " + e.Description
	}
	if e.CorrelationID != "" && !strings.Contains(e.Description, e.CorrelationID) {
		words += "; correlation ID " + e.CorrelationID
	}
	switch {
	case e.Temporary():
		return fmt.Sprintf("the %s endpoint is unavailable (%s)", e.Endpoint, words)
	case e.Refused():
		return fmt.Sprintf("the server refused the %s request (%s)", cmp.Or(grantName(e.GrantType), e.Endpoint), words)
	}
	return fmt.Sprintf("unusable %s reply from %s (%s)", e.Endpoint, e.URL, words)
}

func grantName(grantType string) string {
	name := grantType[strings.LastIndex(grantType, ":")+1:]
	return strings.ReplaceAll(name, "_", " ")
}

// A Check names something that the client verifies for itself.
type Check string

// The checks. More may be added.
const (
	CheckState     Check = "state"
	CheckIssuer    Check = "issuer"
	CheckSignature Check = "signature"
	CheckAudience  Check = "audience"
	CheckTime      Check = "time" // exp, nbf, iat and auth_time
	CheckNonce     Check = "nonce"
	CheckHash      Check = "hash" // at_hash and c_hash
	CheckSubject   Check = "subject"
	CheckResource  Check = "resource"
	CheckFormat    Check = "format" // a part that must be there is missing or unreadable
)

// A CheckError says that something the server sent cannot be trusted.
type CheckError struct {
	// Check is the check that failed.
	Check Check
	// Reason says what was expected and what was found.
	Reason string
	// Got is, for an issuer or resource that is not the one expected, the one that was
	// named. It is the server's text, unchanged.
	Got string
	// URL is the address of the metadata that named it, if it was metadata.
	URL string
}

func (e *CheckError) Error() string { return fmt.Sprintf("%s check failed: %s", e.Check, e.Reason) }

// A NetworkError says that no complete answer came.
type NetworkError struct {
	// URL is the address asked, without its query.
	URL string
	// Err is the cause. It wraps [context.DeadlineExceeded] for a time-out.
	Err error
}

func (e *NetworkError) Error() string { return fmt.Sprintf("no answer from %s: %v", e.URL, e.Err) }

// Unwrap returns Err.
func (e *NetworkError) Unwrap() error { return e.Err }

// A ConfigError says that a request cannot be made as it was described.
type ConfigError struct {
	// Field names what to change, by its OAuth name where it has one:
	// "client_id", "issuer", "token_endpoint", "redirect_uri" and so on. It is
	// "insecure" for plain HTTP, and may be empty.
	Field string
	// Err says what is wrong.
	Err error
}

func (e *ConfigError) Error() string { return e.Err.Error() }

// Unwrap returns Err.
func (e *ConfigError) Unwrap() error { return e.Err }

func misconfigured(field, format string, args ...any) error {
	return &ConfigError{Field: field, Err: fmt.Errorf(format, args...)}
}

// Limits on a server's words in an error, in characters.
const (
	maxCode        = 100
	maxExcerpt     = 200
	maxDescription = 1000
)

// tidy makes someone else's text one printable line of at most limit characters.
func tidy(text string, limit int) string {
	text = strings.Map(func(r rune) rune {
		if unicode.IsGraphic(r) {
			return r
		}
		return ' '
	}, text)
	runes := []rune(strings.Join(strings.Fields(text), " "))
	if len(runes) > limit {
		return string(runes[:limit]) + "…"
	}
	return string(runes)
}

package flows

import (
	"fmt"
	"net/url"
)

// An Event is a step of a flow that is not an HTTP request of the client's own.
type Event struct {
	// Kind says which of the other fields are set.
	Kind EventKind
	// Name is the check's name, or the HTTP method of a browser's step.
	Name string
	// Text is what a check found, a warning's words, or a browser step's URL
	// without its parameters.
	Text string
	// Params are the parameters of a browser's step. They can hold secrets.
	Params url.Values
}

// An EventKind tells events apart. More kinds may be added.
type EventKind string

// The kinds of event.
const (
	EventAuthorization EventKind = "authorization" // the user is sent to the server
	EventCallback      EventKind = "callback"      // a response came through the browser
	EventPassed        EventKind = "passed"        // a local check passed
	EventFailed        EventKind = "failed"        // a local check failed
	EventWarning       EventKind = "warning"       // the flow goes on, but the user should know
)

func (c *Client) observe(e Event) {
	if c.Observe != nil {
		c.Observe(e)
	}
}

func (c *Client) warn(format string, args ...any) {
	c.observe(Event{Kind: EventWarning, Text: fmt.Sprintf(format, args...)})
}

func (c *Client) pass(check Check, format string, args ...any) {
	if c.Observe != nil {
		c.Observe(Event{Kind: EventPassed, Name: string(check), Text: fmt.Sprintf(format, args...)})
	}
}

func (c *Client) fail(check Check, format string, args ...any) *CheckError {
	err := &CheckError{Check: check, Reason: tidy(fmt.Sprintf(format, args...), maxDescription)}
	c.observe(Event{Kind: EventFailed, Name: string(check), Text: err.Reason})
	return err
}

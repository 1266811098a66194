// Package problem gives an error its exit code and its hints.
package problem

import (
	"errors"
	"fmt"
)

// A Code is an exit code. The values are a contract with scripts.
type Code int

// The exit codes.
const (
	Failure     Code = 1
	Usage       Code = 2
	Refused     Code = 3
	LoginNeeded Code = 4
	Unavailable Code = 5
	CheckFailed Code = 6
	Store       Code = 7
	Interrupted Code = 130
)

// An Error is a failure whose code or remedy is known where it happens.
type Error struct {
	Code  Code // zero leaves it to the wrapped error
	Err   error
	Hints []Hint
}

func (e *Error) Error() string { return e.Err.Error() }

// Unwrap returns Err.
func (e *Error) Unwrap() error { return e.Err }

// New formats an error as fmt.Errorf does.
func New(code Code, format string, args ...any) *Error {
	return &Error{Code: code, Err: fmt.Errorf(format, args...)}
}

// Hint adds a remedy.
func (e *Error) Hint(format string, args ...any) *Error {
	e.Hints = append(e.Hints, Hint{Text: fmt.Sprintf(format, args...)})
	return e
}

// Try adds a remedy that is the same command with other flags.
func (e *Error) Try(text string, flags ...Flag) *Error {
	e.Hints = append(e.Hints, Hint{Text: text, Flags: flags})
	return e
}

// TryLogin adds a remedy that is a new login, with these flags if any.
func (e *Error) TryLogin(text string, flags ...Flag) *Error {
	e.Hints = append(e.Hints, Hint{Text: text, Flags: flags, AtLogin: true})
	return e
}

// Collect returns the outermost code in err's chain, or 0, and all its hints.
func Collect(err error) (code Code, hints []Hint) {
	for {
		e, ok := errors.AsType[*Error](err)
		if !ok {
			return code, hints
		}
		if code == 0 {
			code = e.Code
		}
		hints, err = append(hints, e.Hints...), e.Err
	}
}

// Exit is an error that ends the program with this code and no message.
type Exit int

func (e Exit) Error() string { return fmt.Sprintf("exit status %d", int(e)) }

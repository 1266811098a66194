// Package terminal holds the rules of the terminal, written once.
//
// Stdout carries a command's result and nothing else. Everything meant for a
// person goes to stderr. Colour, wrapping, prompts and countdowns appear only on
// a terminal. Whatever is printed is cleaned first, so that others' text cannot
// move the cursor.
package terminal

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"

	"golang.org/x/term"
)

// A Terminal is the program's three streams. It is safe for concurrent use.
type Terminal struct {
	In       io.Reader
	Out, Err *Stream
	// Quiet drops notices and warnings.
	Quiet bool

	mu     sync.Mutex
	warned map[string]bool
	status bool // a status line is showing
	lines  chan string
	input  chan []byte // the read of stdin that is under way, if any
}

// New returns a Terminal on these streams.
func New(in io.Reader, out, err io.Writer) *Terminal {
	return &Terminal{In: in, Out: &Stream{Writer: out}, Err: &Stream{Writer: err}}
}

// InIsTerminal reports whether stdin is a terminal.
func (t *Terminal) InIsTerminal() bool {
	in, ok := t.In.(*os.File)
	return ok && term.IsTerminal(int(in.Fd()))
}

// Interactive reports whether a person can be asked something.
func (t *Terminal) Interactive() bool {
	return t.InIsTerminal() && t.Err.IsTerminal() && inForeground(t.In.(*os.File))
}

// Print writes text to stderr as it is, even when quiet. The caller has cleaned it.
func (t *Terminal) Print(text string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.clearStatus()
	fmt.Fprint(t.Err, text)
}

// Say prints what the user has to act on, even when quiet.
func (t *Terminal) Say(format string, args ...any) { t.message("", Plain, format, args) }

// Notice prints progress.
func (t *Terminal) Notice(format string, args ...any) {
	if !t.Quiet {
		t.message("", Plain, format, args)
	}
}

// Success prints that something is done.
func (t *Terminal) Success(format string, args ...any) {
	if !t.Quiet {
		t.message("✓", Good, format, args)
	}
}

// Warn prints a warning, once however often it arises.
func (t *Terminal) Warn(format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	t.mu.Lock()
	repeated := t.warned[text]
	if t.warned == nil {
		t.warned = map[string]bool{}
	}
	t.warned[text] = true
	t.mu.Unlock()
	if !t.Quiet && !repeated {
		t.Alert("%s", text)
	}
}

// Alert prints a warning about the safety of a login, even when quiet.
func (t *Terminal) Alert(format string, args ...any) { t.message("warning:", Caution, format, args) }

// Error prints a failure and its remedies.
func (t *Terminal) Error(message string, hints []string) {
	t.message("error:", Bad, "%s", []any{message})
	for _, hint := range hints {
		t.message("hint:", Accent, "%s", []any{hint})
	}
}

func (t *Terminal) message(label string, tone Tone, format string, args []any) {
	text := CleanLines(fmt.Sprintf(format, args...))
	if label == "" {
		t.Print(Wrap(text, t.Err.Width(), "") + "\n")
		return
	}
	wrapped := Wrap(label+" "+text, t.Err.Width(), "  ")
	t.Print(t.Err.Paint(tone, label) + strings.TrimPrefix(wrapped, label) + "\n")
}

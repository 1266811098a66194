package terminal

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"golang.org/x/term"
)

// InIsFed reports whether stdin is a pipe or file that has, or may yet have,
// something in it. It reads nothing.
func (t *Terminal) InIsFed() bool {
	in, ok := t.In.(*os.File)
	if !ok {
		return false
	}
	info, err := in.Stat()
	if err != nil {
		return false
	}
	if info.Mode()&os.ModeNamedPipe != 0 {
		return !isDrained(in)
	}
	return info.Mode().IsRegular() && info.Size() > 0
}

// Password asks for a secret without showing it. The terminal must be interactive.
func (t *Terminal) Password(ctx context.Context, prompt string) (string, error) {
	restore, byCharacter := readByCharacter(t.In.(*os.File))
	defer restore()
	t.Print(Clean(prompt))
	defer t.Print("\n")
	if !byCharacter {
		return t.passwordInLineMode(ctx)
	}
	var typed []byte
	for len(typed) < 1<<20 {
		select {
		case <-ctx.Done():
			return "", ctx.Err()
		case chunk, open := <-t.nextInput():
			t.inputTaken()
			typed = edit(typed, chunk)
			if end := bytes.IndexAny(typed, "\n\r\x04"); end >= 0 {
				return string(withoutPasteMarks(typed[:end])), nil
			}
			if !open {
				return "", io.ErrUnexpectedEOF
			}
		}
	}
	return "", errors.New("the password is larger than the limit of 1 MiB")
}

func (t *Terminal) passwordInLineMode(ctx context.Context) (string, error) {
	fd := int(t.In.(*os.File).Fd())
	state, err := term.GetState(fd)
	if err != nil {
		return "", err
	}
	var password []byte
	done := make(chan error, 1)
	go func() {
		var err error
		password, err = term.ReadPassword(fd)
		done <- err
	}()
	select {
	case err := <-done:
		return string(password), err
	case <-ctx.Done():
		_ = term.Restore(fd, state) // the interrupt is what there is to report
		return "", ctx.Err()
	}
}

// Pasted returns the lines that arrive on stdin, until it ends. Call restore when
// they are no longer wanted.
//
// A terminal is taken out of line mode meanwhile, because that cuts lines at 1,024
// bytes on macOS and 4,096 on Linux, and redirect URLs can be longer. What is
// pasted is not shown, as it holds a code.
func (t *Terminal) Pasted() (lines <-chan string, restore func()) {
	restore = func() {}
	if t.Interactive() {
		restore, _ = readByCharacter(t.In.(*os.File))
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.lines == nil {
		t.lines = make(chan string)
		go readLines(&stdin{terminal: t}, t.lines)
	}
	return t.lines, restore
}

func readLines(in io.Reader, lines chan<- string) {
	defer close(lines)
	scanner := bufio.NewScanner(in)
	scanner.Buffer(nil, 1<<20)
	for scanner.Scan() {
		if text := bytes.TrimSpace(withoutPasteMarks(edit(nil, scanner.Bytes()))); len(text) > 0 {
			lines <- string(text)
		}
	}
}

// stdin is In, after any read that ReadPaste left under way.
type stdin struct {
	terminal *Terminal
	rest     []byte
}

func (s *stdin) Read(p []byte) (int, error) {
	if len(s.rest) == 0 {
		s.rest = <-s.terminal.nextInput()
		s.terminal.inputTaken()
	}
	if len(s.rest) == 0 {
		return 0, io.EOF
	}
	n := copy(p, s.rest)
	s.rest = s.rest[n:]
	return n, nil
}

// Status shows one line that the next status, or any other output, replaces. It
// shows nothing off a terminal. An empty text removes the line.
func (t *Terminal) Status(text string) {
	if t.Quiet || !t.Err.animated() {
		return
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	t.clearStatus()
	fmt.Fprint(t.Err, t.Err.Paint(Faint, Clean(text)))
	t.status = text != ""
}

func (t *Terminal) clearStatus() {
	if t.status {
		fmt.Fprint(t.Err, "\r\x1b[K")
		t.status = false
	}
}

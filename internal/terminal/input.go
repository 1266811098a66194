package terminal

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"strings"

	"golang.org/x/term"
)

// Stdin returns In, with reads that end when the program is interrupted.
func (t *Terminal) Stdin() io.Reader { return interruptible{t} }

type interruptible struct{ *Terminal }

func (r interruptible) Read(p []byte) (int, error) {
	own, done := make([]byte, len(p)), make(chan error, 1) // an abandoned read must not write to p
	go func() {
		n, err := r.In.Read(own)
		own = own[:n]
		done <- err
	}()
	select {
	case err := <-done:
		return copy(p, own), err
	case <-r.Interrupted:
		return 0, context.Canceled
	}
}

// Password asks for a secret without showing it. The terminal must be interactive.
func (t *Terminal) Password(ctx context.Context, prompt string) (string, error) {
	fd := int(t.In.(*os.File).Fd())
	state, err := term.GetState(fd)
	if err != nil {
		return "", err
	}
	t.Print(Clean(prompt))
	defer t.Print("\n")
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
		restore = readByCharacter(t.In.(*os.File))
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.lines == nil {
		t.lines = make(chan string)
		go readLines(t.In, t.lines)
	}
	return t.lines, restore
}

func readLines(in io.Reader, lines chan<- string) {
	defer close(lines)
	scanner := bufio.NewScanner(in)
	scanner.Buffer(nil, 1<<20)
	for scanner.Scan() {
		var line []byte
		for _, b := range scanner.Bytes() {
			switch b {
			case '\b', 0x7f:
				line = line[:max(0, len(line)-1)]
			case 'U' & 0x1f:
				line = nil
			default:
				line = append(line, b)
			}
		}
		// The brackets come from a terminal that a shell left in paste mode.
		if text := strings.TrimSpace(strings.NewReplacer("\x1b[200~", "", "\x1b[201~", "").Replace(string(line))); text != "" {
			lines <- text
		}
	}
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

package connect

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
	"time"

	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/internal/profile"
	"github.com/oauthctl/oauthctl/internal/textfile"
)

// inputPatience is how long stdin or a pipe may take unless --timeout says otherwise.
// What feeds it may itself be waiting for someone to sign in.
const inputPatience = time.Hour

// An Input is a file or stdin, to be read whole.
type Input struct {
	// Name says what it is, in messages: "--key-file", or "the token".
	Name string
	// Path is "-" for stdin.
	Path string
	// Limit is its largest size in bytes. Zero means that of a text file.
	Limit int
	// Visible says that it is no secret, and so is shown when typed.
	Visible bool
}

// TakeStdin claims stdin for the named use. Only one can have it.
func (c *Connector) TakeStdin(use string) error {
	if c.stdinUser != "" {
		return problem.New(problem.Usage, "%s and %s cannot both read stdin", c.stdinUser, use)
	}
	c.stdinUser = use
	return nil
}

// StdinUnread reports whether something feeds stdin that nothing has claimed.
func (c *Connector) StdinUnread() bool { return c.stdinUser == "" && c.Terminal.InIsFed() }

// ReadFile reads the text file that a flag names, or stdin for "-".
func (c *Connector) ReadFile(flag, path string) ([]byte, error) {
	return c.ReadText(Input{Name: "--" + flag, Path: path})
}

// ReadText is Read for text, however it was saved.
func (c *Connector) ReadText(in Input) ([]byte, error) {
	raw, err := c.Read(in)
	if err != nil {
		return nil, err
	}
	text, err := textfile.Decode(raw)
	if err != nil {
		return nil, in.Mistake(err)
	}
	return text, nil
}

// Read returns an input's bytes, in bounded time and memory. A terminal is prompted.
func (c *Connector) Read(in Input) ([]byte, error) {
	if raw, ok := c.kept[in.Path]; ok {
		return raw, nil
	}
	limit := cmp.Or(in.Limit, textfile.MaxSize)
	var raw []byte
	var err error
	if in.Path == "-" {
		if err := c.TakeStdin(in.Name); err != nil {
			return nil, err
		}
	}
	switch {
	case in.Path == "-" && c.Terminal.Interactive():
		ctx, cancel := c.Waiting()
		defer cancel()
		raw, err = c.Terminal.ReadPaste(ctx, strings.Replace(in.Name, "--", "the input for --", 1), !in.Visible, limit)
	case in.Path == "-":
		raw, err = Await(c, func() ([]byte, error) { return readAtMost(c.Terminal.In, limit) })
	case profile.IsLasting(in.Path):
		raw, err = readPath(in.Path, limit)
	default:
		raw, err = Await(c, func() ([]byte, error) { return readPath(in.Path, limit) })
	}
	pathErr, unopened := errors.AsType[*fs.PathError](err)
	switch {
	case errors.Is(err, context.DeadlineExceeded):
		return nil, problem.New(problem.Unavailable, "%s: the input did not end within %s", in.Name, cmp.Or(c.Timeout, inputPatience))
	case unopened && in.Path != "-":
		return nil, problem.New(problem.Usage, "%s: %w", in.Name, textfile.OpenError(pathErr))
	case err != nil:
		return nil, in.Mistake(err)
	case len(raw) > limit:
		return nil, in.Mistake(fmt.Errorf("larger than the limit of %d MiB", limit>>20))
	}
	return raw, nil
}

// Mistake returns err as one in the input's contents.
func (in Input) Mistake(err error) error {
	if in.Path == "-" {
		return problem.New(problem.Usage, "%s on stdin: %w", in.Name, err)
	}
	return problem.New(problem.Usage, "%s: %s: %w", in.Name, in.Path, err)
}

func readPath(path string, limit int) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return readAtMost(file, limit)
}

// readAtMost reads one byte past the limit, to show that there is more.
func readAtMost(r io.Reader, limit int) ([]byte, error) {
	return io.ReadAll(io.LimitReader(r, int64(limit)+1))
}

// Waiting returns the context of a wait for input.
func (c *Connector) Waiting() (context.Context, context.CancelFunc) {
	ctx := context.Background()
	if c.Signals != nil {
		ctx = c.Signals.Context()
	}
	return context.WithTimeout(ctx, cmp.Or(c.Timeout, inputPatience))
}

// Await returns what read does, or gives it up at an interrupt or when time runs out.
func Await[T any](c *Connector, read func() (T, error)) (T, error) {
	ctx, cancel := c.Waiting()
	defer cancel()
	var value, none T
	done := make(chan error, 1)
	go func() {
		var err error
		value, err = read()
		done <- err
	}()
	select {
	case err := <-done:
		return value, err
	case <-ctx.Done():
		return none, ctx.Err()
	}
}

package connect

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io/fs"
	"os/exec"
	"runtime"
	"strings"
	"sync"
	"time"

	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/internal/profile"
	"github.com/oauthctl/oauthctl/internal/settings"
	"github.com/oauthctl/oauthctl/internal/shell"
	"github.com/oauthctl/oauthctl/internal/textfile"
)

// TakeStdin claims stdin for the named use. Only one can have it.
func (c *Connector) TakeStdin(use string) error {
	if c.stdinUser != "" {
		return problem.New(problem.Usage, "%s and %s cannot both read stdin", c.stdinUser, use)
	}
	c.stdinUser = use
	return nil
}

// ReadFile reads the text file that a flag names, or stdin for "-".
func (c *Connector) ReadFile(flag, path string) ([]byte, error) {
	var text []byte
	var err error
	if path != "-" {
		text, err = textfile.Read(path)
	} else if err = c.TakeStdin("--" + flag); err == nil {
		text, err = textfile.ReadFrom(c.Terminal.Stdin())
	}
	// A secret given where its file's name belongs must not be shown.
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok && (strings.Contains(path, "-----") || strings.HasPrefix(path, "eyJ") || strings.HasPrefix(path, "{")) {
		return nil, problem.New(problem.Usage, "--%s takes the name of a file, not its contents: %w", flag, pathErr.Err)
	}
	if err != nil {
		return nil, problem.New(problem.Usage, "--%s: %w", flag, err)
	}
	return text, nil
}

// Secret returns the secret that the named flag gives, or else the one in the file
// that its -file twin names. It is empty if neither is set.
func (c *Connector) Secret(flag, value, path string) (string, error) {
	if path != "" {
		text, err := c.ReadFile(flag+"-file", path)
		if err != nil {
			return "", err
		}
		switch value = textfile.Line(text); {
		case strings.TrimSpace(value) == "":
			return "", problem.New(problem.Usage, "--%s-file: %s is empty", flag, path)
		case strings.Contains(value, "\n"):
			return "", problem.New(problem.Usage, "--%s-file: %s has several lines; it should hold the secret alone", flag, path)
		}
	}
	c.Masker.Learn(value)
	return value, nil
}

// rereading returns the token in a file afresh each time, since Kubernetes
// replaces a projected token as it ages. A pipe can be read only once.
func (c *Connector) rereading(flag, path string) func(context.Context) (string, error) {
	read := func() (string, error) {
		token, err := c.Secret(strings.TrimSuffix(flag, "-file"), "", path)
		return strings.TrimSpace(token), err
	}
	if !profile.IsLasting(path) {
		read = sync.OnceValues(read)
	}
	return func(context.Context) (string, error) { return read() }
}

func (c *Connector) clientSecret(ctx context.Context, s *settings.Settings) (string, error) {
	if s.ClientSecretCommand == "" {
		return c.Secret("client-secret", s.ClientSecret, s.ClientSecretFile)
	}
	// The command is the user's own, from a flag or variable, and may hold a secret
	// itself; so it gets a shell, and errors do not quote it.
	argv := []string{"sh", "-c", s.ClientSecretCommand}
	if runtime.GOOS == "windows" {
		var err error
		if argv, err = shell.Split(s.ClientSecretCommand); err != nil || len(argv) == 0 {
			return "", problem.New(problem.Usage, "%s is not a command", s.Spelling("client-secret-command"))
		}
	}
	// There is time to unlock a password manager, but not for ever.
	patience := cmp.Or(s.Timeout, 2*time.Minute)
	bounded, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	cmd := exec.CommandContext(bounded, argv[0], argv[1:]...)
	cmd.WaitDelay = 200 * time.Millisecond // an agent that it starts may keep its stdout open
	cmd.Stderr = c.Terminal.Err.Writer
	if c.Terminal.Interactive() {
		cmd.Stdin = c.Terminal.In
	}
	out, err := cmd.Output()
	switch {
	case ctx.Err() != nil:
		return "", ctx.Err()
	case err != nil && bounded.Err() != nil:
		return "", problem.New(problem.Unavailable, "%s did not finish within %s", s.Spelling("client-secret-command"), patience)
	case err == nil || errors.Is(err, exec.ErrWaitDelay):
		out, err = textfile.ReadFrom(bytes.NewReader(out))
	}
	// Password managers put the secret first and notes after it.
	secret, _, _ := strings.Cut(string(out), "\n")
	if err == nil && secret == "" {
		err = errors.New("it printed nothing")
	}
	if err != nil {
		return "", problem.New(problem.Usage, "%s failed: %w", s.Spelling("client-secret-command"), err)
	}
	c.Masker.Learn(secret)
	return secret, nil
}

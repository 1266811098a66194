package connect

import (
	"cmp"
	"context"
	"errors"
	"io"
	"os/exec"
	"runtime"
	"strings"
	"time"

	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/internal/settings"
	"github.com/oauthctl/oauthctl/internal/shell"
	"github.com/oauthctl/oauthctl/internal/textfile"
)

// secretFromCommand runs --client-secret-command. The command is the user's own, from
// a flag or variable, and may hold a secret itself; so it gets a shell, and errors do
// not quote it.
func (c *Connector) secretFromCommand(ctx context.Context, s *settings.Settings) (string, error) {
	name := s.Spelling("client-secret-command")
	argv, ok := commandLine(s.ClientSecretCommand)
	if !ok {
		return "", problem.New(problem.Usage, "%s names no installed program (the value is not shown, as it may be the secret itself)", name)
	}
	// There is time to unlock a password manager, but not for ever.
	patience := cmp.Or(s.Timeout, 2*time.Minute)
	bounded, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	cmd := exec.CommandContext(bounded, argv[0], argv[1:]...)
	cmd.WaitDelay = 200 * time.Millisecond // an agent that it starts may keep its stdout open
	out := &boundedOutput{full: cancel}
	cmd.Stdout, cmd.Stderr = out, c.Terminal.Err.Writer
	if c.Terminal.Interactive() {
		cmd.Stdin = c.Terminal.In
	}
	switch err := cmd.Run(); {
	case ctx.Err() != nil:
		return "", ctx.Err()
	case len(out.text) > textfile.MaxSize:
		return "", problem.New(problem.Usage, "%s printed more than the limit of 1 MiB", name)
	case err != nil && bounded.Err() != nil:
		return "", problem.New(problem.Unavailable, "%s did not finish within %s", name, patience)
	case err != nil && !errors.Is(err, exec.ErrWaitDelay):
		return "", problem.New(problem.Usage, "%s failed: %w", name, err)
	}
	text, err := textfile.Decode(out.text)
	if err != nil {
		return "", problem.New(problem.Usage, "%s failed: %w", name, err)
	}
	// Password managers put the secret first and notes after it.
	secret, _, _ := strings.Cut(string(text), "\n")
	if secret == "" {
		return "", problem.New(problem.Usage, "%s failed: it printed nothing", name)
	}
	return secret, nil
}

// commandLine returns what to run. A lone word that is no program is not given to the
// shell, which would quote it.
func commandLine(command string) (argv []string, ok bool) {
	if runtime.GOOS == "windows" {
		argv, err := shell.Split(command)
		return argv, err == nil && len(argv) > 0 && isProgram(argv[0])
	}
	needsShell := strings.ContainsAny(command, " \t\n$`'\"\\|;<>*(") || strings.HasPrefix(command, "~/")
	return []string{"sh", "-c", command}, needsShell || isProgram(command)
}

func isProgram(name string) bool {
	_, err := exec.LookPath(name)
	return err == nil || errors.Is(err, exec.ErrDot)
}

// boundedOutput keeps a command's output, and calls full once that is past the limit.
type boundedOutput struct {
	text []byte
	full func()
}

func (b *boundedOutput) Write(p []byte) (int, error) {
	if b.text = append(b.text, p...); len(b.text) > textfile.MaxSize {
		b.full()
		return 0, io.ErrShortWrite
	}
	return len(p), nil
}

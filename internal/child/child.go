// Package child runs another program on the user's behalf.
package child

import (
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"os/signal"
	"syscall"

	"github.com/oauthctl/oauthctl/internal/problem"
)

// Run runs argv with our streams and with extra added to our environment, passes
// signals on to it, and waits. Any exit code but 0 comes back as a problem.Exit.
func Run(argv, extra []string) error {
	cmd := exec.Command(argv[0], argv[1:]...)
	cmd.Env = append(os.Environ(), extra...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = os.Stdin, os.Stdout, os.Stderr

	signals := make(chan os.Signal, 4)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGQUIT)
	defer signal.Stop(signals)
	if err := cmd.Start(); err != nil {
		return cannotRun(argv[0], err)
	}
	done := make(chan error, 1)
	go func() { done <- cmd.Wait() }()
	for {
		select {
		case received := <-signals:
			// Windows cannot do this, but its console tells the child by itself.
			_ = cmd.Process.Signal(received)
		case err := <-done:
			exit, failed := errors.AsType[*exec.ExitError](err)
			if !failed {
				return err
			}
			if status, ok := exit.Sys().(syscall.WaitStatus); ok && status.Signaled() {
				return problem.Exit(128 + int(status.Signal()))
			}
			return problem.Exit(exit.ExitCode())
		}
	}
}

// cannotRun uses a shell's codes: 127 for not found, 126 for not runnable.
func cannotRun(program string, err error) error {
	if errors.Is(err, exec.ErrNotFound) || errors.Is(err, fs.ErrNotExist) {
		return problem.New(127, "the command %q was not found", program)
	}
	return problem.New(126, "cannot run %q: %w", program, err)
}

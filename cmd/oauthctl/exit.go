package main

import (
	"context"
	"errors"
	"io/fs"
	"slices"
	"syscall"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/internal/connect"
	"github.com/oauthctl/oauthctl/internal/hints"
	"github.com/oauthctl/oauthctl/internal/manual"
	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/internal/verdict"
)

// report prints err with its hints, and returns the exit code.
func (a *app) report(err error) int {
	if err == nil {
		return 0
	}
	if exit, ok := errors.AsType[problem.Exit](err); ok {
		return int(exit)
	}
	// A reader that has had enough gets what it would if SIGPIPE were not held off.
	if write, ok := errors.AsType[*fs.PathError](err); ok && errors.Is(write, syscall.EPIPE) {
		return 128 + int(syscall.SIGPIPE)
	}
	code, remedies := problem.Collect(err)
	if code == 0 || errors.Is(err, context.Canceled) {
		code = classify(err)
	}
	if code == problem.Interrupted {
		a.Terminal.Error("interrupted", nil)
		return int(code)
	}
	inEffect := a.given
	if failure, ok := errors.AsType[*connect.Failure](err); ok {
		inEffect = failure.Client.Settings
	}
	line := a.line(inEffect)
	// The likely cause comes first, and the command to run last.
	texts := line.Hints(slices.Concat(hints.For(err), remedies))
	if len(texts) == 0 {
		texts = line.Hints(a.lastResort(code))[:1]
	}
	for i, text := range texts {
		texts[i] = a.Masker.Known(text)
	}
	a.Terminal.Error(a.Masker.Known(err.Error()), texts)
	return int(code)
}

// lastResort returns the hints for a failure that has none, of which the first that
// applies is shown.
func (a *app) lastResort(code problem.Code) []problem.Hint {
	help := problem.Hint{Text: "see: " + a.cmd.CommandPath() + " --help"}
	_, offline := a.cmd.Annotations[manual.Offline]
	if code == problem.Usage || code > problem.Store || offline {
		return []problem.Hint{help}
	}
	return []problem.Hint{
		{Text: "to see the whole exchange, run it again with -v", Flags: []problem.Flag{problem.On("trace")}},
		{Text: "the last exchange above is the one that failed; the server's own log may say more"},
	}
}

func classify(err error) problem.Code {
	_, misconfigured := errors.AsType[*flows.ConfigError](err)
	_, untrusted := errors.AsType[*flows.CheckError](err)
	switch v := verdict.Of(err); {
	case errors.Is(err, context.Canceled):
		return problem.Interrupted
	case misconfigured:
		return problem.Usage
	case untrusted:
		return problem.CheckFailed
	case v == verdict.TryLater:
		return problem.Unavailable
	case v != verdict.None: // only a stored login makes it LoginNeeded
		return problem.Refused
	}
	return problem.Failure
}

package main

import (
	"context"
	"errors"
	"slices"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/internal/hints"
	"github.com/oauthctl/oauthctl/internal/problem"
)

// report prints err with its hints, and returns the exit code.
func (a *app) report(err error) int {
	if err == nil {
		return 0
	}
	if exit, ok := errors.AsType[problem.Exit](err); ok {
		return int(exit)
	}
	code, remedies := problem.Collect(err)
	if code == 0 || errors.Is(err, context.Canceled) {
		code = classify(err)
	}
	if code == problem.Interrupted {
		a.Terminal.Error("interrupted", nil)
		return int(code)
	}
	// The likely cause comes first, and the command to run last.
	all := slices.Concat(hints.For(err), remedies)
	for i, hint := range all {
		all[i] = a.Masker.Known(hint)
	}
	a.Terminal.Error(a.Masker.Known(err.Error()), all)
	return int(code)
}

func classify(err error) problem.Code {
	_, misconfigured := errors.AsType[*flows.ConfigError](err)
	_, untrusted := errors.AsType[*flows.CheckError](err)
	_, unreachable := errors.AsType[*flows.NetworkError](err)
	answer, answered := errors.AsType[*flows.Error](err)
	switch {
	case errors.Is(err, context.Canceled):
		return problem.Interrupted
	case misconfigured:
		return problem.Usage
	case untrusted:
		return problem.CheckFailed
	case unreachable, errors.Is(err, context.DeadlineExceeded), answered && answer.Temporary():
		return problem.Unavailable
	case answered && answer.Refused():
		return problem.Refused
	}
	return problem.Failure
}

package main

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/internal/connect"
	"github.com/oauthctl/oauthctl/internal/grants"
	"github.com/oauthctl/oauthctl/internal/inspect"
	"github.com/oauthctl/oauthctl/internal/mask"
	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/internal/profile"
	"github.com/oauthctl/oauthctl/internal/session"
	"github.com/oauthctl/oauthctl/internal/settings"
	"github.com/oauthctl/oauthctl/internal/shell"
	"github.com/oauthctl/oauthctl/internal/terminal"
	"github.com/oauthctl/oauthctl/internal/textfile"
	"github.com/oauthctl/oauthctl/internal/trace"
)

// An app is one run of the program: its streams, and the flags that commands share.
type app struct {
	*connect.Connector

	given   *settings.Settings // flags, and after setUp variables too
	profile string
	output  string
	harPath string

	flagsOf map[*cobra.Command]func(flags)
	har     *os.File
	opened  *session.Session // the latest, if any
	ctx     context.Context
}

func newApp(t *terminal.Terminal) *app {
	masker := &mask.Masker{}
	return &app{
		Connector: &connect.Connector{Terminal: t, Masker: masker, Tracer: &trace.Tracer{Terminal: t, Masker: masker}, Version: currentVersion},
		given:     &settings.Settings{},
		flagsOf:   map[*cobra.Command]func(flags){},
	}
}

// run returns the exit code.
func (a *app) run(args []string) int {
	root := a.root()
	a.addFlags(root, append([]string{}, args...))
	root.SetArgs(args)
	err := root.Execute()
	if harErr := a.closeHAR(); err == nil {
		err = harErr
	}
	return a.report(err)
}

// setUp runs before each command, once its flags are parsed.
func (a *app) setUp(cmd *cobra.Command, _ []string) error {
	if err := applyVariables(cmd); err != nil {
		return err
	}
	if err := a.given.Validate(); err != nil {
		return problem.New(problem.Usage, "%w", err)
	}
	if _, usesSettings := cmd.Annotations[takesSettings]; usesSettings {
		variables, err := settings.FromEnvironment(os.Environ())
		if err != nil {
			return problem.New(problem.Usage, "%w", err)
		}
		a.given = a.given.Over(variables)
	}
	if a.harPath != "" {
		// Opened now, so that a bad path fails before a login rather than after it.
		var err error
		if a.har, err = os.OpenFile(a.harPath, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600); err != nil {
			return problem.New(problem.Usage, "--har: %w", err)
		}
		a.Tracer.HAR = true
	}
	return nil
}

func (a *app) closeHAR() error {
	har := a.har
	if a.har = nil; har == nil {
		return nil
	}
	return errors.Join(a.Tracer.WriteHAR(har, a.Version()), har.Close())
}

// context returns a context that ends at the first interrupt; a second one ends
// the program. Catching signals costs time, so it starts only when this is called.
func (a *app) context() context.Context {
	if a.ctx == nil {
		var stop context.CancelFunc
		signals := []os.Signal{os.Interrupt, syscall.SIGTERM}
		if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
			signals = append(signals, syscall.SIGHUP)
		}
		a.ctx, stop = signal.NotifyContext(context.Background(), signals...)
		context.AfterFunc(a.ctx, stop)
		a.Terminal.Interrupted = a.ctx.Done()
	}
	return a.ctx
}

// issuerArgument takes the optional ISSUER of a command.
func (a *app) issuerArgument(args []string) error {
	if len(args) == 0 {
		return nil
	}
	if a.given.Source("issuer") == settings.FromFlag && a.given.Issuer != args[0] {
		return problem.New(problem.Usage, "the issuer is given twice, as the argument and with --issuer")
	}
	if err := a.given.Set("issuer", args[0], settings.FromFlag); err != nil {
		return problem.New(problem.Usage, "the issuer: %w", err)
	}
	return nil
}

// session returns the named profile, or for "" the one that -p names or that is in use.
func (a *app) session(name string) (*session.Session, error) {
	home, err := profile.FindHome()
	if err != nil {
		return nil, err
	}
	if name == "" {
		name = a.profile
	}
	p, err := home.Load(name)
	if err != nil {
		return nil, err
	}
	a.opened = &session.Session{Connector: a.Connector, Profile: p, Given: a.given}
	return a.opened, nil
}

// standalone reports whether the flags and variables name a server by themselves,
// in which case no profile is read unless -p asks for one.
func (a *app) standalone() bool {
	return a.profile == "" && (a.given.NamesServer() || a.given.Register && len(a.given.Resource) > 0)
}

// settings returns the settings of a command that does not use the store.
func (a *app) settings() (*settings.Settings, error) {
	if a.standalone() {
		return grants.WithPreset(a.given)
	}
	s, err := a.session("")
	if err != nil {
		return nil, err
	}
	if !s.Profile.Exists && a.profile != "" {
		return nil, s.Profile.Missing(problem.Usage)
	}
	return s.Effective()
}

// prepare returns what a command that stores nothing needs to run a grant.
func (a *app) prepare() (run grants.Run, err error) {
	run.Connector = a.Connector
	if run.Settings, err = a.settings(); err != nil {
		return run, err
	}
	if err := grants.Locate(a.context(), a.Connector, run.Settings); err != nil {
		return run, err
	}
	run.Client, err = a.Client(a.context(), run.Settings)
	return run, err
}

// tokenArgument reads a token from the command line, or from stdin for "-".
func (a *app) tokenArgument(text string) (inspect.Pasted, error) {
	// A server accepts the revocation of anything, a file's name too.
	if info, err := os.Stat(text); err == nil && info.Mode().IsRegular() && text != "-" {
		return inspect.Pasted{}, problem.New(problem.Usage, "%s is a file, not a token", text).Hint("read it from stdin: - <%s", shell.Word(text))
	}
	if text == "-" {
		if err := a.TakeStdin("the token"); err != nil {
			return inspect.Pasted{}, err
		}
		input, err := textfile.ReadFrom(a.Terminal.Stdin())
		if err != nil {
			return inspect.Pasted{}, problem.New(problem.Usage, "the token on stdin: %w", err)
		}
		text = string(input)
	}
	pasted, err := inspect.Unwrap(text)
	if err != nil {
		return pasted, problem.New(problem.Usage, "%w", err)
	}
	a.Masker.Learn(pasted.Token, pasted.IDToken, pasted.RefreshToken)
	return pasted, nil
}

// clientForToken returns the client that handles a token given as an argument.
func (a *app) clientForToken() (*connect.Client, error) {
	if a.standalone() {
		s, err := grants.WithPreset(a.given)
		if err != nil {
			return nil, err
		}
		return a.Client(a.context(), s)
	}
	s, err := a.session("")
	if err != nil {
		return nil, err
	}
	return s.ClientForToken(a.context())
}

// validToken returns a token of the profile that meets the need. While the stored
// one does, this is the whole of `oauthctl token`.
func (a *app) validToken(need session.Need) (*flows.Token, *session.Session, error) {
	s, err := a.session("")
	if err != nil {
		return nil, nil, err
	}
	token, err := s.Stored(context.Background(), need)
	if token == nil && err == nil {
		token, err = s.Renew(a.context(), need)
	}
	return token, s, err
}

package main

import (
	"cmp"
	"context"
	"errors"
	"os"

	"github.com/spf13/cobra"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/internal/connect"
	"github.com/oauthctl/oauthctl/internal/grants"
	"github.com/oauthctl/oauthctl/internal/inspect"
	"github.com/oauthctl/oauthctl/internal/interrupt"
	"github.com/oauthctl/oauthctl/internal/manual"
	"github.com/oauthctl/oauthctl/internal/mask"
	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/internal/profile"
	"github.com/oauthctl/oauthctl/internal/session"
	"github.com/oauthctl/oauthctl/internal/settings"
	"github.com/oauthctl/oauthctl/internal/shell"
	"github.com/oauthctl/oauthctl/internal/terminal"
	"github.com/oauthctl/oauthctl/internal/trace"
)

// An app is one run of the program: its streams, and the flags that commands share.
type app struct {
	*connect.Connector

	given   *settings.Settings // flags, and after setUp variables too
	profile string
	output  string
	harPath string

	cmd     *cobra.Command // the one that runs, once it is known
	args    []string
	flagsOf map[*cobra.Command]func(flags)
	har     *trace.HARFile
	// repeated are the flags that take one value, and were given several.
	repeated []string
	opened   *session.Session // the latest, if any
}

func newApp(t *terminal.Terminal) *app {
	masker := &mask.Masker{}
	return &app{
		Connector: &connect.Connector{
			Terminal: t, Masker: masker, Tracer: &trace.Tracer{Terminal: t, Masker: masker}, Version: currentVersion,
			Signals: &interrupt.Watcher{Say: func(text string) { t.Say("%s", text) }},
		},
		given:   &settings.Settings{},
		flagsOf: map[*cobra.Command]func(flags){},
	}
}

// run returns the exit code.
func (a *app) run(args []string) int {
	root := a.root()
	a.addFlags(root, append([]string{}, args...))
	root.SetArgs(args)
	a.args = args
	cmd, err := root.ExecuteC()
	a.cmd = cmd
	if harErr := a.closeHAR(); err == nil {
		err = harErr
	}
	if err != nil {
		a.warnOfMisspeltVariables(root, err)
	}
	return a.report(err)
}

// setUp runs before each command, once its flags are parsed.
func (a *app) setUp(cmd *cobra.Command, _ []string) error {
	a.cmd = cmd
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
		if err := a.addLayers(variables); err != nil {
			return err
		}
	}
	a.warnOfRepeats()
	if _, offline := cmd.Annotations[manual.Offline]; offline {
		a.warnUnused(cmd, "by "+cmd.CommandPath()+", which makes no request", "har", "curl")
	}
	return a.openHAR()
}

// addLayers lays the variables and the credentials file under the flags.
func (a *app) addLayers(variables *settings.Settings) error {
	flags := a.given
	flags.TakePastedMetadataURL()
	variables.TakePastedMetadataURL()
	a.given = flags.Over(variables)
	a.Timeout = a.given.Timeout
	if a.given.CredentialsFile == "" || a.cmd.Flag("credentials-file") == nil {
		return nil
	}
	file, err := a.Credentials(a.given.CredentialsFile)
	switch {
	case err != nil:
		return err
	case flags.CredentialsFile != "":
		a.given = flags.Over(file.Over(variables))
	default:
		a.given = a.given.Over(file)
	}
	return nil
}

func (a *app) openHAR() error {
	if a.harPath == "" {
		return nil
	}
	har, err := connect.Await(a.Connector, func() (*trace.HARFile, error) { return trace.OpenHAR(a.harPath) }) // a pipe waits for its reader
	if errors.Is(err, trace.ErrForeignFile) {
		return problem.New(problem.Usage, "--har: %w", err).
			Hint("--har records this run, and does not read or explain a recording; give it a new file's name")
	}
	if err != nil {
		return problem.New(problem.Usage, "--har: %w", err)
	}
	a.har, a.Tracer.HAR = har, true
	return nil
}

func (a *app) closeHAR() error {
	har := a.har
	if a.har = nil; har == nil {
		return nil
	}
	return har.Finish(a.Tracer, a.Version())
}

// context returns a context that ends at the first interrupt.
func (a *app) context() context.Context { return a.Signals.Context() }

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
	a.given.TakePastedMetadataURL()
	return nil
}

// session returns the named profile, or for "" the one that -p names or that is in use.
func (a *app) session(name string) (*session.Session, error) { return a.open(name, profile.Home.Load) }

func (a *app) open(name string, load func(profile.Home, string) (*profile.Profile, error)) (*session.Session, error) {
	home, err := profile.FindHome()
	if err != nil {
		return nil, err
	}
	p, err := load(home, cmp.Or(name, a.profile))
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

// prepare returns what a command that stores nothing needs to run a grant. endpoints
// names those that it calls.
func (a *app) prepare(endpoints func(*settings.Settings) []string) (run grants.Run, err error) {
	run.Connector = a.Connector
	if run.Settings, err = a.settings(); err != nil {
		return run, err
	}
	located, err := grants.Locate(a.context(), a.Connector, run.Settings, endpoints(run.Settings))
	if err != nil {
		return run, err
	}
	if run.Client, err = a.Client(a.context(), run.Settings); err == nil {
		run.Client.Quirks.OAuthMetadataFirst = located
	}
	return run, err
}

// tokenArgument reads a token from the command line, or from stdin for "-".
func (a *app) tokenArgument(text string) (inspect.Pasted, error) {
	// A server accepts the revocation of anything, a file's name too.
	if info, err := os.Stat(text); err == nil && info.Mode().IsRegular() && text != "-" {
		return inspect.Pasted{}, problem.New(problem.Usage, "%s is a file, not a token", text).Hint("read it from stdin: - <%s", shell.Word(text))
	}
	if text == "-" {
		input, err := a.ReadText(connect.Input{Name: "the token", Path: "-"})
		if err != nil {
			return inspect.Pasted{}, err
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

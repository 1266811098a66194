package main

import (
	"errors"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/oauthctl/oauthctl/internal/manual"
	"github.com/oauthctl/oauthctl/internal/mask"
	"github.com/oauthctl/oauthctl/internal/output"
	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/internal/profile"
	"github.com/oauthctl/oauthctl/internal/settings"
	"github.com/oauthctl/oauthctl/internal/spelling"
)

// Annotations.
const (
	takesSettings  = "settings"        // of a command that reads the settings' variables
	variablePrefix = "variable-prefix" // of a command whose variables are not OAUTHCTL_*
	noVariable     = "no-variable"     // of a flag that no variable stands for
)

// flags adds flags to one command.
type flags struct {
	*pflag.FlagSet
	app *app
	cmd *cobra.Command
}

// withFlags returns cmd, whose flags add will make if the command line names it.
// Making the flags of every command would double the time that `token` takes.
func (a *app) withFlags(cmd *cobra.Command, add func(flags)) *cobra.Command {
	a.flagsOf[cmd] = add
	return cmd
}

// addFlags makes the flags of the commands that args name, or of all for nil.
func (a *app) addFlags(cmd *cobra.Command, args []string) {
	if add := a.flagsOf[cmd]; add != nil {
		delete(a.flagsOf, cmd)
		cmd.Flags().SortFlags = false
		add(flags{cmd.Flags(), a, cmd})
	}
	for _, child := range cmd.Commands() {
		if args == nil || slices.Contains(args, child.Name()) || slices.ContainsFunc(child.Aliases, func(alias string) bool { return slices.Contains(args, alias) }) {
			a.addFlags(child, args)
		}
	}
}

// settings adds the named settings, each explained in help.
func (f flags) settings(names ...string) { f.addSettings(false, names) }

// rareSettings adds settings that short help lists by name only.
func (f flags) rareSettings(names ...string) { f.addSettings(true, names) }

func except(names []string, unwanted ...string) []string {
	return slices.DeleteFunc(names, func(name string) bool { return slices.Contains(unwanted, name) })
}

func (f flags) addSettings(brief bool, names []string) {
	annotate(f.cmd, takesSettings, "")
	for _, name := range names {
		if f.Lookup(name) != nil {
			continue
		}
		d := settings.Lookup(name)
		flag := f.VarPF(settingValue{d, f.app}, name, "", d.Help)
		if d.Arg == "" {
			flag.NoOptDefVal = "true"
		}
		manual.Group(flag, string(d.Group), brief)
		flag.Annotations[noVariable] = nil // package settings reads those
		if d.Arg != "" && !d.Is(settings.Path) {
			f.complete(name, d.Choices)
		}
	}
}

func annotate(cmd *cobra.Command, key, value string) {
	if cmd.Annotations == nil {
		cmd.Annotations = map[string]string{}
	}
	cmd.Annotations[key] = value
}

// settingValue is a setting as a flag.
type settingValue struct {
	*settings.Definition
	app *app
}

func (v settingValue) Set(text string) error {
	given := v.app.given
	wasGiven, before := given.Given(v.Name), v.Texts(given)
	err := given.Set(v.Name, text, settings.FromFlag)
	if err == nil && wasGiven && !v.IsList() && !slices.Equal(before, v.Texts(given)) {
		v.app.repeated = append(v.app.repeated, v.Name)
	}
	return err
}

func (v settingValue) Type() string   { return v.Arg }
func (v settingValue) String() string { return "" }

// complete offers these values for a flag, and no file names.
func (f flags) complete(name string, values []string) {
	_ = f.cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(values, cobra.ShellCompDirectiveNoFileComp)) // fails only for an unknown flag
}

// choice adds a flag that takes one of choices, the first by default.
func (f flags) choice(target *string, name, short, arg, help string, choices ...string) {
	*target = choices[0]
	f.VarP(choiceValue{target, arg, choices}, name, short, help)
	f.complete(name, choices)
}

type choiceValue struct {
	target  *string
	arg     string
	choices []string
}

func (v choiceValue) Type() string   { return v.arg }
func (v choiceValue) String() string { return *v.target }
func (v choiceValue) Set(text string) error {
	choice, err := settings.Choose(text, v.choices)
	if err == nil {
		*v.target = choice
	}
	return err
}

// duration adds a flag that takes a duration, or a bare number of seconds.
func (f flags) duration(target *time.Duration, name, help string) {
	f.Func(name, help, func(text string) (err error) {
		*target, err = settings.ParseDuration(text)
		return err
	})
	f.complete(name, nil)
}

// output adds -o. Without formats it offers text and json.
func (f flags) output(formats ...string) {
	if formats == nil {
		formats = []string{"text", "json"}
	}
	last := len(formats) - 1
	target := new(string)
	f.choice(target, "output", "o", "FORMAT", strings.Join(formats[:last], ", ")+" or "+formats[last], formats...)
	f.cmd.PreRun = func(*cobra.Command, []string) { f.app.output = *target }
}

// profile adds -p.
func (f flags) profile() {
	f.StringVarP(&f.app.profile, "profile", "p", "", "the profile's `NAME` (default: the one in use)")
	_ = f.cmd.RegisterFlagCompletionFunc("profile", completeProfiles) // the flag has just been added
}

func completeProfiles(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
	home, err := profile.FindHome()
	if err != nil {
		return nil, cobra.ShellCompDirectiveError
	}
	names, _ := home.Names() // none is the right offer on failure
	return names, cobra.ShellCompDirectiveNoFileComp
}

// storedLogin adds the flags of a command that works with a stored login. Those
// that name the server or client have to agree with it.
func (f flags) storedLogin() {
	f.profile()
	f.rareSettings("issuer", "metadata-url", "client-id", "client-secret", "client-secret-file", "client-secret-command", "auth-method", "token-endpoint", "store")
	f.passphrase()
	f.rareSettings(settings.InGroups(settings.GroupNetwork)...)
}

// passphrase adds the flags that open an encrypted key.
func (f flags) passphrase() { f.rareSettings("key-passphrase", "key-passphrase-file") }

// target adds the flags that pick a token for another API.
func (f flags) target() { f.settings("scope", "resource", "audience") }

// variableOf returns the variable that stands for a command's flag.
func variableOf(cmd *cobra.Command, flag *pflag.Flag) string {
	variable := settings.Variable(flag.Name)
	if prefix, own := cmd.Annotations[variablePrefix]; own {
		return prefix + strings.TrimPrefix(variable, "OAUTHCTL_")
	}
	return variable
}

// applyVariables gives each flag that was not set the value of its variable.
func applyVariables(cmd *cobra.Command) (err error) {
	cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		if _, none := flag.Annotations[noVariable]; none || flag.Changed || err != nil || slices.Contains([]string{"help", "version", "force"}, flag.Name) {
			return
		}
		variable := variableOf(cmd, flag)
		text := os.Getenv(variable)
		if !mask.IsSecret(flag.Name) {
			text = settings.Unquote(text)
		}
		if text == "" {
			return
		}
		if on, boolErr := settings.ParseBool(text); flag.Value.Type() == "bool" && boolErr == nil {
			text = map[bool]string{true: "true", false: "false"}[on]
		}
		// OAUTHCTL_OUTPUT=header is meant for token, and does not break status.
		if setErr := flag.Value.Set(text); setErr == nil {
			flag.Changed = true
		} else if flag.Name != "output" || !slices.Contains(append([]string{"text", "junit"}, output.Formats...), text) {
			err = problem.New(problem.Usage, "%s: %w", variable, setErr)
		}
	})
	return err
}

// flagError rewords pflag's errors, which quote values that may be secret.
func flagError(cmd *cobra.Command, err error) error {
	// A mistyped command has none of the flags that follow it.
	if words := cmd.Flags().Args(); cmd.HasSubCommands() && len(words) > 0 {
		return unknownCommand(cmd, words[0])
	}
	help := "see: " + cmd.CommandPath() + " --help"
	if invalid, ok := errors.AsType[*pflag.InvalidValueError](err); ok {
		return problem.New(problem.Usage, "--%s: %w", invalid.GetFlag().Name, invalid.Unwrap())
	}
	unknown, ok := errors.AsType[*pflag.NotExistError](err)
	if !ok {
		return problem.New(problem.Usage, "%w", err).Hint("%s", help)
	}
	name := unknown.GetSpecifiedName()
	if unknown.GetSpecifiedShortnames() != "" {
		return problem.New(problem.Usage, "%s has no flag -%s", cmd.CommandPath(), name).Hint("%s", help)
	}
	var known []string
	cmd.Flags().VisitAll(func(flag *pflag.Flag) { known = append(known, flag.Name) })
	elsewhere := map[string]string{"verbose": "trace", "debug": "trace", "port": "listen", "json": "output json", "secret": "client-secret"}[name]
	if flag, _, _ := strings.Cut(elsewhere, " "); slices.Contains(known, flag) {
		help = "did you mean --" + elsewhere + "?"
	} else if nearest, near := spelling.Nearest(name, known); near {
		help = "did you mean --" + nearest + "?"
	}
	return problem.New(problem.Usage, "%s has no flag --%s", cmd.CommandPath(), name).Hint("%s", help)
}

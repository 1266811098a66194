package main

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/oauthctl/oauthctl/internal/manual"
	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/internal/spelling"
)

const rootHelp = `oauthctl gets, keeps and examines OAuth 2.0 tokens, and runs a mock server to
test against.

Each flag is also a variable: --client-id is OAUTHCTL_CLIENT_ID. A flag beats its
variable, which beats the profile, which beats a provider's preset. OAUTHCTL_HOME
moves all of oauthctl's files, and OAUTHCTL_STORE_KEY encrypts tokens that are
kept in files.

Stdout carries the result and nothing else. The exit codes are:

  0  done                        4  a login is needed
  1  any other failure           5  network, TLS, time-out, 429 or 5xx
  2  wrong usage or settings     6  a check failed, or a token is inactive
  3  the server or API said no   7  the secret store is locked or unusable
                               130  interrupted`

const debuggingFlags = "Debugging"

func (a *app) root() *cobra.Command {
	cobra.EnableCommandSorting = false
	root := &cobra.Command{
		Use:   "oauthctl COMMAND",
		Short: "An OAuth 2.0 client, debugger and mock server",
		Long:  rootHelp,
		Example: `# See it all work, with no set-up
oauthctl demo

# Log in once, then use the token anywhere
oauthctl login https://id.example.com --client-id my-app
curl -H "$(oauthctl token -o header)" https://api.example.com/me`,
		PersistentPreRunE: a.setUp,
		SilenceErrors:     true,
		SilenceUsage:      true,
		CompletionOptions: cobra.CompletionOptions{DisableDefaultCmd: true},
	}
	root.SetOut(a.Terminal.Out)
	root.SetErr(a.Terminal.Err)
	root.SetFlagErrorFunc(flagError)
	root.SetHelpFunc(func(cmd *cobra.Command, _ []string) { manual.Help(a.Terminal.Out, cmd, false) })
	root.SetHelpCommand(a.helpCommand())

	shared := root.PersistentFlags()
	shared.SortFlags = false
	shared.BoolVarP(&a.Tracer.Steps, "trace", "v", false, "show each request, reply and check on stderr, with secrets masked")
	shared.BoolVar(&a.Tracer.Curl, "curl", false, "show each request as a curl command")
	shared.StringVar(&a.harPath, "har", "", "write the exchanges to a HAR `FILE`, for a bug report")
	shared.BoolVar(&a.Masker.Reveal, "show-secrets", false, "do not mask secrets in any of those")
	shared.BoolVarP(&a.Terminal.Quiet, "quiet", "q", false, "print only results, errors and what you must act on")
	shared.VisitAll(func(flag *pflag.Flag) { manual.Group(flag, debuggingFlags, false) })

	for _, group := range []struct {
		title    string
		commands []*cobra.Command
	}{
		{"Keep a login", []*cobra.Command{a.login(), a.token(), a.status(), a.refresh(), a.logout(), a.profiles()}},
		{"Use a token", []*cobra.Command{a.call(), a.exec(), a.dpopProof(), a.gitCredential()}},
		{"Talk to a server", []*cobra.Command{a.grant(), a.discover(), a.introspect(), a.revoke(), a.userinfo(), a.register()}},
		{"Debug and test", []*cobra.Command{a.demo(), a.mockServer(), a.doctor(), a.decode(), a.pkce(), a.keygen()}},
		{"Other", []*cobra.Command{a.version(), a.completion(), a.genDocs()}},
	} {
		root.AddGroup(&cobra.Group{ID: group.title, Title: group.title})
		for _, cmd := range group.commands {
			cmd.GroupID = group.title
			root.AddCommand(cmd)
		}
	}
	parent(root)
	showVersion := root.Flags().Bool("version", false, "print the version")
	root.RunE = func(cmd *cobra.Command, _ []string) error {
		if *showVersion {
			return a.printVersion()
		}
		return cmd.Help()
	}
	return root
}

// parent makes cmd a command that only holds others: alone it is an error, and so is
// an unknown one after it.
func parent(cmd *cobra.Command) *cobra.Command {
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		return problem.New(problem.Usage, "%s needs one of: %s", cmd.CommandPath(), strings.Join(commandNames(cmd), ", ")).
			Hint("see: %s --help", cmd.CommandPath())
	}
	cmd.Args = func(cmd *cobra.Command, args []string) error {
		if len(args) == 0 {
			return nil
		}
		return unknownCommand(cmd, args[0])
	}
	return cmd
}

func commandNames(cmd *cobra.Command) []string {
	var names []string
	for _, child := range cmd.Commands() {
		if child.IsAvailableCommand() {
			names = append(names, child.Name())
		}
	}
	return names
}

func unknownCommand(cmd *cobra.Command, name string) error {
	err := problem.New(problem.Usage, "%s has no command %q", cmd.CommandPath(), name)
	nearest, near := spelling.Nearest(name, commandNames(cmd))
	for _, child := range cmd.Commands() {
		if !near && (slices.Contains(child.SuggestFor, name) || len(name) > 2 && strings.HasPrefix(child.Name(), name)) {
			nearest, near = child.Name(), true
		}
		if grandchildren := commandNames(child); child.IsAvailableCommand() && slices.Contains(grandchildren, name) {
			nearest, near = child.Name()+" "+name, true
		}
	}
	if near {
		return err.Hint("did you mean: %s %s", cmd.CommandPath(), nearest)
	}
	return err.Hint("see: %s --help", cmd.CommandPath())
}

// arguments checks how many there are. It never quotes one, as it may be a secret
// that has lost its flag.
func arguments(least, most int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		problemText := "too many arguments"
		if len(args) < least {
			problemText = "an argument is missing"
		} else if len(args) <= most {
			return nil
		}
		err := problem.New(problem.Usage, "%s", problemText).Hint("usage: %s %s", cmd.Parent().CommandPath(), cmd.Use)
		if most == 0 && cmd.Flags().Lookup("profile") != nil {
			return err.Hint("a profile is named with -p")
		}
		return err
	}
}

func (a *app) helpCommand() *cobra.Command {
	var all bool
	cmd := &cobra.Command{
		Use:   "help [COMMAND]",
		Short: "Explain a command",
		RunE: func(cmd *cobra.Command, args []string) error {
			topic, rest, _ := cmd.Root().Find(args)
			if len(rest) > 0 {
				return unknownCommand(topic, rest[0])
			}
			manual.Help(a.Terminal.Out, topic, all)
			return nil
		},
		ValidArgsFunction: func(cmd *cobra.Command, args []string, _ string) ([]string, cobra.ShellCompDirective) {
			topic, _, _ := cmd.Root().Find(args)
			return commandNames(topic), cobra.ShellCompDirectiveNoFileComp
		},
	}
	cmd.Flags().BoolVar(&all, "all", false, "explain every flag")
	return cmd
}

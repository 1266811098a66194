package main

import (
	"cmp"
	"fmt"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/oauthctl/oauthctl/internal/jsontree"
	"github.com/oauthctl/oauthctl/internal/manual"
	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/internal/profile"
	"github.com/oauthctl/oauthctl/internal/session"
	"github.com/oauthctl/oauthctl/internal/terminal"
)

func (a *app) profiles() *cobra.Command {
	cmd := parent(&cobra.Command{
		Use:   "profile COMMAND",
		Short: "Keep several servers and accounts",
		Long: `A profile is a YAML file of settings, with flag names as keys and no secret in it.
You can edit it, and share it with a team. login -p NAME makes one.`,
		Example: `oauthctl login https://id.example.com --client-id my-app -p work
oauthctl profile use work`,
		SuggestFor: []string{"config", "account"},
	})
	offline := map[string]string{manual.Offline: ""}
	var force bool
	cmd.AddCommand(
		a.withFlags(&cobra.Command{
			Use: "list", Short: "List the profiles", Aliases: []string{"ls"}, Annotations: offline,
			Args: arguments(0, 0), RunE: a.listProfiles,
		}, func(f flags) { f.output() }),
		a.withFlags(&cobra.Command{
			Use: "show [NAME]", Short: "Show a profile's settings and where its file is", Annotations: offline,
			Args: arguments(0, 1), ValidArgsFunction: completeProfiles, RunE: a.showProfile,
		}, func(f flags) {
			f.profile()
			f.output()
		}),
		&cobra.Command{
			Use: "use NAME", Short: "Choose the profile that commands use without -p", Annotations: offline,
			Args: arguments(1, 1), ValidArgsFunction: completeProfiles, RunE: a.useProfile,
		},
		a.withFlags(&cobra.Command{
			Use: "remove NAME", Short: "Log a profile out and delete it", Aliases: []string{"rm"}, SuggestFor: []string{"delete"},
			Args: arguments(1, 1), ValidArgsFunction: completeProfiles,
			RunE: func(_ *cobra.Command, args []string) error { return a.removeProfile(args[0], force) },
		}, func(f flags) {
			f.BoolVar(&force, "force", false, "delete it even if it or its tokens cannot be read")
			f.rareSettings("timeout", "ca-file")
		}),
	)
	return cmd
}

// existing returns the session of a profile that must exist.
func (a *app) existing(args []string) (*session.Session, error) {
	name := ""
	if len(args) > 0 {
		name = args[0]
		if err := profile.CheckName(name); err != nil {
			return nil, err
		}
	}
	s, err := a.session(name)
	if err == nil && !s.Profile.Exists {
		return nil, s.Profile.Missing(problem.Usage)
	}
	return s, err
}

func (a *app) listProfiles(*cobra.Command, []string) error {
	home, err := profile.FindHome()
	if err != nil {
		return err
	}
	list, err := home.Summaries()
	switch {
	case err != nil:
		return err
	case a.output == "json":
		return a.Terminal.Out.JSON(list)
	case len(list) == 0:
		a.Terminal.Notice("There are no profiles yet. Make one with: oauthctl login ISSUER --client-id ID")
		return nil
	}
	table := tabwriter.NewWriter(a.Terminal.Out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "  NAME\tSERVER\tCLIENT\tGRANT\tSTORE")
	for _, p := range list {
		mark := "  "
		if p.Current {
			mark = "* "
		}
		if p.Error != "" {
			a.Terminal.Warn("%s", p.Error)
			p.Server = "(unreadable)"
		}
		fmt.Fprintf(table, "%s%s\t%s\t%s\t%s\t%s\n", mark, p.Name, terminal.Clean(p.Server), terminal.Clean(p.ClientID), p.Grant, cmp.Or(p.Store, "-"))
	}
	return table.Flush()
}

func (a *app) showProfile(cmd *cobra.Command, args []string) error {
	if len(args) > 0 && args[0] != a.profile {
		a.warnUnused(cmd, "when the argument names a profile", "profile")
	}
	s, err := a.existing(args)
	if err != nil {
		return err
	}
	tree := s.Profile.Settings.Tree(a.Masker)
	if a.output == "json" {
		return a.Terminal.Out.JSON(struct {
			Name     string         `json:"name"`
			Path     string         `json:"path"`
			Settings *jsontree.Node `json:"settings"`
		}{s.Profile.Name, s.Profile.Path(), tree})
	}
	fmt.Fprintf(a.Terminal.Out, "%s  %s\n", a.Terminal.Out.Paint(terminal.Strong, s.Profile.Name), a.Terminal.Out.Paint(terminal.Faint, terminal.Clean(s.Profile.Path())))
	var fields []terminal.Field
	for _, setting := range tree.Children {
		fields = append(fields, terminal.Field{Label: setting.Name, Value: tree.Get(setting.Name)})
	}
	a.Terminal.Out.Fields("  ", fields)
	return nil
}

func (a *app) useProfile(_ *cobra.Command, args []string) error {
	s, err := a.existing(args)
	if err != nil {
		return err
	}
	if err := s.Profile.Home.Use(s.Profile.Name); err != nil {
		return err
	}
	a.Terminal.Success("Commands now use the profile %s.", s.Profile.Name)
	return nil
}

func (a *app) removeProfile(name string, force bool) error {
	if err := profile.CheckName(name); err != nil {
		return err
	}
	s, err := a.open(name, profile.Home.Salvage)
	if err != nil {
		return err
	}
	switch {
	case !s.HasTraces(a.context()):
		return s.Profile.Missing(problem.Usage)
	case s.Profile.Damage != nil && !force:
		err = problem.New(0, "%w", s.Profile.Damage).Hint("neither the profile nor its tokens have been removed")
	default:
		err = s.Remove(a.context(), force)
	}
	if err != nil && !force {
		return problem.New(0, "%w", err).Try("--force deletes the profile all the same", problem.On("force"))
	}
	if err == nil {
		a.Terminal.Success("Removed the profile %s.", name)
	}
	return err
}

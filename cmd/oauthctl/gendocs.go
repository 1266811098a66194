package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/oauthctl/oauthctl/internal/manual"
	"github.com/oauthctl/oauthctl/internal/settings"
)

func (a *app) genDocs() *cobra.Command {
	cmd := parent(&cobra.Command{Use: "gen-docs COMMAND", Short: "Generate the reference", Hidden: true})
	cmd.AddCommand(&cobra.Command{
		Use: "man DIR", Short: "Write the man pages", Args: arguments(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			a.addFlags(cmd.Root(), nil)
			return manual.WriteManPages(cmd.Root(), args[0], currentVersion())
		},
	}, &cobra.Command{
		Use: "markdown", Short: "Print docs/commands.md", Args: arguments(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			a.addFlags(cmd.Root(), nil)
			_, err := fmt.Fprint(a.Terminal.Out, manual.Markdown(cmd.Root(), append(settings.Headings(), debuggingFlags)))
			return err
		},
	})
	return cmd
}

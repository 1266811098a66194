package main

import (
	"encoding/json"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/oauthctl/oauthctl/internal/inspect"
	"github.com/oauthctl/oauthctl/internal/jsontree"
	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/internal/settings"
	"github.com/oauthctl/oauthctl/internal/terminal"
)

func (a *app) discover() *cobra.Command {
	return a.withFlags(&cobra.Command{
		Use:   "discover [ISSUER]",
		Short: "Show a server's metadata",
		Long: `Show the metadata that a server publishes, after checking that it names the issuer
that was asked for. With --resource and no issuer, show an API's metadata instead.`,
		Example: `oauthctl discover https://id.example.com
oauthctl discover --provider google -o json | jq -r .token_endpoint
oauthctl discover --resource https://api.example.com`,
		SuggestFor:        []string{"metadata", "well-known"},
		Args:              arguments(0, 1),
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE:              a.runDiscover,
	}, func(f flags) {
		f.output()
		f.profile()
		f.settings(append(settings.InGroups(settings.GroupServer), "resource")...)
		f.rareSettings(append(settings.InGroups(settings.GroupNetwork), "tls-cert", "tls-key")...)
		f.passphrase()
	})
}

func (a *app) runDiscover(cmd *cobra.Command, args []string) error {
	if err := a.issuerArgument(args); err != nil {
		return err
	}
	s, err := a.settings()
	if err != nil {
		return err
	}
	client, err := a.Anonymous(s)
	if err != nil {
		return err
	}
	if len(a.given.Resource) > 0 && !a.given.NamesServer() {
		api, err := client.DiscoverResource(a.context(), a.given.Resource[0])
		if err != nil {
			return client.Failed(err)
		}
		return a.printObject(api.Raw)
	}
	a.warnUnused(cmd, "when a server is named; leave that out to see the API's metadata", "resource")
	if s.Issuer == "" && s.MetadataURL == "" {
		return problem.New(problem.Usage, "there is no issuer to discover").Try("give its URL as the argument, or set OAUTHCTL_ISSUER", problem.Fill("issuer", "URL"))
	}
	server, err := client.Discover(a.context())
	if err != nil {
		return client.Failed(client.NoticeAPI(a.context(), err))
	}
	tree := jsontree.Parse(server.Raw)
	if a.output == "json" || tree == nil {
		return a.Terminal.Out.JSON(server.Raw)
	}
	// The addresses come first, since they are what people look for.
	rank := func(f terminal.Field) int {
		return slices.Index([]bool{f.Label == "issuer", strings.HasSuffix(f.Label, "_endpoint") || f.Label == "jwks_uri", true}, true)
	}
	fields := inspect.Fields(tree, time.Now())
	slices.SortStableFunc(fields, func(a, b terminal.Field) int { return rank(a) - rank(b) })
	a.Terminal.Out.Fields("", fields)
	return nil
}

// printObject prints a server's JSON object in the format that -o asks for.
func (a *app) printObject(object json.RawMessage) error {
	tree := jsontree.Parse(object)
	if a.output == "json" || tree == nil {
		return a.Terminal.Out.JSON(object)
	}
	a.Terminal.Out.Fields("", inspect.Fields(tree, time.Now()))
	return nil
}

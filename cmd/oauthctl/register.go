package main

import (
	"cmp"
	"strings"

	"github.com/spf13/cobra"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/internal/grants"
	"github.com/oauthctl/oauthctl/internal/settings"
)

func (a *app) register() *cobra.Command {
	var wanted []grants.Grant
	return a.withFlags(&cobra.Command{
		Use:   "register [ISSUER]",
		Short: "Create a client at the server",
		Long: `Register a new client and print the server's answer, with the client's ID and any
secret. Nothing is stored; login --register registers and logs in at once.`,
		Example: `oauthctl register https://id.example.com --client-name "My tool"
oauthctl register https://id.example.com --grant client-credentials \
  --key-file key.pem -o json`,
		Args:              arguments(0, 1),
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(_ *cobra.Command, args []string) error {
			if err := a.issuerArgument(args); err != nil {
				return err
			}
			if wanted == nil {
				wanted = append(wanted, grants.Named(settings.GrantCode))
			}
			return a.runRegister(wanted)
		},
	}, func(f flags) {
		f.output()
		f.profile()
		f.Func("grant", "a grant that the client will use, by its `NAME` in login; repeatable (default code)", func(text string) error {
			for word := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == ',' || r == ' ' }) {
				name, err := settings.Choose(word, settings.Grants)
				if err != nil {
					return err
				}
				wanted = append(wanted, grants.Named(settings.GrantName(name)))
			}
			return nil
		})
		f.complete("grant", settings.Grants)
		f.settings(except(settings.InGroups(settings.GroupServer, settings.GroupRegistration), "register")...)
		f.settings("auth-method", "scope", "resource", "redirect-uri", "response-type", "key-file", "key-id")
		f.rareSettings("grant-type", "decryption-key-file", "registration-endpoint")
		f.passphrase()
		f.rareSettings(settings.InGroups(settings.GroupNetwork)...)
	})
}

func (a *app) runRegister(wanted []grants.Grant) error {
	a.given.Replace("register", "true")
	run, err := a.prepare(func(*settings.Settings) []string { return []string{"registration-endpoint"} })
	if err != nil {
		return err
	}
	grants.WarnOfUnused(a.Terminal, run.Settings, grants.ByFlag, wanted...)
	defer a.Signals.Hold()() // until the client's secret is printed
	registration, err := run.Register(a.context(), wanted, cmp.Or(run.Settings.RedirectURI, flows.DefaultRedirectURI))
	if err != nil {
		return run.Client.Failed(run.Client.NoticeAPI(a.context(), err))
	}
	return a.printObject(registration.Raw)
}

package main

import (
	"slices"

	"github.com/spf13/cobra"

	"github.com/oauthctl/oauthctl/internal/doctor"
	"github.com/oauthctl/oauthctl/internal/grants"
	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/internal/profile"
	"github.com/oauthctl/oauthctl/internal/settings"
)

func (a *app) doctor() *cobra.Command {
	var login bool
	return a.withFlags(&cobra.Command{
		Use:   "doctor [ISSUER]",
		Short: "Find out if it is the machine, the client or the server",
		Long: `With no server, check this machine and each profile. With one, check its
conformance: with read-only requests, then with your client's credentials if you
give them, and with --login through a few logins in your browser.

It makes a small, fixed number of requests, revokes the tokens that it obtains, and
never uses a stored login. Any failed check exits 6.`,
		Example: `oauthctl doctor
oauthctl doctor https://id.example.com
oauthctl doctor https://id.example.com --client-id my-app --login
oauthctl doctor -p work -o junit >doctor.xml`,
		SuggestFor:        []string{"check", "diagnose"},
		Args:              arguments(0, 1),
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := a.issuerArgument(args); err != nil {
				return err
			}
			report, err := a.examine(cmd, login)
			if err != nil {
				return err
			}
			return a.printReport(report)
		},
	}, func(f flags) {
		f.output("text", "json", "junit")
		f.profile()
		f.BoolVar(&login, "login", false, "also run the checks that need a user")
		f.settings(settings.InGroups(settings.GroupServer, settings.GroupClient)...)
		f.settings("scope", "resource", "audience", "token-param", "redirect-uri", "no-browser")
		f.rareSettings("login-hint", "auth-param", "dpop", "par", "request-object", "raw-basic", "allow-missing-nonce", "leeway")
		f.settings("prompt", "callback-listen", "callback-cert", "callback-key")
		f.rareSettings(settings.InGroups(settings.GroupKeys, settings.GroupEndpoints, settings.GroupNetwork)...)
	})
}

func (a *app) examine(cmd *cobra.Command, login bool) (*doctor.Report, error) {
	ctx := a.context()
	if !a.given.NamesServer() && a.profile == "" && !login && !a.given.Given("client-id") {
		a.warnUnused(cmd, "unless a server or profile is named",
			except(settings.InGroups(settings.GroupClient, settings.GroupToken, settings.GroupKeys, settings.GroupNetwork), "timeout")...)
		home, err := profile.FindHome()
		if err != nil {
			return nil, err
		}
		return doctor.Machine(ctx, a.Connector, home, a.given)
	}
	run, err := a.prepare(func(*settings.Settings) []string { return []string{"token-endpoint"} })
	if err != nil {
		return nil, err
	}
	if login && run.Client.ID == "" {
		return nil, problem.New(problem.Usage, "--login needs --client-id")
	}
	if !login {
		code := grants.Named(settings.GrantCode)
		a.warnUnused(cmd, "without --login", except(slices.Concat(code.Settings, code.RareSettings), "authorization-endpoint")...)
	}
	report, err := doctor.Server(ctx, run, login, func(hints []problem.Hint) string {
		return append(a.line(run.Settings).Hints(hints), "")[0]
	})
	return report, run.Client.Failed(err)
}

func (a *app) printReport(report *doctor.Report) (err error) {
	switch a.output {
	case "json":
		err = a.Terminal.Out.JSON(report)
	case "junit":
		err = report.WriteJUnit(a.Terminal.Out)
	default:
		report.WriteText(a.Terminal.Out)
	}
	if err == nil && report.Summary.Fail > 0 {
		return problem.Exit(problem.CheckFailed)
	}
	return err
}

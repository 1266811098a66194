package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/oauthctl/oauthctl/internal/manual"
	"github.com/oauthctl/oauthctl/internal/mockrun"
	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/internal/settings"
	"github.com/oauthctl/oauthctl/internal/terminal"
	"github.com/oauthctl/oauthctl/mockas"
)

// listAll stands in for the name of a quirk or flaw, to see them all.
const listAll = "list"

func (a *app) mockServer() *cobra.Command {
	var o mockrun.Options
	var printConfig, anyClient, useTLS bool
	var health string
	return a.withFlags(&cobra.Command{
		Use:   "mock-server [-- COMMAND [ARGUMENT...]]",
		Short: "Run a strict authorization server for tests",
		Long: `Run an OAuth 2.0 and OpenID Connect server that is strict, signs anyone in, and
fails on demand. When it is ready, its issuer is the only line of stdout. Its
users, its clients and a line for each request go to stderr; -q drops them.
The inspector and the control API are at /_mock/.

With a command, the server runs for as long as that does, with OAUTHCTL_ISSUER
set. Stdout and the exit code are then the command's.

Its variables are OAUTHCTL_MOCK_*: --auto-login is OAUTHCTL_MOCK_AUTO_LOGIN.`,
		Example: `# The built-in users and clients, and one of your own
oauthctl mock-server --client my-app:my-secret

# Around a test suite, with no pages to click through
oauthctl mock-server --auto-login bob -- npm test

# In place of Keycloak, for an app that uses its SDK
oauthctl mock-server --provider keycloak --tenant shop --client my-app

# Your own world
oauthctl mock-server --print-config > world.yaml
oauthctl mock-server --config world.yaml`,
		SuggestFor:  []string{"serve", "server"},
		Annotations: map[string]string{variablePrefix: "OAUTHCTL_MOCK_", manual.Offline: ""},
		Args: func(cmd *cobra.Command, args []string) error {
			if len(args) > 0 && cmd.ArgsLenAtDash() != 0 {
				return problem.New(problem.Usage, "a command to run goes after --").Hint("a file of settings goes after --config").Hint("usage: oauthctl %s", cmd.Use)
			}
			if printConfig && (o.ConfigFiles != nil || o.Clients != nil || o.Users != nil) {
				return problem.New(problem.Usage, "--print-config prints the built-in world, and takes no --config, --client or --user").
					Hint("save it as a file, and add yours there")
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			if cmd.Flags().Changed("any-client") {
				o.AnyClient = &anyClient
			}
			if cmd.Flags().Changed("tls") {
				o.TLS = &useTLS
			}
			switch {
			case printConfig:
				_, err := fmt.Fprint(a.Terminal.Out, mockrun.BuiltInWorld)
				return err
			case slices.Contains(o.Flags.Quirks, listAll):
				return a.printDeviations(mockas.Quirks())
			case slices.Contains(o.Flags.Flaws, listAll):
				return a.printDeviations(mockas.Flaws())
			case health != "":
				return mockrun.Health(a.context(), health)
			}
			if err := o.ReadKeys(a.Connector, a.given); err != nil {
				return err
			}
			if len(args) > 0 {
				return mockrun.ServeDuring(args, a.Terminal, o)
			}
			return mockrun.Serve(a.context(), a.Terminal, o)
		},
	}, func(f flags) {
		f.heading("World", func() {
			f.StringArrayVar(&o.ConfigFiles, "config", nil, "read clients, users, APIs and settings from a YAML or JSON `FILE`, or a Keycloak realm export; each gives an issuer (repeatable)")
			f.choice(&o.Flags.Provider, "provider", "", "NAME", "stand in for "+strings.Join(mockas.Providers(), ", "), mockas.Providers()...)
			o.Flags.Provider, f.Lookup("provider").DefValue = "", "" // there is no default
			f.StringSliceVar(&o.Tenants, "tenant", nil, "the `NAME` of the realm, directory or pool; each gives an issuer (repeatable)")
			f.BoolVar(&printConfig, "print-config", false, "print the built-in world as such a file")
			f.StringArrayVar(&o.Clients, "client", nil, "add a client, `ID[:SECRET]`, with every grant and scope (repeatable)")
			f.StringSliceVar(&o.Users, "user", nil, "add a user, whose password is their `NAME` (repeatable)")
			f.BoolVar(&anyClient, "any-client", false, "admit unknown clients, scopes and redirect URIs")
			f.StringVar(&o.Flags.AutoLogin, "auto-login", "", "sign this `USER` in and approve, with no pages")
		})
		f.heading("Tokens", func() {
			f.duration(&o.Flags.AccessTokenTTL, "access-token-ttl", "the `DURATION` that access tokens last (default 1h)")
			f.choice(&o.Flags.Alg, "alg", "", "ALG", "sign with RS256, ES256, PS256 or EdDSA", "RS256", "ES256", "PS256", "EdDSA")
			o.Flags.Alg = "" // so that the default does not beat the file
			f.StringVar(&o.Flags.KeyFile, "key-file", "", "keep the signing keys in this `FILE` across restarts")
			f.deviations(&o.Flags.Quirks, "quirk", "imitate a real provider's habit", mockas.Quirks())
			f.deviations(&o.Flags.Flaws, "flaw", "break one rule", mockas.Flaws())
		})
		f.heading("Network", func() {
			f.StringVar(&o.Listen, "listen", "", "the `ADDRESS` to listen on; port 0 means any (default "+mockrun.DefaultAddress+")")
			f.StringVar(&o.Flags.Issuer, "issuer", "", "the issuer `URL`, exactly as clients know it (default: from the address)")
			f.StringVar(&o.Flags.BrowserURL, "browser-url", "", "the base `URL` of the pages, if browsers use another name")
			f.BoolVar(&useTLS, "tls", false, "serve HTTPS with a certificate made now")
			f.StringVar(&o.CAFile, "ca-file", "", "write that certificate's CA to this `FILE` (default: a temporary one)")
			f.StringVar(&o.TLSCert, "tls-cert", "", "serve HTTPS with the certificate in this `FILE`")
			f.StringVar(&o.TLSKey, "tls-key", "", "the `FILE` with its key")
			f.StringVar(&a.given.KeyPassphrase, "key-passphrase", "", "the `PASSPHRASE` of an encrypted key or PKCS #12 file")
			f.StringVar(&a.given.KeyPassphraseFile, "key-passphrase-file", "", "read it from a `FILE`")
			f.StringVar(&o.ClientCAFile, "client-ca-file", "", "trust client certificates from the CA in this `FILE`")
		})
		f.heading("Operation", func() {
			f.StringVar(&o.Flags.ControlToken, "control-token", "", "the `TOKEN` that /_mock/ demands; needed off loopback")
			f.choice(&o.LogFormat, "log-format", "", "FORMAT", "text or json", "text", "json")
			f.StringVar(&health, "health", "", "only check that the mock server at this `URL` is ready")
		})
		f.Lookup("health").Annotations[noVariable] = nil
		f.Lookup("print-config").Annotations[noVariable] = nil
	})
}

// heading lists the flags that add makes under a title in help.
func (f flags) heading(title string, add func()) {
	add()
	f.VisitAll(func(flag *pflag.Flag) {
		if flag.Annotations == nil {
			manual.Group(flag, title, false)
		}
	})
}

// deviations adds a repeatable flag that takes names from list.
func (f flags) deviations(target *[]string, name, help string, list []mockas.Deviation) {
	var names, described []string
	for _, d := range list {
		names, described = append(names, d.Name), append(described, d.Name+"\t"+d.Description)
	}
	f.Func(name, help+", by `NAME`; --"+name+" "+listAll+" shows them (repeatable)", func(text string) error {
		for given := range strings.SplitSeq(text, ",") {
			chosen, err := settings.Choose(strings.TrimSpace(given), append(names, listAll))
			if err != nil {
				return err
			}
			*target = append(*target, chosen)
		}
		return nil
	})
	f.complete(name, described)
}

func (a *app) printDeviations(list []mockas.Deviation) error {
	var fields []terminal.Field
	for _, d := range list {
		fields = append(fields, terminal.Field{Label: d.Name, Value: d.Description})
	}
	a.Terminal.Out.Fields("", fields)
	return nil
}

package grants

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/internal/preset"
	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/internal/settings"
)

// A Grant is one way to get a token. Its command, flags, help and warnings all
// follow from its row in [All].
type Grant struct {
	Name settings.GrantName
	// Type is its name on the wire. It is empty where the user gives that.
	Type string
	// Summary and Example are for help. The example is what follows the issuer.
	Summary, Example string

	// Settings are those that it uses beyond what every grant does. RareSettings
	// are more of them, which short help only names.
	Settings, RareSettings []string
	// Ignores are the settings of every other grant that this one has no use for.
	Ignores []string

	// Browser says that it needs a browser on this machine.
	Browser bool
	// SignsIn says that a user signs in.
	SignsIn bool
	// Public says that a client without credentials can run it.
	Public bool
	// Refreshes says that a refresh token is to be expected of it.
	Refreshes bool

	// repeatable reports whether it can run again with nobody present. Nil means never.
	repeatable func(*settings.Settings) bool
	// responseType is what a grant in the browser asks for unless told otherwise.
	responseType func(*settings.Settings) string
	run          func(Run, context.Context) (*flows.Token, error)
}

// All returns every grant, in the order of help.
func All() []Grant {
	const urn = "urn:ietf:params:oauth:grant-type:"
	browser := func(own ...string) []string {
		return slices.Concat([]string{"redirect-uri", "no-browser"}, own, []string{
			"response-mode", "prompt", "max-age", "callback-listen", "callback-cert", "callback-key", "login-hint", "acr-values", "auth-param",
		})
	}
	rareInBrowser := []string{
		"claims", "par", "request-object", "encrypt-request-object",
		"authorization-endpoint", "pushed-authorization-request-endpoint", "scope-param", "allow-missing-nonce",
	}
	return []Grant{{
		Name: settings.GrantCode, Type: "authorization_code", run: Run.code,
		Summary: "Sign in with a browser, with PKCE", Example: "--client-id my-app --scope openid",
		Settings: browser("response-type", "pkce"), RareSettings: rareInBrowser,
		Browser: true, SignsIn: true, Public: true, Refreshes: true,
		responseType: func(*settings.Settings) string { return "code" },
	}, {
		Name: settings.GrantDevice, Type: urn + "device_code", run: Run.device,
		Summary: "Sign in on another device", Example: "--client-id my-tv",
		Settings:     []string{"auth-param"},
		RareSettings: []string{"no-browser", "device-authorization-endpoint", "device-auth-method", "device-pkce", "scope-param"},
		SignsIn:      true, Public: true, Refreshes: true,
	}, {
		Name: settings.GrantClientCredentials, Type: "client_credentials", run: Run.clientCredentials,
		Summary: "Get a token for the client itself", Example: "--client-id job --client-secret-file secret.txt",
		repeatable: func(*settings.Settings) bool { return true },
	}, {
		Name: settings.GrantRefresh, Type: "refresh_token", run: Run.refresh,
		Summary: "Spend a refresh token", Example: "--client-id my-app --refresh-token-file refresh.txt -o json",
		Settings: settings.InGroups(settings.GroupRefresh),
		Public:   true, Refreshes: true,
	}, {
		Name: settings.GrantPassword, Type: "password", run: Run.password,
		Summary: "Trade a user's password; for migrations only", Example: "--client-id old-app --username bob",
		Settings: settings.InGroups(settings.GroupPassword),
		SignsIn:  true, Refreshes: true,
	}, {
		Name: settings.GrantImplicit, Type: "implicit", run: Run.implicit,
		Summary: "Get a token straight from the browser; superseded by code", Example: "--client-id old-spa",
		Settings: browser("response-type"), RareSettings: rareInBrowser,
		Ignores: []string{"token-param", "token-path", "json-body", "dpop", "dpop-key-file"},
		Browser: true, SignsIn: true, Public: true,
		responseType: implicitResponseType,
	}, {
		Name: settings.GrantHybrid, Type: "authorization_code", run: Run.hybrid,
		Summary: "Get a code and tokens from the browser", Example: `--client-id my-app --response-type "code id_token token"`,
		Settings: browser("response-type", "pkce"), RareSettings: rareInBrowser,
		Browser: true, SignsIn: true, Public: true, Refreshes: true,
		responseType: func(s *settings.Settings) string { return cmp.Or(s.ResponseType, "code id_token") },
	}, {
		Name: settings.GrantTokenExchange, Type: urn + "token-exchange", run: Run.exchange,
		Summary: "Trade one token for another", Example: "--client-id gateway --subject-token - --audience billing",
		Settings:   settings.InGroups(settings.GroupExchange),
		repeatable: exchangeRepeats,
	}, {
		Name: settings.GrantJWTBearer, Type: urn + "jwt-bearer", run: Run.jwtBearer,
		Summary: "Trade a signed assertion", Example: "--client-id job --key-file key.pem --assertion-subject bob",
		Settings:   settings.InGroups(settings.GroupBearer),
		repeatable: jwtBearerRepeats,
	}, {
		Name: settings.GrantCIBA, Type: "urn:openid:params:grant-type:ciba", run: Run.ciba,
		Summary: "Have the server ask a user on their own device", Example: "--client-id desk --login-hint bob",
		Settings: settings.InGroups(settings.GroupSignIn), RareSettings: []string{"no-browser", "backchannel-authentication-endpoint"},
		SignsIn: true, Refreshes: true,
	}, {
		Name: settings.GrantCustom, run: Run.custom,
		Summary: "Run a provider's private grant", Example: "--client-id ID --grant-type account_credentials --token-param account_id=A",
		Settings:   settings.InGroups(settings.GroupCustom),
		repeatable: func(s *settings.Settings) bool { return !slices.ContainsFunc(s.TokenParams, IsUsersOwn) },
	}}
}

// Named returns a grant's row. For a name that has none, as in a record that a later
// release wrote, it is a row that cannot be run.
func Named(name settings.GrantName) Grant {
	for _, g := range All() {
		if g.Name == name {
			return g
		}
	}
	return Grant{Name: name, run: func(Run, context.Context) (*flows.Token, error) {
		return nil, problem.New(problem.Usage, "there is no grant %q", name).Hint("the grants are %s", strings.Join(settings.Grants, ", "))
	}}
}

// Of returns the grant that s names.
func Of(s *settings.Settings) Grant { return Named(s.GrantName()) }

// WithPreset returns s laid over the preset that it names, if any.
func WithPreset(s *settings.Settings) (*settings.Settings, error) {
	return preset.Apply(s, Of(s).SignsIn)
}

// Lists reports whether the setting is one of the grant's own.
func (g Grant) Lists(setting string) bool {
	return slices.Contains(g.Settings, setting) || slices.Contains(g.RareSettings, setting)
}

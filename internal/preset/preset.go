// Package preset holds what is published about well-known providers. A preset is
// the lowest layer of settings, with the provider's own remedies.
package preset

import (
	"cmp"
	"embed"
	"fmt"
	"net/url"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/internal/settings"
)

//go:embed data/*.yaml
var files embed.FS

// A Preset describes one provider.
type Preset struct {
	Title string
	// IssuerForm shows the issuer's shape, where each customer has their own.
	IssuerForm string `yaml:"issuer-form"`
	// NeedsSecret says that even a login with PKCE needs the client's secret.
	NeedsSecret bool `yaml:"needs-secret"`
	// SecretMethod is how to send a client secret, when there is one.
	SecretMethod string `yaml:"secret-method"`
	// NoRefreshToken says how to get a refresh token.
	NoRefreshToken string `yaml:"no-refresh-token"`
	// Errors holds remedies by standard error code.
	Errors map[string]string
	// Settings apply to every grant, and SignIn to those that have a user.
	Settings yaml.Node
	SignIn   yaml.Node `yaml:"sign-in"`
}

// Find returns the named preset. For no name, that is an empty one.
func Find(name string) (*Preset, error) { return load(name, "") }

func load(name, tenant string) (*Preset, error) {
	p := &Preset{}
	if name == "" {
		return p, nil
	}
	text, err := files.ReadFile("data/" + name + ".yaml")
	if err != nil {
		return nil, fmt.Errorf("no preset for %q", name)
	}
	filled := strings.ReplaceAll(string(text), "{tenant}", url.QueryEscape(cmp.Or(tenant, "common")))
	decoder := yaml.NewDecoder(strings.NewReader(filled))
	decoder.KnownFields(true)
	return p, decoder.Decode(p)
}

// Apply returns s laid over the preset that it names, if any. signsIn says that
// the grant has a user.
func Apply(s *settings.Settings, signsIn bool) (*settings.Settings, error) {
	if s.Tenant != "" && s.Provider != "entra" {
		return nil, problem.New(problem.Usage, "%s goes with --provider entra", s.Spelling("tenant"))
	}
	if s.Provider == "" {
		return s, nil
	}
	p, err := load(s.Provider, s.Tenant)
	if err != nil {
		return nil, err
	}
	base, err := settings.FromNode(s.Provider, &p.Settings, settings.FromPreset)
	if err != nil {
		return nil, err
	}
	if !p.SignIn.IsZero() && signsIn {
		signIn, err := settings.FromNode(s.Provider, &p.SignIn, settings.FromPreset)
		if err != nil {
			return nil, err
		}
		base = signIn.Over(base)
	}
	// Another issuer is another installation, with endpoints of its own.
	if s.Issuer != "" && strings.TrimSuffix(s.Issuer, "/") != strings.TrimSuffix(base.Issuer, "/") {
		base = base.Only(func(d *settings.Definition) bool { return !d.Is(settings.Endpoint) })
	}
	out := s.Over(base)
	if out.Issuer == "" && out.Endpoints.TokenEndpoint == "" {
		return nil, problem.New(problem.Usage, "--provider %s needs your own issuer", s.Provider).
			Hint("give it as the argument or with --issuer; it looks like %s", p.IssuerForm)
	}
	return out, nil
}

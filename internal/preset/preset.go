// Package preset holds what is published about well-known providers. A preset is
// the lowest layer of settings, with the provider's own remedies.
package preset

import (
	"cmp"
	"embed"
	"fmt"
	"net/url"
	"slices"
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
	// Errors holds remedies by standard error code, or by GRANT/CODE.
	Errors map[string]string
	// Settings apply to every grant, and SignIn to those that have a user.
	Settings yaml.Node
	SignIn   yaml.Node `yaml:"sign-in"`
	// Device applies to the device grant. Its endpoint may start with {issuer}, and
	// then serves every installation.
	Device yaml.Node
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
	base, err := layers(s.Provider, &settings.Settings{}, when(true, &p.Settings), when(signsIn, &p.SignIn))
	if err != nil {
		return nil, err
	}
	// Another issuer is another installation, with endpoints of its own.
	if s.MetadataURL != "" || s.Issuer != "" && strings.TrimSuffix(s.Issuer, "/") != strings.TrimSuffix(base.Issuer, "/") {
		base = base.Only(func(d *settings.Definition) bool { return !d.Is(settings.Endpoint) && d.Name != "issuer" })
	}
	if base, err = layers(s.Provider, base, when(s.Grant == settings.GrantDevice, &p.Device)); err != nil {
		return nil, err
	}
	if path, relative := strings.CutPrefix(base.Endpoints.DeviceAuthorizationEndpoint, "{issuer}"); relative {
		base.Endpoints.DeviceAuthorizationEndpoint = ""
		if issuer := cmp.Or(s.Issuer, base.Issuer); issuer != "" {
			base.Endpoints.DeviceAuthorizationEndpoint = strings.TrimSuffix(issuer, "/") + path
		}
	}
	out := s.Over(base)
	if out.Issuer == "" && out.MetadataURL == "" && out.Endpoints.TokenEndpoint == "" {
		return nil, problem.New(problem.Usage, "--provider %s needs your own issuer", s.Provider).
			Try("give it as the argument or with --issuer", problem.Fill("issuer", p.IssuerForm))
	}
	return out, nil
}

func when(applies bool, section *yaml.Node) *yaml.Node {
	if !applies || section.IsZero() {
		return nil
	}
	return section
}

// layers lays a preset's sections over base, in order. A nil one is passed over.
func layers(name string, base *settings.Settings, sections ...*yaml.Node) (*settings.Settings, error) {
	for _, section := range sections {
		if section == nil {
			continue
		}
		layer, err := settings.FromNode(name, section, settings.FromPreset)
		if err != nil {
			return nil, err
		}
		base = layer.Over(base)
	}
	return base, nil
}

// IsEntra reports whether s names Microsoft Entra ID, by its preset or by its address.
func IsEntra(s *settings.Settings) bool {
	u, err := url.Parse(cmp.Or(s.Issuer, s.MetadataURL, s.Endpoints.TokenEndpoint))
	return s.Provider == "entra" || err == nil && slices.ContainsFunc([]string{
		".microsoftonline.com", ".microsoftonline.us", ".microsoftonline.cn", ".b2clogin.com", ".ciamlogin.com",
	}, func(domain string) bool { return strings.HasSuffix(u.Hostname(), domain) })
}

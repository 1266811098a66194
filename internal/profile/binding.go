package profile

import (
	"fmt"
	"strings"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/internal/mask"
	"github.com/oauthctl/oauthctl/internal/settings"
)

// A Binding is the server and client that secrets belong to, as the user named
// them. A preset's values are not part of it, so correcting one ends no login.
type Binding struct {
	Issuer      string `json:"issuer,omitempty"`
	Provider    string `json:"provider,omitempty"`
	Tenant      string `json:"tenant,omitempty"`
	ClientID    string `json:"client_id,omitempty"`
	MetadataURL string `json:"metadata_url,omitempty"`
	flows.Endpoints
}

// BindingOf returns the binding that s describes.
func BindingOf(s *settings.Settings) Binding {
	return Binding{strings.TrimSuffix(s.Issuer, "/"), s.Provider, s.Tenant, s.ClientID, s.MetadataURL, s.Endpoints}
}

func (b Binding) sameServer(other Binding) bool {
	if b.Issuer != other.Issuer || b.Tenant != other.Tenant || b.MetadataURL != other.MetadataURL {
		return false
	}
	return b.Issuer != "" || b.Provider == other.Provider
}

func (b Binding) settings() *settings.Settings {
	return &settings.Settings{Issuer: b.Issuer, Provider: b.Provider, Tenant: b.Tenant, ClientID: b.ClientID, MetadataURL: b.MetadataURL, Endpoints: b.Endpoints}
}

// Difference says how s departs from b, and which layer of s makes it so.
func (b Binding) Difference(s *settings.Settings) (string, settings.Source) {
	was, is := b.settings(), BindingOf(s).settings()
	var masker mask.Masker // for a secret in a URL
	for _, d := range settings.Definitions {
		before, after := masker.Text(strings.Join(d.Texts(was), " ")), masker.Text(strings.Join(d.Texts(is), " "))
		switch {
		case before == after:
		case after == "":
			return fmt.Sprintf("its %s was %q, and is no longer set", d.Name, before), s.Source(d.Name)
		case before == "":
			return fmt.Sprintf("it had no %s set, but %s is %q", d.Name, s.Spelling(d.Name), after), s.Source(d.Name)
		default:
			return fmt.Sprintf("its %s was %q, but %s is %q", d.Name, before, s.Spelling(d.Name), after), s.Source(d.Name)
		}
	}
	return "", settings.Unset
}

// Under returns given laid over as much of the profile as still applies. The
// profile's credentials go to its own server and client only.
func (p *Profile) Under(given *settings.Settings) *settings.Settings {
	base := p.Settings
	if given.Grant != "" && given.Grant != base.GrantName() {
		base = base.Without("response-type", "response-mode")
	}
	was := BindingOf(base)
	if given.MetadataURL != "" && given.MetadataURL != base.MetadataURL {
		base = base.Without("issuer") // that was the old metadata's
	}
	is := BindingOf(given.Over(base))
	if was == is && !given.Register {
		return given.Over(base)
	}
	return given.Over(base.Only(func(d *settings.Definition) bool {
		newClient := given.Register || was.ClientID != is.ClientID
		return !d.Is(settings.Credential) && (was.sameServer(is) || !d.Is(settings.Endpoint) && d.Name != "insecure") &&
			(!newClient || d.Name != "client-id" && d.Name != "auth-method")
	}))
}

// ForLogin is Under, except that naming both a server and a client other than the
// profile's starts the profile afresh.
func (p *Profile) ForLogin(given *settings.Settings) *settings.Settings {
	server := given.NamesServer() || given.Register && len(given.Resource) > 0
	if !server || given.ClientID == "" && !given.Register {
		return p.Under(given)
	}
	was, is := BindingOf(p.Settings), BindingOf(given)
	if was.sameServer(is) && was.ClientID == is.ClientID && !given.Register {
		return p.Under(given)
	}
	return given.Over(p.Settings.Only(func(d *settings.Definition) bool {
		return d.Name == "store" || d.Name == "ca-file" && was.sameServer(is)
	}))
}

package profile

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/internal/atomicfile"
	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/internal/settings"
)

// A Binding is the server and client that secrets belong to, as the user named
// them. A preset's values are not part of it, so correcting one ends no login.
type Binding struct {
	Issuer   string `json:"issuer,omitempty"`
	Provider string `json:"provider,omitempty"`
	Tenant   string `json:"tenant,omitempty"`
	ClientID string `json:"client_id,omitempty"`
	flows.Endpoints
}

// BindingOf returns the binding that s describes.
func BindingOf(s *settings.Settings) Binding {
	b := Binding{strings.TrimSuffix(s.Issuer, "/"), s.Provider, s.Tenant, s.ClientID, s.Endpoints}
	b.JWKSURI, b.RegistrationEndpoint = "", "" // no stored secret goes to either
	return b
}

func (b Binding) sameServer(other Binding) bool {
	return b.Issuer == other.Issuer && b.Tenant == other.Tenant && (b.Issuer != "" || b.Provider == other.Provider)
}

// Difference says how s departs from b.
func (b Binding) Difference(s *settings.Settings) string {
	was := &settings.Settings{Issuer: b.Issuer, Provider: b.Provider, Tenant: b.Tenant, ClientID: b.ClientID, Endpoints: b.Endpoints}
	now := BindingOf(s)
	is := &settings.Settings{Issuer: now.Issuer, Provider: now.Provider, Tenant: now.Tenant, ClientID: now.ClientID, Endpoints: now.Endpoints}
	for _, d := range settings.Definitions {
		before, after := strings.Join(d.Texts(was), " "), strings.Join(d.Texts(is), " ")
		switch {
		case before == after:
		case after == "":
			return fmt.Sprintf("its %s was %q, and is no longer set", d.Name, before)
		case before == "":
			return fmt.Sprintf("it had no %s set, but %s is %q", d.Name, s.Spelling(d.Name), after)
		default:
			return fmt.Sprintf("its %s was %q, but %s is %q", d.Name, before, s.Spelling(d.Name), after)
		}
	}
	return ""
}

// Under returns given laid over as much of the profile as still applies. The
// profile's credentials go to its own server and client only.
func (p *Profile) Under(given *settings.Settings) *settings.Settings {
	base := p.Settings
	if given.Grant != "" && given.Grant != base.Grant && (given.Grant != "code" || base.Grant != "") {
		base = base.Without("response-type", "response-mode")
	}
	was, is := BindingOf(base), BindingOf(given.Over(base))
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

// A pin records which server and client the profile's credential files were last
// used with. It holds no secret, and lies outside the profile so that an edit of
// the profile cannot change it.
type pin struct {
	Version     int      `json:"version"`
	Binding     Binding  `json:"binding"`
	Credentials []string `json:"credentials"`
}

func (h Home) pinPath(name string) string { return h.join("bindings", name+".json") }

func credentials(s *settings.Settings) []string {
	var list []string
	for _, d := range settings.Definitions {
		if d.Is(settings.Credential) && d.Name != "header" && s.Source(d.Name) != settings.Unset {
			list = append(list, d.Name+"="+d.Texts(s)[0])
		}
	}
	return list
}

func (p *Profile) savePin(s *settings.Settings) error {
	list := credentials(s)
	if len(list) == 0 {
		return atomicfile.Remove(p.Home.pinPath(p.Name))
	}
	data, err := json.Marshal(pin{1, BindingOf(s), list})
	if err != nil {
		return err
	}
	return write(p.Home.pinPath(p.Name), data)
}

// CheckCredentials refuses settings that would take a credential which the
// profile remembers to another server or client, as after an edit of the file.
func (p *Profile) CheckCredentials(s *settings.Settings) error {
	inherited := credentials(s.Only(func(d *settings.Definition) bool { return s.Source(d.Name) == settings.FromProfile }))
	if len(inherited) == 0 {
		return nil
	}
	path := p.Home.pinPath(p.Name)
	data, err := atomicfile.Read(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	var last pin
	if err == nil {
		err = json.Unmarshal(data, &last)
	}
	if err != nil || last.Version != 1 {
		return problem.New(problem.Usage, "%s is damaged, or from a newer release", path).
			Hint("check the server that %s names, then delete that file", p.Path())
	}
	for _, credential := range inherited {
		if name, _, _ := strings.Cut(credential, "="); last.Binding != BindingOf(s) && slices.Contains(last.Credentials, credential) {
			return problem.New(problem.Usage, "the profile's %s belongs to another login: %s", name, last.Binding.Difference(s)).
				Hint("if it should go there, say so by giving --%s yourself", name)
		}
	}
	return nil
}

package profile

import (
	"encoding/json"
	"errors"
	"io/fs"
	"slices"
	"strings"

	"github.com/oauthctl/oauthctl/internal/atomicfile"
	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/internal/settings"
)

// State is what this machine knows of a profile's last login. It holds no secret.
// It lies outside the profile, so that it is neither shared with that nor changed
// by an edit of it.
type State struct {
	Version int `json:"version"`
	// Store is where the record is, "keyring" or "file". It is empty after logout.
	Store string `json:"store,omitempty"`
	// Registered says that login registered the client, and alone has its secret.
	Registered bool `json:"registered,omitempty"`
	// Credentials are the profile's settings that lead to a secret, as NAME=VALUE,
	// and Binding is the server and client that they were used with.
	Binding     Binding  `json:"binding"`
	Credentials []string `json:"credentials,omitempty"`
}

func (h Home) statePath(name string) string { return h.join("state", name+".json") }

func (p *Profile) loadState() error {
	path := p.Home.statePath(p.Name)
	data, err := atomicfile.Read(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return problem.New(problem.Store, "%w", err)
	}
	switch err := json.Unmarshal(data, &p.State); {
	case p.State.Version > 1:
		return problem.New(problem.Store, "%s was %w", path, settings.ErrNewer).Hint("upgrade oauthctl; the file has been left as it is")
	case err != nil || p.State.Version != 1 || !slices.Contains([]string{"", "keyring", "file"}, p.State.Store):
		return problem.New(problem.Store, "%s is damaged", path).Hint("check the server that %s names, then delete that file and log in again", p.Path())
	}
	return nil
}

// SaveState replaces the state. The caller holds the lock.
func (p *Profile) SaveState(state State) error {
	state.Version = 1
	data, err := json.Marshal(state)
	if err == nil {
		err = write(p.Home.statePath(p.Name), data)
	}
	return err
}

// Store returns the store that the profile's record is in, or "" if it has none.
func (p *Profile) Store() string {
	if p.State.Store == "" && p.Settings.Store != "auto" {
		return p.Settings.Store
	}
	return p.State.Store
}

func credentials(s *settings.Settings) []string {
	var list []string
	for _, d := range settings.Definitions {
		if d.Is(settings.Credential) && d.Name != "header" && s.Source(d.Name) != settings.Unset {
			list = append(list, d.Name+"="+d.Texts(s)[0])
		}
	}
	return list
}

// CheckCredentials refuses settings that would take a credential which the
// profile remembers to another server or client, as after an edit of the file.
func (p *Profile) CheckCredentials(s *settings.Settings) error {
	if p.State.Binding == BindingOf(s) {
		return nil
	}
	for _, credential := range credentials(s) {
		if name, _, _ := strings.Cut(credential, "="); !s.Given(name) && slices.Contains(p.State.Credentials, credential) {
			difference, _ := p.State.Binding.Difference(s)
			return problem.New(problem.Usage, "the profile's %s belongs to another login: %s", name, difference).
				Hint("if it should go there, say so by giving --%s yourself", name)
		}
	}
	return nil
}

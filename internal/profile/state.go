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
	"github.com/oauthctl/oauthctl/internal/shell"
	"github.com/oauthctl/oauthctl/internal/textfile"
)

// State is what this machine knows of a profile's last login. It holds no secret.
// It lies outside the profile, so that it is neither shared with that nor changed
// by an edit of it.
type State struct {
	Version int `json:"version"`
	// Store is where the record is, "keyring" or "file". It is empty after logout.
	Store string `json:"store,omitempty"`
	// KeyringHome is the Home of the record's Place. If it is empty for a record in
	// the keyring, the spelling is not known.
	KeyringHome string `json:"keyring_home,omitempty"`
	// Displaced says that the record is in a file only because the keyring failed.
	Displaced bool `json:"displaced,omitempty"`
	// Leftovers are the other places that may hold secrets of the profile. A place
	// is listed before it is written to.
	Leftovers []Place `json:"leftovers,omitempty"`
	// Complete says that the list has been kept since the stores were last known to be empty.
	Complete bool `json:"complete,omitempty"`
	// Dynamic says that login registered the client, and can do so again.
	Dynamic bool `json:"dynamic,omitempty"`
	// Registered says that it also alone has that client's secret.
	Registered bool `json:"registered,omitempty"`
	// Credentials are the profile's settings that lead to a secret, as NAME=VALUE,
	// and Binding is the server and client that they were used with.
	Binding     Binding  `json:"binding"`
	Credentials []string `json:"credentials,omitempty"`
}

func (h Home) statePath(name string) string { return h.join("state", name+".json") }

// LoadState reads the state, which another run may have changed. After an error it
// is empty.
func (p *Profile) LoadState() error {
	p.State = State{}
	path := p.Home.statePath(p.Name)
	data, err := atomicfile.Read(path, textfile.MaxSize)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return problem.New(problem.Store, "%w", err)
	}
	var state State
	switch err := json.Unmarshal(data, &state); {
	case state.Version > 1:
		return problem.New(problem.Store, "%s was %w", path, settings.ErrNewer).Hint("upgrade oauthctl; the file has been left as it is")
	case err != nil || !state.sound():
		return problem.New(problem.Store, "%s is damaged", path).
			Hint("check the server that %s names; then, before logging in again, discard what is stored with: oauthctl logout -p %s", p.Path(), p.Name)
	}
	p.State = state
	return nil
}

func (s State) sound() bool {
	unknown := func(place Place) bool { return place.Store != Keyring && place.Store != File }
	return s.Version == 1 && (s.Store == "" || !unknown(Place{Store: s.Store})) && !slices.ContainsFunc(s.Leftovers, unknown)
}

// Exists reports whether the state was read from a file.
func (s State) Exists() bool { return s.Version != 0 }

// At returns the state with the login in this place, and with leftovers in those
// others.
func (s State) At(place Place, others []Place) State {
	s.Store, s.KeyringHome, s.Leftovers = place.Store, place.Home, Without(Distinct(others), place)
	return s
}

// SaveState replaces the state. The caller holds the lock.
func (p *Profile) SaveState(state State) error {
	state.Version = 1
	data, err := json.Marshal(state)
	if err == nil {
		err = write(p.Home.statePath(p.Name), data)
	}
	if err == nil {
		p.State = state
	}
	return err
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
				Hint("if it should go there, say so by giving it yourself: oauthctl login -p %s --%s", p.Name, asFlag(credential))
		}
	}
	return nil
}

// asFlag spells a credential for a command line, without the leading dashes.
func asFlag(credential string) string {
	name, value, _ := strings.Cut(credential, "=")
	if settings.Lookup(name).Arg == "" {
		return name
	}
	return name + " " + shell.Word(value)
}

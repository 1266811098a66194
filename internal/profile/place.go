package profile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
)

// The stores.
const (
	Keyring = "keyring"
	File    = "file"
)

// A Place is somewhere that a profile's record can be.
type Place struct {
	Store string `json:"store"`
	// Home is, for the keyring, the spelling of the home whose digest is in the
	// entry's name.
	Home string `json:"home,omitempty"`
	// Client says that it holds no login, but the client that a failed one registered.
	Client bool `json:"client,omitempty"`
}

// Store returns the store that the profile's record is in, or "" if it has none.
func (p *Profile) Store() string {
	if p.State.Store == "" && p.Settings.Store != "auto" {
		return p.Settings.Store
	}
	return p.State.Store
}

// PlacesIn returns where in a store the record may be, the likeliest first. That is
// one place, unless the state does not say how the home was spelled at login.
func (p *Profile) PlacesIn(store string) []Place {
	switch store {
	case "":
		return nil
	case File:
		return []Place{{Store: File}}
	}
	if p.Home.is(p.State.KeyringHome) {
		return []Place{{Store: Keyring, Home: p.State.KeyringHome}}
	}
	return p.Home.spellings()
}

// NewPlace returns where in a store a new login goes.
func (p *Profile) NewPlace(store string) Place {
	places := p.PlacesIn(store)
	return places[len(places)-1]
}

// Used returns the places that the state says a record has been put in.
func (p *Profile) Used() []Place {
	places := p.PlacesIn(p.State.Store)
	if p.State.KeyringHome != "" {
		places = append(places, Place{Store: Keyring, Home: p.State.KeyringHome})
	}
	// A copy of a home has no say over the entries of the original. One that has
	// been moved has.
	return slices.DeleteFunc(Distinct(places, p.State.Leftovers), func(place Place) bool {
		_, err := os.Stat(place.Home)
		return place.Store == Keyring && !p.Home.is(place.Home) && !errors.Is(err, fs.ErrNotExist)
	})
}

// Leftovers returns those of Used that hold a login other than the profile's.
func (p *Profile) Leftovers() []Place {
	if len(p.State.Leftovers) == 0 {
		return nil
	}
	return slices.DeleteFunc(Without(p.Used(), p.PlacesIn(p.Store())...), func(place Place) bool { return place.Client })
}

// Conceivable returns where a record could be without the state knowing.
func (p *Profile) Conceivable(store string) []Place {
	if store == Keyring {
		return p.Home.spellings()
	}
	return p.PlacesIn(store)
}

// Distinct joins lists of places, and leaves out repeats.
func Distinct(lists ...[]Place) []Place {
	places := []Place{}
	for _, place := range slices.Concat(lists...) {
		if !slices.Contains(places, place) {
			places = append(places, place)
		}
	}
	return places
}

// Without returns places less the unwanted ones.
func Without(places []Place, unwanted ...Place) []Place {
	return slices.DeleteFunc(slices.Clone(places), func(place Place) bool { return slices.Contains(unwanted, place) })
}

// is reports whether path names the home, however it is spelled.
func (h Home) is(path string) bool {
	if path == string(h) || path == "" {
		return path != ""
	}
	ours, ourErr := os.Stat(string(h))
	theirs, theirErr := os.Stat(path)
	return ourErr == nil && theirErr == nil && os.SameFile(ours, theirs)
}

// spellings returns the keyring's place for the home as it was given, and then for
// its real path if that differs.
func (h Home) spellings() []Place {
	return Distinct([]Place{{Store: Keyring, Home: string(h)}, {Store: Keyring, Home: realPath(string(h))}})
}

// realPath follows links, and on Windows corrects case, as far as path exists.
func realPath(path string) string {
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		return resolved
	}
	if parent := filepath.Dir(path); parent != path {
		return filepath.Join(realPath(parent), filepath.Base(path))
	}
	return path
}

package profile

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/oauthctl/oauthctl/internal/atomicfile"
	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/internal/settings"
	"github.com/oauthctl/oauthctl/internal/spelling"
	"github.com/oauthctl/oauthctl/internal/textfile"
)

// A Profile is one file of settings, which may not exist yet.
type Profile struct {
	Home   Home
	Name   string
	Exists bool
	// Settings are the file's, with the paths in it made absolute.
	Settings *settings.Settings
	State    State
	// Damage is why a file could not be read. Only Salvage returns such a profile.
	Damage error

	written *settings.Settings // with the paths as they were written
}

// Load reads the named profile, or the one in use if name is empty.
func (h Home) Load(name string) (*Profile, error) {
	p, err := h.Salvage(name)
	if err != nil {
		return nil, err
	}
	if p.Damage != nil {
		return nil, p.Damage
	}
	return p, nil
}

// Salvage is Load for ending a login, which damaged files must not stand in the way
// of. What cannot be read is left empty. Files of a newer release are still an error.
func (h Home) Salvage(name string) (*Profile, error) {
	var err error
	if name == "" {
		if name, err = h.Current(); err != nil {
			return nil, err
		}
	}
	if err := CheckName(name); err != nil {
		return nil, err
	}
	p := &Profile{Home: h, Name: name, Settings: &settings.Settings{}, written: &settings.Settings{}}
	for _, err := range []error{p.LoadState(), p.loadSettings()} {
		if errors.Is(err, settings.ErrNewer) {
			return nil, err
		}
		if p.Damage == nil {
			p.Damage = err
		}
	}
	// There the file may have opened under another spelling, which the store would not.
	if p.Exists && (runtime.GOOS == "darwin" || runtime.GOOS == "windows") {
		if err := p.CheckDistinct(); err != nil {
			return nil, err
		}
	}
	return p, nil
}

func (p *Profile) loadSettings() error {
	text, err := textfile.ReadRegular(p.Path())
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	p.Exists = true
	if err != nil {
		return problem.New(problem.Usage, "%w", err)
	}
	written, err := settings.ParseYAML(p.Path(), text, settings.FromProfile)
	if errors.Is(err, settings.ErrNewer) {
		return problem.New(problem.Usage, "%w", err).Hint("upgrade oauthctl; the profile and its tokens have been left as they are")
	}
	if err != nil {
		return problem.New(problem.Usage, "%w", err)
	}
	p.written, p.Settings = written, written.Without()
	for _, d := range settings.Definitions {
		if d.Is(settings.Path) && written.Source(d.Name) != settings.Unset {
			if err := p.Settings.Set(d.Name, p.resolve(d.Texts(written)[0]), settings.FromProfile); err != nil {
				return err
			}
		}
	}
	return nil
}

// Path returns the profile's file.
func (p *Profile) Path() string { return p.Home.Path(p.Name) }

// resolve reads a path as relative to the profile, or with "~" to the user's home,
// so that it means the same from any directory.
func (p *Profile) resolve(path string) string {
	if rest, ok := strings.CutPrefix(filepath.ToSlash(path), "~/"); ok {
		if home, err := os.UserHomeDir(); err == nil {
			return filepath.Join(home, rest)
		}
	}
	if path == "" || path == "-" || filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(filepath.Dir(p.Path()), path)
}

// Missing returns the error for a profile that does not exist.
func (p *Profile) Missing(code problem.Code) *problem.Error {
	err := problem.New(code, "there is no profile %q", p.Name)
	names, _ := p.Home.Names() // they only make a better hint
	if nearest, near := spelling.Nearest(p.Name, names); near {
		return err.Hint("did you mean -p %s?", nearest)
	}
	if len(names) > 0 {
		err = err.Hint("choose one with -p NAME or oauthctl profile use NAME: %s", strings.Join(names, ", "))
	}
	return err
}

// CheckDistinct refuses a name that differs from another only in case. On macOS
// and Windows the two would be one file.
func (p *Profile) CheckDistinct() error {
	names, err := p.Home.Names()
	for _, other := range names {
		if other != p.Name && strings.EqualFold(other, p.Name) {
			return problem.New(problem.Usage, "the name %q differs from the profile %q only in case", p.Name, other)
		}
	}
	return err
}

// Save makes the file hold what a login remembers of s, and completes and saves
// the state. After an error both are as they were. The caller holds the lock.
func (p *Profile) Save(s *settings.Settings, state State) error {
	keep := remembered(s, p.Settings)
	state.Binding, state.Credentials = BindingOf(keep), credentials(keep)
	before := p.State
	if err := p.SaveState(state); err != nil {
		return err
	}
	if err := p.write(keep); err != nil {
		return errors.Join(err, p.SaveState(before))
	}
	return nil
}

func (p *Profile) write(keep *settings.Settings) error {
	for _, d := range settings.Definitions {
		if d.Is(settings.Path) && keep.Source(d.Name) == settings.FromProfile {
			keep.Replace(d.Name, d.Texts(p.written)[0])
		}
	}
	// The file may have changed while the user was signing in.
	old, err := textfile.ReadRegular(p.Path())
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	text, err := settings.EditYAML(old, keep)
	if err != nil || bytes.Equal(text, old) {
		return err
	}
	if err := write(p.Path(), text); err != nil {
		return err
	}
	_ = atomicfile.Sweep(p.Path()) // leftovers of a killed writer do no harm if they stay
	return nil
}

// remembered returns the part of s that belongs in a profile: no secret, nothing
// meant for one run, and no path that will be gone, such as a pipe's. Of those
// kinds, what the user wrote into the old profile stays.
func remembered(s, old *settings.Settings) *settings.Settings {
	transient := func(d *settings.Definition) bool {
		return d.Is(settings.Secret|settings.NoProfile|settings.Once) || d.Name == "header" ||
			d.Is(settings.Path) && s.Given(d.Name) && !IsLasting(d.Texts(s)[0])
	}
	keep := s.Only(func(d *settings.Definition) bool { return !transient(d) }).
		Over(old.Only(func(d *settings.Definition) bool {
			return (d.Is(settings.Once) || d.Name == "header") && s.Source(d.Name) != settings.Unset &&
				(!d.Is(settings.Credential) || BindingOf(s) == BindingOf(old))
		}))
	keep.AuthParams, _ = keep.AuthParams.Split()
	keep.TokenParams, _ = keep.TokenParams.Split()
	for _, d := range settings.Definitions {
		if d.Is(settings.Path) && keep.Given(d.Name) {
			if absolute, err := filepath.Abs(d.Texts(keep)[0]); err == nil {
				keep.Replace(d.Name, absolute)
			}
		}
	}
	return keep.Only(func(d *settings.Definition) bool { return !d.IsList() || len(d.Texts(keep)) > 0 })
}

// IsLasting reports whether path can be read again by a later run.
func IsLasting(path string) bool {
	info, err := os.Stat(path)
	return path != "-" && !strings.HasPrefix(path, "/dev/fd/") && path != "/dev/stdin" && err == nil && info.Mode().IsRegular()
}

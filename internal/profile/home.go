// Package profile keeps named sets of settings as YAML files, and decides how
// much of one a command inherits.
package profile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/oauthctl/oauthctl/internal/atomicfile"
	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/internal/textfile"
)

// Default is the name of the profile that is used until another is chosen.
const Default = "default"

// A Home is the directory that holds all of oauthctl's files.
type Home string

// FindHome returns OAUTHCTL_HOME, or else a directory in the OS's place for
// configuration. It need not exist yet.
func FindHome() (Home, error) {
	dir := os.Getenv("OAUTHCTL_HOME")
	if dir == "" {
		config, err := os.UserConfigDir()
		if err != nil {
			return "", problem.New(problem.Usage, "there is no directory for profiles: %w", err).Hint("set OAUTHCTL_HOME to one")
		}
		dir = filepath.Join(config, "oauthctl")
	}
	dir, err := filepath.Abs(dir)
	return Home(dir), err
}

func (h Home) join(parts ...string) string {
	return filepath.Join(append([]string{string(h)}, parts...)...)
}

// Path returns the file of the named profile.
func (h Home) Path(name string) string { return h.join("profiles", name+".yaml") }

// LockPath returns the file that is locked while the named profile's login changes.
func (h Home) LockPath(name string) string { return h.join("locks", name+".lock") }

// TokenDir returns the directory of the file store.
func (h Home) TokenDir() string { return h.join("tokens") }

// CheckName refuses a name that is not a safe file name on every system.
func CheckName(name string) error {
	const alphanumeric = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789"
	stem, _, _ := strings.Cut(strings.ToLower(name), ".")
	if len(stem) == 4 && strings.Contains("123456789", stem[3:]) {
		stem = stem[:3] + "1"
	}
	switch {
	case name == "" || len(name) > 64 || !strings.Contains(alphanumeric, name[:1]) || strings.Trim(name, alphanumeric+"._-@") != "":
		return problem.New(problem.Usage, "%q is not a profile name", name).
			Hint("use up to 64 letters, digits and . _ - @, starting with a letter or digit")
	case slices.Contains([]string{"con", "prn", "aux", "nul", "com1", "lpt1"}, stem):
		return problem.New(problem.Usage, "%q cannot be a profile name, because Windows keeps it for a device", name)
	}
	return nil
}

// Names lists the profiles in order.
func (h Home) Names() ([]string, error) {
	entries, err := os.ReadDir(h.join("profiles"))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	var names []string
	for _, entry := range entries {
		if name, ok := strings.CutSuffix(entry.Name(), ".yaml"); ok && CheckName(name) == nil {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names, err
}

// Current returns the name of the profile in use.
func (h Home) Current() (string, error) {
	path := h.join("current")
	text, err := textfile.ReadRegular(path)
	name := strings.TrimSpace(string(text))
	switch {
	case errors.Is(err, fs.ErrNotExist) || err == nil && name == "":
		return Default, nil
	case err != nil:
		return "", problem.New(problem.Usage, "%w", err)
	}
	if err := CheckName(name); err != nil {
		return "", fmt.Errorf("%s: %w", path, err)
	}
	return name, nil
}

// Use makes the named profile the one in use.
func (h Home) Use(name string) error { return write(h.join("current"), []byte(name+"\n")) }

// Remove deletes the profile's files. Its tokens are the caller's to delete first.
// The state stays for as long as it says where some are left. So does the lock file,
// as it must while anyone may be waiting on it.
func (p *Profile) Remove() error {
	h, name := p.Home, p.Name
	if err := atomicfile.Remove(h.Path(name)); err != nil {
		return err
	}
	var err error
	if left := p.Used(); len(left) > 0 {
		err = p.SaveState(State{Leftovers: left})
	} else {
		err = atomicfile.Remove(h.statePath(name))
	}
	if err != nil {
		return err
	}
	if current, _ := h.Current(); current == name {
		return atomicfile.Remove(h.join("current"))
	}
	return nil
}

func write(path string, data []byte) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	return atomicfile.Write(path, data, 0o600)
}

// Package cmdline writes the command that a hint proposes: the one that has just
// failed, with other flags and without its secrets.
package cmdline

import (
	"net/url"
	"slices"
	"strings"

	"github.com/oauthctl/oauthctl/internal/mask"
	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/internal/settings"
	"github.com/oauthctl/oauthctl/internal/shell"
	"github.com/oauthctl/oauthctl/internal/textfile"
)

// A Line is a command as it was run.
type Line struct {
	// Path is the command, as "oauthctl grant code".
	Path string
	// Args are its arguments other than flags. With TakesIssuer, the one is the issuer.
	// With RunsProgram they are a program's command line, which is never shown,
	// as nobody can tell which of its words are secrets.
	Args                     []string
	TakesIssuer, RunsProgram bool
	Flags                    []Given
	// Has reports whether the command takes a flag.
	Has func(name string) bool
	// Settings are those that were in effect, from every layer.
	Settings *settings.Settings
	// Login is the command that logs in again, if a stored login was in use.
	Login  string
	Masker *mask.Masker
}

// A Given is a flag on the command line.
type Given struct {
	Name, Short, Value string
	IsSwitch           bool

	proposed bool // by a hint, so it is no secret
}

// Hints returns the hints that can be followed from this command, each with the
// command to paste. It leaves out one that advises what was just done.
func (l Line) Hints(hints []problem.Hint) (texts []string) {
	proposedLogin := false
	for _, hint := range hints {
		changes := slices.DeleteFunc(slices.Clone(hint.Flags), l.inEffect)
		atLogin := l.Login != "" && (hint.AtLogin || slices.ContainsFunc(changes, l.needsLogin))
		if !atLogin {
			changes = slices.DeleteFunc(changes, func(f problem.Flag) bool { return f.Optional && !l.Has(f.Name) })
		}
		text := hint.Text
		switch {
		case len(hint.Flags) > 0 && !slices.ContainsFunc(changes, l.isNew):
			continue
		case atLogin && len(changes) == 0 && proposedLogin: // which would fail as this one has
			continue
		case atLogin:
			proposedLogin = true
			text += Line{Path: l.Login, Settings: l.Settings, Masker: l.Masker}.with(changes).suffix()
		case slices.ContainsFunc(changes, func(f problem.Flag) bool { return !l.Has(f.Name) }), l.namesUnknownFlag(text):
			continue
		case len(changes) > 0:
			text += l.with(changes).suffix()
		}
		if !slices.Contains(texts, text) {
			texts = append(texts, text)
		}
	}
	return texts
}

// needsLogin reports whether a stored login cannot take a change as it is.
func (l Line) needsLogin(f problem.Flag) bool {
	return settings.Lookup(f.Name) != nil && (namesServer(f) || namesClient(f) || !l.Has(f.Name))
}

func namesServer(f problem.Flag) bool {
	d := settings.Lookup(f.Name)
	return d != nil && (d.Is(settings.Endpoint) || d.Group == settings.GroupServer)
}

func namesClient(f problem.Flag) bool { return f.Name == "client-id" }

// profileCredentials returns the credentials that came with the profile, as flags. A
// profile does not pass them on to a server that is named differently.
func (l Line) profileCredentials() (flags []Given) {
	for _, d := range settings.Definitions {
		isCredential := d.Is(settings.Credential) || d.Name == "client-secret"
		source := l.Settings.Source(d.Name)
		if !isCredential || source != settings.FromProfile && source != settings.Unset {
			continue
		}
		for _, value := range d.Texts(l.Settings) {
			if value != "" && value != "false" {
				flags = append(flags, Given{Name: d.Name, Value: value, IsSwitch: d.Arg == ""})
			}
		}
	}
	return flags
}

func (l Line) namesUnknownFlag(text string) bool {
	prose, _, _ := strings.Cut(text, "oauthctl ") // a command has flags of its own
	for _, word := range strings.Fields(prose) {
		name, isFlag := strings.CutPrefix(strings.Trim(word, ",;:.?()"), "--")
		if isFlag && name != "" && !l.Has(name) {
			return true
		}
	}
	return false
}

func (l Line) isNew(f problem.Flag) bool {
	if f.Action == problem.ActionRepeat {
		f.Action = problem.ActionSet
	}
	return !l.inEffect(f)
}

// inEffect reports whether a change would change nothing.
func (l Line) inEffect(f problem.Flag) bool {
	var values []string
	if d := settings.Lookup(f.Name); d != nil && l.Settings.Source(f.Name) != settings.Unset {
		values = d.Texts(l.Settings)
	} else {
		for _, given := range l.Flags {
			if given.Name == f.Name {
				values = append(values, given.Value)
			}
		}
	}
	joined := strings.Join(values, " ")
	switch f.Action {
	case problem.ActionRepeat:
		return false
	case problem.ActionDrop:
		return joined == "" || joined == f.Value
	case problem.ActionFill:
		return joined != "" && !isPairs(f.Name)
	}
	return joined == f.Value || slices.Contains(values, f.Value)
}

func isPairs(name string) bool { return name == "auth-param" || name == "token-param" }

// with returns the line after changes.
func (l Line) with(changes []problem.Flag) Line {
	l.Flags = slices.Clone(l.Flags)
	if slices.ContainsFunc(changes, namesServer) && !slices.ContainsFunc(changes, namesClient) {
		l.Flags = append(l.Flags, l.profileCredentials()...)
	}
	for _, f := range changes {
		key, _, _ := strings.Cut(f.Value, "=")
		l.Flags = slices.DeleteFunc(l.Flags, func(given Given) bool {
			if isPairs(f.Name) {
				return given.Name == f.Name && strings.HasPrefix(given.Value, key+"=")
			}
			return given.Name == f.Name || settings.AreAlternatives(given.Name, f.Name)
		})
		d := settings.Lookup(f.Name)
		if f.Name == "issuer" && l.TakesIssuer {
			if l.Args = nil; f.Action != problem.ActionDrop {
				l.Args = []string{f.Value}
				continue
			}
		}
		source := l.Settings.Source(f.Name)
		if f.Action == problem.ActionDrop && (source == settings.FromFlag || source == settings.Unset) {
			continue
		}
		isSwitch := d == nil && f.Value == "true" || d != nil && d.Arg == ""
		l.Flags = append(l.Flags, Given{Name: f.Name, Value: f.Value, IsSwitch: isSwitch, proposed: true})
	}
	return l
}

// suffix returns what follows a hint's text.
func (l Line) suffix() string {
	words, variables := l.words()
	note := ""
	if len(variables) > 0 {
		note = " (secrets are not shown, so set " + strings.Join(variables, " and ") + " first)"
	}
	return note + ": " + strings.Join(words, " ")
}

// words returns the command, and the variables that must stand in for the secrets
// which it leaves out.
func (l Line) words() (words, variables []string) {
	var args, flags []string
	for _, arg := range l.Args {
		args = append(args, l.argument(arg))
	}
	for _, f := range l.Flags {
		name := "--" + f.Name
		if f.Short != "" {
			name = "-" + f.Short
		}
		switch variable := settings.Variable(f.Name); {
		case f.IsSwitch && f.Value == "true":
			flags = append(flags, name)
		case f.IsSwitch:
			flags = append(flags, "--"+f.Name+"="+f.Value)
		case !l.isSecret(f):
			flags = append(flags, name, shell.Word(f.Value))
		case settings.Lookup(f.Name) == nil || f.Short != "":
			flags = append(flags, name, strings.ToUpper(f.Name))
		case !slices.Contains(variables, variable):
			variables = append(variables, variable)
		}
	}
	if l.RunsProgram && len(args) > 0 {
		return slices.Concat([]string{l.Path}, flags, []string{"--", "COMMAND"}), variables
	}
	return slices.Concat([]string{l.Path}, args, flags), variables
}

// argument returns an argument, or a word in its place if it may be or hold a secret.
func (l Line) argument(arg string) string {
	switch isURL := strings.Contains(arg, "://"); {
	case isURL && l.holdsSecret(arg):
		return "URL"
	case l.holdsSecret(arg):
		return "ARGUMENT"
	}
	return shell.Word(arg)
}

func (l Line) isSecret(f Given) bool {
	d := settings.Lookup(f.Name)
	switch {
	case f.proposed || f.Value == "-" || f.Value == "":
		return false
	case f.Name == "header":
		name, _, _ := strings.Cut(f.Value, ":")
		return f.Short == "" || mask.IsSecret(name) // the server's headers are all kept as secrets
	case d == nil:
		return mask.IsSecret(f.Name) && !strings.Contains(f.Name, "tls") || f.Name == "client" || l.holdsSecret(f.Value)
	case d.Is(settings.Secret) || d.Name == "client-secret-command":
		return true
	case d.Is(settings.Path):
		return textfile.MayBeSecret(f.Value)
	}
	return isPairs(f.Name) && l.holdsSecret(f.Value) || strings.Contains(f.Value, "://") && l.holdsSecret(f.Value)
}

func (l Line) holdsSecret(text string) bool {
	if u, err := url.Parse(text); err == nil && u.User != nil {
		return true
	}
	return l.Masker.Text(text) != text
}

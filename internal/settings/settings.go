// Package settings is the one table of what a user can set. A setting has the
// same name as a flag, as a variable and as a key in a profile or preset, and
// each of those is a layer: the higher one wins.
package settings

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/oauthctl/oauthctl/flows"
)

// Settings are the values of one layer, or of several laid over each other.
// Change them with Set, which also records that they were set.
type Settings struct {
	Issuer, Provider, Tenant string
	MetadataURL              string
	Endpoints                flows.Endpoints

	ClientID, AuthMethod                                string
	ClientSecret, ClientSecretFile, ClientSecretCommand string
	KeyFile, KeyID, KeyAlg, KeyThumbprint               string
	ClientAssertionFile, AssertionAudience              string
	ClientAssertionGitHub                               bool
	GitHubAudience                                      string
	AssertionTTL                                        time.Duration
	AssertionType                                       string
	KeyPassphrase, KeyPassphraseFile                    string
	CredentialsFile                                     string
	TLSCert, TLSKey                                     string

	Grant                          GrantName
	Scope, Resource                Words
	Audience, AuthorizationDetails string
	AuthParams, TokenParams        Pairs
	DPoP                           bool
	DPoPKeyFile, DecryptionKeyFile string

	RedirectURI, ResponseType, ResponseMode, PKCE string
	Prompt, LoginHint, Claims                     string
	ACRValues                                     Words
	MaxAge                                        time.Duration
	PAR, RequestObject, EncryptRequestObject      bool
	NoBrowser                                     bool
	CallbackListen, CallbackCert, CallbackKey     string

	Username, Password, PasswordFile                        string
	RefreshToken, RefreshTokenFile                          string
	SubjectToken, SubjectTokenFile, SubjectTokenType        string
	SubjectTokenGitHub                                      bool
	ActorToken, ActorTokenFile, ActorTokenType              string
	RequestedTokenType                                      string
	Assertion, AssertionFile                                string
	AssertionIssuer, AssertionSubject, AssertionClaims      string
	BindingMessage, GrantType                               string
	Register                                                bool
	ClientName, ClientMetadata                              string
	InitialAccessToken, InitialAccessTokenFile              string
	RawBasic, JSONBody, DevicePKCE, AllowMissingNonce       bool
	ScopeParam, ScopeSeparator, TokenPath, DeviceAuthMethod string
	Leeway, AssumeTTL                                       time.Duration

	Headers           Headers
	CAFile, UserAgent string
	Insecure, HTTP1   bool
	Timeout           time.Duration

	Store       string
	GitHosts    Words
	GitUsername string

	sources map[string]Source
}

// A Source is the layer that a value came from.
type Source int

// The layers, lowest first.
const (
	Unset Source = iota
	FromPreset
	FromProfile
	FromCredentialsFile
	FromVariable
	FromFlag
)

// Source returns where the named setting came from.
func (s *Settings) Source(name string) Source { return s.sources[name] }

// Given reports whether any of the named settings came from a flag or variable,
// or from the credentials file that one names.
func (s *Settings) Given(names ...string) bool {
	return slices.ContainsFunc(names, func(name string) bool { return s.sources[name] >= FromCredentialsFile })
}

// Spelling returns the named setting as the user wrote it, for messages.
func (s *Settings) Spelling(name string) string {
	switch s.sources[name] {
	case FromVariable:
		return Variable(name)
	case FromCredentialsFile:
		return "the credentials file's " + name
	case FromProfile:
		return "the profile's " + name
	}
	return "--" + name
}

// Set parses text into the named setting. A list grows by it.
func (s *Settings) Set(name, text string, source Source) error {
	d := Lookup(name)
	if err := d.parse(s, text, source); err != nil {
		return err
	}
	s.mark(name, source)
	return nil
}

// Replace sets the named setting to text that needs no checking, such as a
// server's, as if by a flag.
func (s *Settings) Replace(name, text string) {
	switch field := Lookup(name).field(s).(type) {
	case *string:
		*field = text
	case *Words:
		*field = strings.Fields(text)
	case *bool:
		*field = text == "true"
	}
	s.mark(name, FromFlag)
}

func (s *Settings) mark(name string, source Source) {
	if s.sources == nil {
		s.sources = map[string]Source{}
	}
	s.sources[name] = source
}

// Only returns a copy with just the settings that keep accepts.
func (s *Settings) Only(keep func(*Definition) bool) *Settings {
	out := &Settings{}
	for name, source := range s.sources {
		if d := Lookup(name); keep(d) {
			d.copy(out, s)
			out.mark(name, source)
		}
	}
	return out
}

// Without returns a copy that lacks the named settings.
func (s *Settings) Without(names ...string) *Settings {
	return s.Only(func(d *Definition) bool { return !slices.Contains(names, d.Name) })
}

// Over returns s laid over lower. Parameters and headers merge by name. Of the
// ways to give one secret, only the higher layer's counts.
func (s *Settings) Over(lower *Settings) *Settings {
	var families []string
	for name := range s.sources {
		if family := Lookup(name).family; family != "" {
			families = append(families, family)
		}
	}
	out := lower.Only(func(d *Definition) bool { return !slices.Contains(families, d.family) })
	for name, source := range s.sources {
		Lookup(name).copy(out, s)
		out.mark(name, source)
	}
	out.AuthParams, out.TokenParams = s.AuthParams.Over(lower.AuthParams), s.TokenParams.Over(lower.TokenParams)
	out.Headers = s.Headers.Over(lower.Headers)
	return out
}

// Validate refuses a layer that gives one secret in two ways.
func (s *Settings) Validate() error {
	seen := map[string]string{}
	for _, name := range slices.Sorted(maps.Keys(s.sources)) {
		family := Lookup(name).family
		if other, ok := seen[family]; ok && family != "" {
			return fmt.Errorf("%s and %s are both set; keep one", s.Spelling(other), s.Spelling(name))
		}
		seen[family] = name
	}
	return nil
}

// NamesServer reports whether the settings say which server to use.
func (s *Settings) NamesServer() bool { return s.NamesMetadata() || s.Endpoints != flows.Endpoints{} }

// NamesMetadata reports whether they say more of it than single endpoints.
func (s *Settings) NamesMetadata() bool {
	return s.Issuer != "" || s.Provider != "" || s.MetadataURL != ""
}

// HasSecret reports whether the client's secret is given in any way.
func (s *Settings) HasSecret() bool {
	return s.ClientSecret+s.ClientSecretFile+s.ClientSecretCommand != ""
}

// TakePastedMetadataURL moves an issuer that is really its metadata's address to
// where that belongs.
func (s *Settings) TakePastedMetadataURL() {
	if !IsMetadataURL(s.Issuer) || s.MetadataURL != "" && s.Source("metadata-url") > s.Source("issuer") {
		return
	}
	s.mark("metadata-url", s.Source("issuer"))
	s.MetadataURL, s.Issuer = s.Issuer, ""
	delete(s.sources, "issuer")
}

// IsMetadataURL reports whether an address is that of a server's metadata.
func IsMetadataURL(address string) bool {
	return strings.Contains(address, "/.well-known/openid-configuration") || strings.Contains(address, "/.well-known/oauth-authorization-server")
}

// Variable returns the name of the environment variable for a flag.
func Variable(flag string) string {
	return "OAUTHCTL_" + strings.ToUpper(strings.ReplaceAll(flag, "-", "_"))
}

// Unquote drops the quotes that .env files, Docker and cmd.exe leave around a value.
func Unquote(value string) string {
	trimmed := strings.TrimSpace(value)
	for _, quotes := range [][2]string{{`"`, `"`}, {`'`, `'`}, {"“", "”"}, {"‘", "’"}} {
		rest, opened := strings.CutPrefix(trimmed, quotes[0])
		if inner, closed := strings.CutSuffix(rest, quotes[1]); opened && closed && !strings.Contains(inner, quotes[1]) {
			return inner
		}
	}
	return value
}

// FromEnvironment returns the layer of variables. An empty one counts as unset,
// and one for parameters or headers holds one a line.
func FromEnvironment(environ []string) (*Settings, error) {
	s := &Settings{}
	for _, entry := range environ {
		variable, value, _ := strings.Cut(entry, "=")
		name, ours := strings.CutPrefix(variable, "OAUTHCTL_")
		if !ours || value == "" {
			continue
		}
		d := Lookup(strings.ToLower(strings.ReplaceAll(name, "_", "-")))
		if d == nil {
			continue
		}
		if !d.Is(Secret | MayBeQuoted) {
			if value = Unquote(value); value == "" {
				continue
			}
		}
		// A line break at the end comes from the way the variable was filled.
		values := []string{strings.TrimRight(value, "\r\n")}
		if d.IsList() {
			values = strings.FieldsFunc(value, func(r rune) bool { return r == '\n' || r == '\r' })
		}
		for _, text := range values {
			if err := s.Set(d.Name, text, FromVariable); err != nil {
				return nil, fmt.Errorf("%s: %w", variable, err)
			}
		}
	}
	return s, s.Validate()
}

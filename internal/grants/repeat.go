package grants

import (
	"os"
	"slices"
	"strings"

	"github.com/oauthctl/oauthctl/internal/mask"
	"github.com/oauthctl/oauthctl/internal/profile"
	"github.com/oauthctl/oauthctl/internal/settings"
)

// Repeatable reports whether the grant can be run again with nobody present and
// nothing but what a login keeps.
func Repeatable(s *settings.Settings) bool {
	repeatable := Of(s).repeatable
	return repeatable != nil && repeatable(s) && ReadOnce(s) == nil
}

func jwtBearerRepeats(s *settings.Settings) bool {
	signsItsOwn := s.AssertionFile == "" && s.Assertion == "" && s.KeyFile != ""
	return signsItsOwn || profile.IsLasting(s.AssertionFile)
}

func exchangeRepeats(s *settings.Settings) bool {
	hasActor := s.ActorToken != "" || s.ActorTokenFile != ""
	if hasActor && !profile.IsLasting(s.ActorTokenFile) {
		return false
	}
	return s.SubjectTokenGitHub || profile.IsLasting(s.SubjectTokenFile)
}

// ReadOnce names the files that every renewal needs, but that are pipes or stdin.
func ReadOnce(s *settings.Settings) (names []string) {
	for _, name := range []string{"key-file", "client-assertion-file", "tls-cert", "tls-key", "decryption-key-file", "ca-file"} {
		path := settings.Lookup(name).Texts(s)[0]
		if _, err := os.Stat(path); (path == "-" || err == nil) && !profile.IsLasting(path) {
			names = append(names, name)
		}
	}
	return names
}

// IsUsersOwn reports whether a NAME=VALUE parameter is a password or a one-time
// code, neither of which is ever stored.
func IsUsersOwn(pair string) bool {
	name, _, _ := strings.Cut(strings.ToLower(pair), "=")
	return mask.IsSecret(name) && slices.ContainsFunc([]string{"pass", "pwd", "pin", "otp", "code"}, func(word string) bool { return strings.Contains(name, word) })
}

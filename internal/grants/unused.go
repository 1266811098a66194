package grants

import (
	"slices"
	"strings"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/internal/settings"
	"github.com/oauthctl/oauthctl/internal/terminal"
)

// WarnOfUnused names each flag or variable in s that is without effect when these
// grants are run. choose spells how to ask for another grant.
func WarnOfUnused(t *terminal.Terminal, s *settings.Settings, choose func(settings.GrantName) string, running ...Grant) {
	all := All()
	for _, d := range settings.Definitions {
		if s.Source(d.Name) < settings.FromVariable {
			continue
		}
		owners := slices.DeleteFunc(slices.Clone(all), func(g Grant) bool { return !g.Lists(d.Name) })
		uses := func(g Grant) bool {
			return g.Lists(d.Name) || len(owners) == 0 && !slices.Contains(g.Ignores, d.Name)
		}
		// A variable is set for many commands. It is a sign of a mistake only if it
		// belongs to one grant alone.
		meant := s.Source(d.Name) == settings.FromFlag
		switch {
		case slices.ContainsFunc(running, uses):
			if need, unmet := unmetNeed(s, d.Name); unmet && meant {
				t.Warn("--%s is not used %s", d.Name, need)
			}
		case len(owners) == 1:
			t.Warn("%s is not used by the %s grant; did you mean %s?",
				s.Spelling(d.Name), running[0].Name, choose(intended(s, owners[0])))
		case meant && len(owners) > 1:
			t.Warn("--%s is not used by the %s grant, only by %s", d.Name, running[0].Name, names(owners))
		case meant:
			t.Warn("--%s is not used by the %s grant", d.Name, running[0].Name)
		}
	}
}

// intended returns the grant that someone had in mind who gave a setting of owner's.
func intended(s *settings.Settings, owner Grant) settings.GrantName {
	if owner.Name != settings.GrantCustom {
		return owner.Name
	}
	for _, g := range All() {
		shortType := g.Type[strings.LastIndex(g.Type, ":")+1:]
		if _, err := settings.Choose(s.GrantType, []string{g.Type, shortType, string(g.Name)}); err == nil {
			return g.Name
		}
	}
	return owner.Name
}

func names(list []Grant) string {
	var words []string
	for _, g := range list {
		words = append(words, string(g.Name))
	}
	last := len(words) - 1
	return strings.Join(words[:last], ", ") + " and " + words[last]
}

// unmetNeed reports whether a setting depends on another that is not as it needs,
// and finishes the sentence "It is not used…".
func unmetNeed(s *settings.Settings, name string) (need string, unmet bool) {
	switch name {
	case "key-id", "key-alg", "key-thumbprint":
		return "without --key-file", s.KeyFile == ""
	case "key-passphrase", "key-passphrase-file":
		return "without a key or certificate", s.KeyFile+s.TLSCert+s.DPoPKeyFile+s.DecryptionKeyFile+s.CallbackCert+s.CAFile == ""
	case "assertion-audience", "assertion-ttl", "assertion-type":
		signs := s.KeyFile != "" || s.AuthMethod == string(flows.AuthSecretJWT)
		return "unless oauthctl signs an assertion, as with --key-file", !signs && !s.HasSecret()
	case "github-audience":
		return "without --client-assertion-github or --subject-token-github", !s.ClientAssertionGitHub && !s.SubjectTokenGitHub
	case "actor-token-type":
		return "without --actor-token", s.ActorToken+s.ActorTokenFile == ""
	case "assertion-issuer", "assertion-subject", "assertion-claims":
		return "with an assertion that is already signed", s.Assertion+s.AssertionFile != ""
	case "client-name", "client-metadata", "initial-access-token", "initial-access-token-file":
		return "without --register", !s.Register
	case "client-id", "client-secret", "client-secret-file", "client-secret-command":
		return "with --register, which makes a new client", s.Register
	case "raw-basic":
		return "with --auth-method " + s.AuthMethod, s.AuthMethod != "" && s.AuthMethod != string(flows.AuthSecretBasic)
	case "git-username":
		return "without --git-host", len(s.GitHosts) == 0
	}
	return "", false
}

// warnOfUnusedCredentials names a credential that loses to another.
func (r Run) warnOfUnusedCredentials() {
	c, s := r.Client, r.Settings
	signsRequest := s.RequestObject || s.EncryptRequestObject
	keyHasOtherUse := signsRequest || s.GrantName() == settings.GrantJWTBearer
	secretGiven := s.Given("client-secret", "client-secret-file", "client-secret-command") && c.Secret != ""
	bySecret := strings.HasPrefix(s.AuthMethod, "client_secret") || strings.HasPrefix(s.DeviceAuthMethod, "client_secret")
	otherMethod := s.AuthMethod != "" && s.AuthMethod != string(flows.AuthPrivateKeyJWT)
	switch {
	case c.Assertion != nil && otherMethod:
		r.Terminal.Warn("the client assertion is not used with --auth-method %s", s.AuthMethod)
	case c.Assertion != nil && secretGiven:
		r.Terminal.Warn("both a client assertion and a secret are set, and the secret is not used")
	case secretGiven && s.AuthMethod != "" && !bySecret && !signsRequest:
		r.Terminal.Warn("the client secret is not sent with --auth-method %s", s.AuthMethod)
	case c.Key == nil || keyHasOtherUse:
	case c.Secret != "" && s.AuthMethod == "":
		r.Terminal.Warn("both a key and a secret are set, and the secret is preferred; --auth-method private_key_jwt uses the key")
	case s.Given("key-file") && (otherMethod || c.Assertion != nil):
		r.Terminal.Warn("the client does not authenticate with %s, as another method is chosen", s.Spelling("key-file"))
	}
}

// ByFlag spells the choice of a grant where --grant makes it.
func ByFlag(name settings.GrantName) string { return "--grant " + string(name) }

// ByCommand spells the choice of a grant as a command.
func ByCommand(name settings.GrantName) string { return "oauthctl grant " + string(name) }

// Package grants runs the grant that settings name, with whatever it needs from
// the person at the terminal.
package grants

import (
	"cmp"
	"context"
	"os"
	"slices"
	"strings"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/internal/connect"
	"github.com/oauthctl/oauthctl/internal/inspect"
	"github.com/oauthctl/oauthctl/internal/mask"
	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/internal/profile"
	"github.com/oauthctl/oauthctl/internal/settings"
)

// A Run is one grant about to be made.
type Run struct {
	*connect.Connector
	Client   *flows.Client
	Settings *settings.Settings
}

// Name returns the grant that s names.
func Name(s *settings.Settings) string { return cmp.Or(s.Grant, "code") }

// UsesBrowser reports whether the grant that s names needs a browser here.
func UsesBrowser(s *settings.Settings) bool {
	return slices.Contains([]string{"code", "implicit", "hybrid"}, Name(s))
}

// Repeatable reports whether the grant can be run again with nobody present and
// nothing but what a login keeps.
func Repeatable(s *settings.Settings) bool {
	if Fleeting(s) != nil {
		return false
	}
	switch Name(s) {
	case "client-credentials":
		return true
	case "custom":
		return !slices.ContainsFunc(s.TokenParams, IsUsersOwn)
	case "jwt-bearer":
		return profile.IsLasting(s.AssertionFile) || s.AssertionFile == "" && s.Assertion == "" && s.KeyFile != ""
	case "token-exchange":
		hasActor := s.ActorToken != "" || s.ActorTokenFile != ""
		return (s.SubjectTokenGitHub || profile.IsLasting(s.SubjectTokenFile)) && (!hasActor || profile.IsLasting(s.ActorTokenFile))
	}
	return false
}

// Fleeting names the files that every renewal needs, but that are pipes or stdin.
func Fleeting(s *settings.Settings) (names []string) {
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

// Request returns what s asks a token for.
func Request(s *settings.Settings) flows.Request {
	return flows.Request{
		Scope: s.Scope, Resource: s.Resource, Audience: s.Audience,
		AuthorizationDetails: s.AuthorizationDetails, TokenParams: s.TokenParams.Values(),
	}
}

// Token runs the grant. If the settings say so it first registers a client, whose
// credentials are then in r.Client.
func (r Run) Token(ctx context.Context) (*flows.Token, error) {
	s := r.Settings
	for _, scope := range s.Scope {
		if strings.Contains(scope, "+") || strings.Contains(scope, "%20") || strings.Contains(scope, ",") && s.ScopeSeparator == "" {
			r.Terminal.Warn("%q is sent as one scope; divide scopes by spaces, or repeat --scope", scope)
		}
	}
	if c := r.Client; c.Key != nil && c.Secret != "" && s.AuthMethod == "" && !s.RequestObject && !s.EncryptRequestObject && Name(s) != "jwt-bearer" {
		r.Terminal.Warn("both a key and a secret are set, and the secret is preferred; --auth-method private_key_jwt uses the key")
	}
	var err error
	if s.DPoP && r.Client.DPoPKey == nil {
		if r.Client.DPoPKey, err = flows.GenerateKey("ES256"); err != nil {
			return nil, err
		}
	}
	if s.Register && !UsesBrowser(s) {
		if err := r.register(ctx, ""); err != nil {
			return nil, err
		}
	}
	token, err := r.dispatch(ctx)
	if err != nil {
		return nil, err
	}
	r.Received(token, s.Scope)
	return token, nil
}

func (r Run) dispatch(ctx context.Context) (*flows.Token, error) {
	s := r.Settings
	switch Name(s) {
	case "implicit":
		r.Terminal.Warn("the implicit grant puts tokens in the browser; the code grant with PKCE replaces it")
		return r.browse(ctx, r.Client.Implicit)
	case "hybrid":
		return r.browse(ctx, r.Client.Hybrid)
	case "device":
		return r.device(ctx)
	case "ciba":
		return r.ciba(ctx)
	case "password":
		return r.password(ctx)
	case "client-credentials":
		return r.Client.ClientCredentials(ctx, Request(s))
	case "refresh":
		return r.refresh(ctx)
	case "token-exchange":
		return r.exchange(ctx)
	case "jwt-bearer":
		return r.jwtBearer(ctx)
	case "custom":
		return r.Client.Custom(ctx, s.GrantType, Request(s))
	}
	return r.browse(ctx, r.Client.Code)
}

// Received does what every new token needs: it is kept out of messages, gets the
// assumed lifetime if it has none, and is compared with the scope asked for.
func (r Run) Received(token *flows.Token, asked []string) {
	r.Masker.Learn(token.AccessToken, token.RefreshToken, token.IDToken)
	if token.Expiry.IsZero() && r.Settings.AssumeTTL > 0 {
		token.Expiry = token.IssuedAt.Add(r.Settings.AssumeTTL)
	}
	if token.Scope == nil || len(asked) == 0 {
		return
	}
	// Many servers list only an API's scopes, and show the others by what they send.
	missing := slices.DeleteFunc(slices.Clone(asked), func(scope string) bool {
		return slices.Contains(token.Scope, scope) || strings.HasSuffix(scope, "/.default") ||
			scope == "offline_access" && token.RefreshToken != "" || scope == "openid" && token.IDToken != ""
	})
	extra := slices.DeleteFunc(slices.Clone(token.Scope), func(scope string) bool { return slices.Contains(asked, scope) })
	granted := strings.Join(token.Scope, " ")
	switch {
	case len(missing) > 0:
		r.Terminal.Warn("the server granted other scopes than were asked for: got %q, without %s", granted, strings.Join(missing, ", "))
	case len(extra) > 0 && !strings.HasSuffix(asked[0], "/.default"):
		r.Terminal.Warn("the server granted other scopes than were asked for: got %q, adding %s", granted, strings.Join(extra, ", "))
	}
}

func (r Run) password(ctx context.Context) (*flows.Token, error) {
	s := r.Settings
	if s.Username == "" {
		return nil, problem.New(problem.Usage, "the password grant needs --username")
	}
	r.Terminal.Warn("the password grant is for migrations only: it shows the password to the client, and cannot do multi-factor sign-in")
	password, err := r.Secret("password", s.Password, s.PasswordFile)
	if err == nil && password == "" {
		if !r.Terminal.Interactive() {
			return nil, problem.New(problem.Usage, "there is no password, and no terminal to ask for one on").
				Hint("set OAUTHCTL_PASSWORD, or use --password-file")
		}
		password, err = r.Terminal.Password(ctx, "Password for "+s.Username+": ")
		r.Masker.Learn(password)
	}
	if err != nil {
		return nil, err
	}
	return r.Client.Password(ctx, s.Username, password, Request(s))
}

// token reads a token from a flag or its file, as people paste them.
func (r Run) token(flag, value, path string) (inspect.Pasted, error) {
	if value == "-" {
		path = "-"
	}
	if path != "" {
		text, err := r.ReadFile(flag+"-file", path)
		if err != nil {
			return inspect.Pasted{}, err
		}
		value = string(text)
	} else if value == "" {
		return inspect.Pasted{}, nil
	}
	pasted, err := inspect.Unwrap(value)
	if err != nil {
		return pasted, problem.New(problem.Usage, "--%s: %w", flag, err)
	}
	r.Masker.Learn(pasted.Token, pasted.IDToken, pasted.RefreshToken)
	return pasted, nil
}

func (r Run) refresh(ctx context.Context) (*flows.Token, error) {
	s := r.Settings
	pasted, err := r.token("refresh-token", s.RefreshToken, s.RefreshTokenFile)
	if err != nil {
		return nil, err
	}
	old := &flows.Token{RefreshToken: cmp.Or(pasted.RefreshToken, pasted.Token)}
	token, err := r.Client.Refresh(ctx, old, Request(s))
	if err != nil && token != nil && token.RefreshToken != old.RefreshToken {
		return nil, problem.New(0, "%w", err).Hint("the server had already replaced the refresh token, so the one given is spent and its successor is lost")
	}
	return token, err
}

func (r Run) exchange(ctx context.Context) (*flows.Token, error) {
	s := r.Settings
	subject, err := r.token("subject-token", s.SubjectToken, s.SubjectTokenFile)
	if err != nil {
		return nil, err
	}
	actor, err := r.token("actor-token", s.ActorToken, s.ActorTokenFile)
	if err != nil {
		return nil, err
	}
	request := flows.ExchangeRequest{
		Request: Request(s), RequestedTokenType: s.RequestedTokenType,
		SubjectToken: subject.Token, SubjectTokenType: s.SubjectTokenType,
		ActorToken: actor.Token, ActorTokenType: s.ActorTokenType,
	}
	if strings.HasSuffix(s.SubjectTokenType, "id_token") {
		request.SubjectToken = cmp.Or(subject.IDToken, subject.Token)
	}
	if s.SubjectTokenGitHub {
		request.SubjectTokenType = cmp.Or(s.SubjectTokenType, "jwt")
		if request.SubjectToken, err = r.GitHubToken(ctx, r.Client, s); err != nil {
			return nil, err
		}
	}
	return r.Client.TokenExchange(ctx, request)
}

func (r Run) jwtBearer(ctx context.Context) (*flows.Token, error) {
	s := r.Settings
	assertion, err := r.token("assertion", s.Assertion, s.AssertionFile)
	if err != nil {
		return nil, err
	}
	return r.Client.JWTBearer(ctx, flows.JWTBearerRequest{
		Request: Request(s), Assertion: assertion.Token,
		Issuer: s.AssertionIssuer, Subject: s.AssertionSubject, Claims: s.AssertionClaims,
	})
}

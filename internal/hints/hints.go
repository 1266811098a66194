// Package hints says what probably caused a failure, and what to do about it.
// Hints are advice: nothing branches on them.
//
// A hint that proposes flags lists them, and package cmdline makes the whole command of
// that. Where there are several things to try, they form a line, never a circle.
package hints

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/internal/connect"
	"github.com/oauthctl/oauthctl/internal/grants"
	"github.com/oauthctl/oauthctl/internal/inspect"
	"github.com/oauthctl/oauthctl/internal/preset"
	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/internal/settings"
	"github.com/oauthctl/oauthctl/internal/terminal"
	"github.com/oauthctl/oauthctl/internal/verdict"
)

type hint = problem.Hint

// say is a hint that proposes no flags.
func say(text string) []hint { return []hint{{Text: text}} }

// try is a hint to run the command again with other flags.
func try(text string, flags ...problem.Flag) []hint { return []hint{{Text: text, Flags: flags}} }

// tryLogin is try for flags that mean something else to a command which uses a stored login.
func tryLogin(text string, flags ...problem.Flag) []hint {
	return []hint{{Text: text, Flags: flags, AtLogin: true}}
}

// A situation is what was being tried.
type situation struct {
	Settings *settings.Settings
	Client   *flows.Client
	// Skew is how far the server's clock is ahead of ours.
	Skew time.Duration
}

// For returns the hints for err, likeliest first. They are the more exact if err
// holds a [connect.Failure].
func For(err error) []problem.Hint {
	s := situation{Settings: &settings.Settings{}, Client: &flows.Client{}}
	if failure, ok := errors.AsType[*connect.Failure](err); ok {
		s = situation{failure.Client.Settings, failure.Client.Client, failure.Client.Skew()}
	}
	return s.hints(err)
}

func (s situation) hints(err error) []hint {
	if e, ok := errors.AsType[*connect.IsAPIError](err); ok {
		return try("name it with --resource, and its server is found from that", problem.Drop("issuer", ""), problem.Set("resource", e.URL))
	}
	if e, ok := errors.AsType[*flows.ConfigError](err); ok {
		return s.config(e)
	}
	if e, ok := errors.AsType[*flows.Error](err); ok {
		return s.refusal(e, verdict.BlamesClient(err))
	}
	if e, ok := errors.AsType[*flows.CheckError](err); ok {
		return s.check(e)
	}
	if e, ok := errors.AsType[*flows.NetworkError](err); ok {
		return s.network(e)
	}
	switch timedOut := errors.Is(err, context.DeadlineExceeded); {
	case timedOut && strings.Contains(err.Error(), "browser"):
		return s.browserNeverCame()
	case timedOut:
		return try("run it again, with more time if need be", problem.Set("timeout", s.longerTimeout(15*time.Minute)))
	}
	return nil
}

func (s situation) browserNeverCame() []hint {
	hints := say("if the browser showed an error instead, check the client ID, and that exactly this redirect URI is registered for it")
	if len(s.Settings.Scope) == 0 {
		hints = append(hints, try("if the error was about the scope, name one with --scope", problem.Set("scope", "openid"))...)
	}
	if s.Client.Metadata().RegistrationEndpoint != "" && !s.Client.MutualTLS && s.Client.Secret == "" {
		hints = append(hints, try("if the server does not know the client, or has forgotten it, --register makes a new one", problem.Drop("client-id", ""), problem.On("register"))...)
	}
	return append(hints, try("if the browser is on another machine, use --no-browser and paste the final address", problem.On("no-browser"))...)
}

func (s situation) longerTimeout(least time.Duration) string {
	return max(least, 2*s.Settings.Timeout).String()
}

// NoRefreshToken says how to get a refresh token. The last of its hints always applies.
func NoRefreshToken(s *settings.Settings) []problem.Hint {
	remedy := situation{Settings: s}.preset().NoRefreshToken
	asked := slices.Contains(s.Scope, "offline_access")
	withOffline := problem.Set("scope", strings.Join(append(slices.Clone(s.Scope), "offline_access"), " "))
	var hints []hint
	switch {
	case remedy != "" && !strings.Contains(remedy, "add the scope offline_access"):
		return say(remedy)
	case !asked:
		return try(cmp.Or(remedy, "most servers give one for the scope offline_access, if the client may use the refresh grant"), withOffline)
	case grants.Of(s).Browser && s.Prompt == "" && !s.Register && !preset.IsEntra(s):
		// OpenID Connect Core §11.
		hints = try("some servers drop offline_access unless they have asked for consent", problem.Set("prompt", "consent"))
	}
	return append(hints, say("it was asked for, so allow this client the refresh grant and offline access at the server")...)
}

// Unverifiable recognises access tokens that are sound, but that only their own
// API can verify.
func Unverifiable(token inspect.Token, err error) []problem.Hint {
	check, ok := errors.AsType[*flows.CheckError](err)
	issuer, _ := url.Parse(token.Claims.Get("iss"))
	switch {
	case !ok || check.Check != flows.CheckSignature && check.Check != flows.CheckIssuer:
	case token.Header.Get("nonce") != "":
		return say("the nonce in its header marks a Microsoft Graph token, which only Graph can verify; it may be perfectly good")
	case issuer != nil && strings.HasSuffix(issuer.Host, ".okta.com") && issuer.Path == "":
		return say("Okta's org server does not publish its keys for access tokens; for your own API use an issuer such as /oauth2/default")
	case check.Check == flows.CheckIssuer:
		return say("ADFS and Entra ID can name another issuer in access tokens; with the keys in --jwks and no issuer, the signature alone is checked")
	}
	return nil
}

func (s situation) preset() *preset.Preset {
	name := s.Settings.Provider
	if name == "" && strings.HasPrefix(s.Settings.Issuer, "https://accounts.google.com") {
		name = "google"
	}
	if p, err := preset.Find(name); err == nil {
		return p
	}
	return &preset.Preset{}
}

// clock returns a hint if the clocks differ by more than a Date header's rounding
// and a slow request explain.
func (s situation) clock(flags ...problem.Flag) []hint {
	if s.Skew.Abs() < 30*time.Second {
		return nil
	}
	direction := "behind"
	if s.Skew < 0 {
		direction = "ahead of"
	}
	text := fmt.Sprintf("this machine's clock is %s %s the server's; set it right (WSL drifts after sleep)", terminal.Span(s.Skew), direction)
	if len(flags) > 0 {
		text += ", or allow for it with --leeway"
	}
	return try(text, flags...)
}

func mentions(text string, words ...string) bool {
	text = strings.ToLower(text)
	return slices.ContainsFunc(words, func(word string) bool { return strings.Contains(text, word) })
}

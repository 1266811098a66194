// Package demo tells the whole story once: the real client against the mock
// server, in one process, storing nothing. Everything that it shows has just
// happened, and a step that goes otherwise than it should ends it with an error.
package demo

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/internal/connect"
	"github.com/oauthctl/oauthctl/internal/grants"
	"github.com/oauthctl/oauthctl/internal/inspect"
	"github.com/oauthctl/oauthctl/internal/settings"
	"github.com/oauthctl/oauthctl/internal/terminal"
	"github.com/oauthctl/oauthctl/mockas"
)

type story struct {
	*connect.Connector
	server  *mockas.Server
	browser bool

	app           *connect.Client
	first, second *flows.Token
}

// Run tells the story. With browser, the person signs in instead of the demo.
func Run(ctx context.Context, c *connect.Connector, browser bool) error {
	server, err := mockas.Listen("127.0.0.1:0", mockas.Config{Alg: "ES256"})
	if err != nil {
		return err
	}
	defer server.Close()
	s, out := &story{Connector: c, server: server, browser: browser}, c.Terminal.Out
	fmt.Fprintf(out, "%s\n%s\n", out.Paint(terminal.Strong, "oauthctl demo"),
		out.Paint(terminal.Faint, "A mock server is running inside this process, at "+server.Issuer()))

	for i, step := range []struct {
		title, command string
		run            func(context.Context) error
	}{
		{"Log in with the code grant and PKCE", "login $ISSUER --client-id cli", s.login},
		{"Call an API", "call $ISSUER/api/documents", s.call},
		{"Refresh, which rotates the refresh token", "refresh", s.refresh},
		{"Replay the old refresh token, as a thief would", "grant refresh --refresh-token $OLD", s.replay},
		{"Get a token for a service, with no user", "grant client-credentials $ISSUER --client-id service", s.service},
	} {
		fmt.Fprintf(out, "\n%s\n   %s\n", out.Paint(terminal.Strong, fmt.Sprintf("%d. %s", i+1, step.title)),
			out.Paint(terminal.Accent, "$ oauthctl "+step.command))
		if err := step.run(ctx); err != nil {
			return err
		}
	}
	fmt.Fprintf(out, "\nNothing was stored. To see every request, add -v. To try it yourself, run\n%s, which prints commands to paste.\n",
		out.Paint(terminal.Accent, "oauthctl mock-server"))
	return nil
}

func (s *story) show(format string, args ...any) {
	out := s.Terminal.Out
	width := out.Width()
	if width == 0 {
		width = 80
	}
	text := terminal.Wrap(terminal.Clean(fmt.Sprintf(format, args...)), width-5, "")
	fmt.Fprintf(out, "   %s %s\n", out.Paint(terminal.Good, "✓"), strings.ReplaceAll(text, "\n", "\n     "))
}

// tail is enough of a value to tell it from another.
func tail(value string) string { return "…" + value[max(0, len(value)-6):] }

func (s *story) login(ctx context.Context) (err error) {
	set := &settings.Settings{
		Issuer: s.server.Issuer(), ClientID: "cli", RedirectURI: "http://127.0.0.1:0/callback",
		Scope: settings.Words{"openid", "profile", "read:documents"},
	}
	if s.app, err = s.Client(ctx, set); err != nil {
		return err
	}
	var mu sync.Mutex
	var asked url.Values
	var passed []string
	trace := s.app.Observe
	s.app.Observe = func(e flows.Event) {
		mu.Lock()
		defer mu.Unlock()
		if trace(e); e.Kind == flows.EventAuthorization {
			asked = e.Params
		} else if e.Kind == flows.EventPassed && asked != nil && !slices.Contains(passed, e.Name) {
			passed = append(passed, e.Name)
		}
	}

	if s.browser {
		s.first, err = grants.Run{Connector: s.Connector, Client: s.app, Settings: set}.Token(ctx)
	} else {
		s.first, err = s.playBob(ctx, set)
	}
	if err != nil {
		return err
	}
	mu.Lock()
	defer mu.Unlock()
	s.show("Sent the browser off with the %s challenge %s", asked.Get("code_challenge_method"), tail(asked.Get("code_challenge")))
	s.show("%s signed in and approved: %s", s.first.Subject, strings.Join(s.first.Scope, " "))
	s.show("Traded the code and its verifier for tokens that last %s", terminal.Span(s.first.Expiry.Sub(s.first.IssuedAt)))
	s.show("Checked: %s", strings.Join(passed, ", "))
	return nil
}

// playBob fills in the server's real pages.
func (s *story) playBob(ctx context.Context, set *settings.Settings) (*flows.Token, error) {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	request := flows.BrowserRequest{AuthorizationRequest: grants.AuthorizationRequest(set), Open: func(address string) {
		if _, err := s.server.SignIn(ctx, address, mockas.Visit{User: "bob"}); err != nil {
			cancel(err)
		}
	}}
	request.RedirectURI = set.RedirectURI
	token, err := s.app.Code(ctx, request)
	if errors.Is(err, context.Canceled) {
		err = context.Cause(ctx)
	}
	return token, err
}

// get calls an API, and fails unless it allows or refuses as it should.
func (s *story) get(ctx context.Context, api string, token *flows.Token, allowed bool) error {
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, s.server.URL(api), nil)
	if err != nil {
		return err
	}
	res, err := s.app.Do(req, token)
	if err != nil {
		return err
	}
	body, err := io.ReadAll(res.Body)
	if res.Body.Close(); err != nil {
		return err
	}
	detail := strings.Join(strings.Fields(string(body)), " ")
	for _, challenge := range flows.Challenges(res.Header) {
		if challenge.Error != "" {
			detail = challenge.Error
		}
	}
	if allowed != (res.StatusCode == http.StatusOK) {
		return fmt.Errorf("/%s answered %s: %s", api, res.Status, detail)
	}
	s.show("/%s: %s %s", api, res.Status, detail)
	return nil
}

func (s *story) call(ctx context.Context) error {
	// In a browser, the person may have unticked the scope.
	return s.get(ctx, "api/documents", s.first, slices.Contains(s.first.Scope, "read:documents"))
}

func (s *story) refresh(ctx context.Context) (err error) {
	if s.second, err = s.app.Refresh(ctx, s.first, flows.Request{}); err != nil {
		return err
	}
	if s.second.RefreshToken == s.first.RefreshToken {
		return errors.New("the refresh token did not rotate")
	}
	s.show("Access token %s became %s", tail(s.first.AccessToken), tail(s.second.AccessToken))
	s.show("Refresh token %s became %s", tail(s.first.RefreshToken), tail(s.second.RefreshToken))
	return nil
}

func (s *story) replay(ctx context.Context) error {
	_, err := s.app.Refresh(ctx, s.first, flows.Request{})
	refusal, refused := errors.AsType[*flows.Error](err)
	if !refused {
		return errors.Join(errors.New("the replay was not refused"), err)
	}
	s.show("Caught: %s (%s)", refusal.Code, refusal.Description)
	return s.get(ctx, "api/documents", s.second, false)
}

func (s *story) service(ctx context.Context) error {
	client, err := s.Client(ctx, &settings.Settings{Issuer: s.server.Issuer(), ClientID: "service", ClientSecret: "service-secret"})
	if err != nil {
		return err
	}
	token, err := client.ClientCredentials(ctx, flows.Request{})
	if err != nil {
		return err
	}
	claims := inspect.Open(token.AccessToken).Claims
	s.show("A JWT for %s, with the scope %s", claims.Get("sub"), claims.Get("scope"))
	return s.get(ctx, "api/materials", token, true)
}

// Package apicall calls an API with a profile's token, and explains a refusal.
package apicall

import (
	"context"
	"fmt"
	"io"
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/internal/origin"
	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/internal/session"
	"github.com/oauthctl/oauthctl/internal/settings"
	"github.com/oauthctl/oauthctl/internal/shell"
	"github.com/oauthctl/oauthctl/internal/terminal"
)

// Call makes the request and streams the response to stdout, whatever its status.
// If the API says that the profile's token is invalid, it is renewed once.
func Call(ctx context.Context, s *session.Session, r Request) error {
	req, err := r.build(ctx, s.Connector)
	if err != nil {
		return err
	}
	var res *http.Response
	var token *flows.Token // nil for credentials of the user's own
	if r.HasOwnCredentials() {
		res, err = sendAsIs(s, req)
	} else {
		res, token, err = sendWithToken(ctx, s, req)
	}
	if err != nil {
		return err
	}
	defer res.Body.Close()
	if !origin.Same(res.Request.URL, req.URL) {
		s.Terminal.Warn("the API redirected to %s, which is another origin, so the token was not sent there", origin.Bare(res.Request.URL))
	}
	if err := r.print(s.Terminal.Out, res); err != nil {
		return err
	}
	if res.StatusCode >= http.StatusBadRequest {
		return explain(s, res, token)
	}
	if location, err := res.Location(); err == nil && res.StatusCode/100 == 3 {
		return problem.New(problem.Failure, "the API redirects to %s, which was not followed", origin.Bare(location)).
			Hint("neither the token nor a body goes to another origin, plain HTTP needs --insecure, and the limit is 5 redirects; if that is the API's address, call it")
	}
	return nil
}

// sendAsIs reads no login, and takes only the network settings from the profile.
func sendAsIs(s *session.Session, req *http.Request) (*http.Response, error) {
	_, credentials, _ := strings.Cut(req.Header.Get("Authorization"), " ")
	s.Masker.Learn(credentials)
	client, err := s.Anonymous(s.Settings())
	if err != nil {
		return nil, err
	}
	res, err := client.Do(req, nil)
	return res, client.Failed(err)
}

func sendWithToken(ctx context.Context, s *session.Session, req *http.Request) (*http.Response, *flows.Token, error) {
	token, err := s.Token(ctx, session.Need{})
	if err != nil {
		return nil, nil, err
	}
	if token.Scheme() == "DPoP" && req.Header.Get("DPoP") != "" {
		s.Terminal.Warn("the header DPoP is not sent as given, since the profile's token gets a proof of its own; give Authorization too to send both")
	}
	res, err := send(s, req, token)
	if err != nil || !origin.Same(res.Request.URL, req.URL) || !rejects(res, token.Expiry.IsZero() || s.GuessedLifetime(token)) {
		return res, token, err
	}
	res.Body.Close()
	s.Terminal.Notice("The API refused the token, so it is being renewed.")
	if token, err = s.Renew(ctx, session.Need{Rejected: token.AccessToken}); err != nil {
		return nil, nil, err
	}
	res, err = send(s, req, token)
	return res, token, err
}

func send(s *session.Session, req *http.Request, token *flows.Token) (*http.Response, error) {
	client, err := s.APIClient()
	if err != nil {
		return nil, err
	}
	s.Masker.Learn(token.AccessToken)
	req = req.Clone(req.Context())
	if req.Body, err = req.GetBody(); err != nil {
		return nil, err
	}
	res, err := client.Do(req, token)
	return res, client.Failed(err)
}

func challengeOf(res *http.Response) flows.Challenge {
	for _, challenge := range flows.Challenges(res.Header) {
		if challenge.Error != "" {
			return challenge
		}
	}
	return flows.Challenge{}
}

// rejects reports whether a new token might help. For one of unknown lifetime, a
// bare 401 is the only sign that it has ended.
func rejects(res *http.Response, lifetimeUnknown bool) bool {
	code := challengeOf(res).Error
	return res.StatusCode == http.StatusUnauthorized && (code == "invalid_token" || code == "" && lifetimeUnknown)
}

func (r Request) print(stream *terminal.Stream, res *http.Response) error {
	if r.Include {
		fmt.Fprintln(stream, terminal.Clean(res.Proto+" "+res.Status))
		for _, name := range slices.Sorted(maps.Keys(res.Header)) {
			for _, value := range res.Header[name] {
				fmt.Fprintln(stream, terminal.Clean(name+": "+value))
			}
		}
		fmt.Fprintln(stream)
	}
	if !stream.IsTerminal() {
		_, err := io.Copy(stream, res.Body)
		return err
	}
	end := &lastByte{'\n'}
	_, err := io.Copy(io.MultiWriter(terminal.Cleaned(stream), end), res.Body)
	if end.last != '\n' {
		fmt.Fprintln(stream)
	}
	return err
}

type lastByte struct{ last byte }

func (l *lastByte) Write(p []byte) (int, error) {
	if len(p) > 0 {
		l.last = p[len(p)-1]
	}
	return len(p), nil
}

func explain(s *session.Session, res *http.Response, token *flows.Token) error {
	c := challengeOf(res)
	reason := strings.TrimSuffix(c.Error+": "+c.Description, ": ")
	if reason != "" {
		reason = " (" + terminal.Clean(s.Masker.Text(reason)) + ")"
	}
	err := problem.New(problem.Refused, "the API answered %d %s%s", res.StatusCode, http.StatusText(res.StatusCode), reason)
	if token == nil {
		return err.Hint("the Authorization header was your own, so no login was used and nothing was renewed")
	}
	missing := settings.Words(c.Scope).Without(token.Scope)
	switch {
	case c.Error == "insufficient_scope" && len(missing) > 0:
		return err.Hint("the token lacks the scope %s; get it with: %s", strings.Join(missing, " "), s.LoginWith(missing))
	case c.Error == "insufficient_scope":
		return err.Hint("the token has the scopes %q, and the API wants more, or a user's token", strings.Join(token.Scope, " "))
	case c.Error == "insufficient_user_authentication" && len(c.ACRValues) > 0:
		return err.Hint("sign in more strongly with: %s --acr-values %s", s.LoginCommand(), shell.Word(strings.Join(c.ACRValues, " ")))
	case c.Error == "insufficient_user_authentication":
		return err.Hint("sign in afresh with: %s --prompt login", s.LoginCommand())
	case c.Error == "invalid_token":
		return err.Hint("a new token was refused too, so it is probably for another API; compare its aud with what the API expects, and log in for that one: %s --resource %s", s.LoginCommand(), resourceOf(res))
	case res.StatusCode == http.StatusUnauthorized && token.Scheme() != "DPoP" &&
		slices.ContainsFunc(flows.Challenges(res.Header), func(c flows.Challenge) bool { return strings.EqualFold(c.Scheme, "DPoP") }):
		return err.Hint("the API may want a token that is bound to a key: %s --dpop", s.LoginCommand())
	case res.StatusCode == http.StatusUnauthorized, res.StatusCode == http.StatusForbidden:
		return err.Hint("the API does not say why; compare the token's audience and scope with what it expects: %s", s.Command("decode"))
	case res.StatusCode == http.StatusTooManyRequests, res.StatusCode >= http.StatusInternalServerError:
		return err.Hint("the fault is not the token's; try again later")
	}
	return err.Hint("that status is about the request, not the token; check the URL, the method and the body")
}

// resourceOf guesses the API's name, or returns a word for the user to replace.
func resourceOf(res *http.Response) string {
	for _, challenge := range flows.Challenges(res.Header) {
		if host, path, found := strings.Cut(challenge.ResourceMetadata, "/.well-known/oauth-protected-resource"); found {
			return shell.Word(host + path)
		}
	}
	return "URL"
}

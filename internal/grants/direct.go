package grants

import (
	"cmp"
	"context"
	"encoding/json"
	"strings"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/internal/inspect"
	"github.com/oauthctl/oauthctl/internal/problem"
)

// The grants here need nothing but a request to the token endpoint.

func (r Run) clientCredentials(ctx context.Context) (*flows.Token, error) {
	return r.Client.ClientCredentials(ctx, Request(r.Settings))
}

func (r Run) custom(ctx context.Context) (*flows.Token, error) {
	return r.Client.Custom(ctx, r.Settings.GrantType, Request(r.Settings))
}

func (r Run) password(ctx context.Context) (*flows.Token, error) {
	s := r.Settings
	if s.Username == "" {
		return nil, problem.New(problem.Usage, "the password grant needs --username").Try("name the user", problem.Fill("username", "NAME"))
	}
	r.Terminal.Warn("the password grant is for migrations only: it shows the password to the client, and cannot do multi-factor sign-in")
	password, err := r.Secret("password", s.Password, s.PasswordFile)
	if err == nil && password == "" {
		if !r.Terminal.Interactive() {
			return nil, problem.New(problem.Usage, "there is no password, and no terminal to ask for one on").
				Try("set OAUTHCTL_PASSWORD, or use --password-file", problem.Fill("password-file", "FILE"))
		}
		waiting, cancel := r.Waiting()
		defer cancel()
		password, err = r.Terminal.Password(waiting, "Password for "+s.Username+": ")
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
		if request.SubjectToken, err = r.GitHubToken(ctx, r.Client); err != nil {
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
	request := flows.JWTBearerRequest{
		Request: Request(s), Assertion: assertion.Token,
		Issuer: s.AssertionIssuer, Subject: s.AssertionSubject, Claims: s.AssertionClaims,
	}
	// Google reads a service account's scope from the assertion, not from the form.
	if email := r.Client.Account.Email; email != "" && request.Assertion == "" {
		request.Issuer, request.Scope = cmp.Or(request.Issuer, email), nil
		if request.Claims, err = withScope(request.Claims, s.Scope); err != nil {
			return nil, err
		}
	}
	return r.Client.JWTBearer(ctx, request)
}

// withScope adds a scope claim to a JSON object that has none.
func withScope(claims string, scope []string) (string, error) {
	members := map[string]json.RawMessage{}
	if err := json.Unmarshal([]byte(cmp.Or(claims, "{}")), &members); err != nil || members == nil {
		return "", problem.New(problem.Usage, "--assertion-claims must be a JSON object")
	}
	if members["scope"] == nil && len(scope) > 0 {
		members["scope"], _ = json.Marshal(strings.Join(scope, " "))
	}
	text, err := json.Marshal(members)
	return string(text), err
}

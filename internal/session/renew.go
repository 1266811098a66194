package session

import (
	"context"
	"crypto/tls"
	"errors"
	"net"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/internal/grants"
	"github.com/oauthctl/oauthctl/internal/preset"
	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/internal/settings"
	"github.com/oauthctl/oauthctl/internal/shell"
	"github.com/oauthctl/oauthctl/internal/terminal"
	"github.com/oauthctl/oauthctl/internal/verdict"
)

var errCannotRenew = errors.New("cannot be renewed")

// renew fetches a token for target, and saves it in r as the token for slot. The
// caller holds the lock.
func (s *Session) renew(ctx context.Context, r *record, target, slot *Target) error {
	if !r.renewable() {
		return s.cannotRenew(r, target)
	}
	client, effective, err := s.connect(ctx, s.Settings(), r)
	if err != nil {
		return err
	}
	s.pinSpelling()
	s.tidyBriefly(ctx)
	// A refresh token is not spent unless its successor can be kept.
	if err := s.Store(s.at).Check(ctx, s.Profile.Name); err != nil {
		return s.storeError(s.at.Store, err)
	}
	asked := r.Asked
	if target != nil {
		asked = *target
		effective.TokenParams = slices.DeleteFunc(slices.Clone(effective.TokenParams), func(pair string) bool {
			name, _, _ := strings.Cut(pair, "=")
			return name == "scope" || name == "resource" || name == "audience"
		})
	}
	effective.Scope, effective.Resource, effective.Audience, effective.Register = asked.Scope, asked.Resource, asked.Audience, false
	run := grants.Run{Connector: s.Connector, Client: client, Settings: effective}

	defer s.Signals.Hold()()
	defer s.Signals.StayAwake()()

	oldRefresh := r.RefreshToken
	var token *flows.Token
	if r.RefreshToken != "" {
		token, err = s.spend(ctx, run, r, target)
		err = client.Failed(err)
	}
	if r.Repeatable && (r.RefreshToken == "" || verdict.Of(err) == verdict.LogInAgain) {
		r.RefreshToken = ""
		token, err = run.Token(ctx)
	}
	s.noteOutcome(err)
	switch {
	case err == nil:
		if asked.Scope == nil && target == nil {
			asked.Scope = r.Tokens[0].Scope
		}
		r.keep(token, slot, asked.Scope)
	case token != nil: // the reply failed a check, but the old refresh token is spent
		r.RefreshToken, r.RefreshRefused = token.RefreshToken, false
	case s.isForgottenClient(err):
		r.ClientRefused = true
		_ = s.save(ctx, s.at, r) // the refusal is what has to be reported
		return problem.New(problem.LoginNeeded, "%s", err.Error()).
			Hint("the server has forgotten the client that login registered; register another with: %s --register", s.LoginCommand())
	case target != nil:
		return s.explainRefusal(err, target)
	case verdict.Of(err) == verdict.LogInAgain:
		r.RefreshRefused = true
		_ = s.save(ctx, s.at, r)
		if s.Settings().GrantName() == settings.GrantRefresh {
			return problem.New(problem.LoginNeeded, "%w", err).
				Hint("this login was made elsewhere, so renew it there, and bring its refresh token or credentials file: %s --refresh-token-file FILE", s.LoginCommand())
		}
		return problem.New(problem.LoginNeeded, "%w", err).TryLogin("log in again with")
	default:
		return err
	}
	if err := s.saveRenewed(ctx, r, oldRefresh != "" && r.RefreshToken != oldRefresh); err != nil {
		return err
	}
	if err == nil {
		err = ctx.Err()
	}
	return err
}

// spend uses the refresh token. Once it may have been sent, the client waits for
// the reply in spite of an interrupt, as that can hold the only valid refresh token.
func (s *Session) spend(ctx context.Context, run grants.Run, r *record, target *Target) (*flows.Token, error) {
	s.Masker.Learn(r.RefreshToken)
	request := grants.Request(run.Settings)
	request.AuthorizationDetails = ""
	// RFC 6749 §6: no scope means all that was granted, which may be less than
	// was asked for at login. Entra ID, though, needs the scope to tell which API.
	sameScope := target == nil || (Target{Scope: target.Scope}).equal(Target{Scope: r.Asked.Scope})
	if sameScope && !preset.IsEntra(run.Settings) {
		request.Scope = nil
	}
	token, err := run.Client.Refresh(ctx, r.token(&r.Tokens[0]), request)
	if err == nil {
		run.Received(token, request.Scope)
	}
	if token == nil && mayHaveActed(err) {
		return nil, problem.New(0, "%w; the server may have acted on the request, so the refresh token may be spent", err)
	}
	return token, err
}

// mayHaveActed reports whether a request may have succeeded at the server, with its
// reply lost on the way.
func mayHaveActed(err error) bool {
	if answer, ok := errors.AsType[*flows.Error](err); ok {
		return answer.Status == http.StatusGatewayTimeout || answer.Status/100 == 2 && !answer.Refused() && !answer.HTML
	}
	_, unanswered := errors.AsType[*flows.NetworkError](err)
	operation, failed := errors.AsType[*net.OpError](err)
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	neverSent := untrusted || failed && (operation.Op == "dial" || operation.Op == "proxyconnect")
	return unanswered && !neverSent
}

func (s *Session) cannotRenew(r *record, target *Target) error {
	if target != nil {
		return problem.New(problem.LoginNeeded, "the login of profile %s has no refresh token, so it %w for another scope or API", s.Profile.Name, errCannotRenew).
			Hint("log in for that one with: %s", s.LoginWith(target.Scope))
	}
	state := ""
	if expiry := r.Tokens[0].Expiry; !expiry.IsZero() && expiry.Before(time.Now()) {
		state = " expired " + terminal.Relative(expiry, time.Now()) + " and"
	}
	return problem.New(problem.LoginNeeded, "the token of profile %s%s %w, because there is no refresh token", s.Profile.Name, state, errCannotRenew).
		Hint("log in again with: %s", s.LoginCommand())
}

// isForgottenClient reports whether the server has refused a client that login
// registered, and so can register again.
func (s *Session) isForgottenClient(err error) bool {
	state := s.Profile.State
	return (state.Dynamic || state.Registered) && !s.Settings().HasSecret() && verdict.BlamesClient(err)
}

// explainRefusal is for a renewal for another scope or API. Its refusal says little of
// the login, which may be good for everything else.
func (s *Session) explainRefusal(err error, target *Target) error {
	if verdict.Of(err) != verdict.LogInAgain {
		return err
	}
	login := s.LoginWith(target.Scope)
	if len(target.Resource) > 0 {
		login += " --resource " + shell.Word(strings.Join(target.Resource, " "))
	}
	if target.Audience != "" {
		login += " --audience " + shell.Word(target.Audience)
	}
	switch {
	case hasCode(err, "invalid_grant"):
		return problem.New(problem.LoginNeeded, "%w", err).Hint("log in again with: %s", s.LoginCommand())
	case hasCode(err, "interaction_required"), hasCode(err, "consent_required"), hasCode(err, "login_required"):
		return problem.New(problem.LoginNeeded, "%w", err).Hint("log in for that one with: %s", login)
	case hasCode(err, "invalid_scope"), hasCode(err, "invalid_target"):
		return problem.New(0, "%w", err).Hint("to widen the login: %s", login)
	}
	return err
}

// LoginWith returns the command that logs in again with more scopes.
func (s *Session) LoginWith(more []string) string {
	var scopes []string
	if s.last != nil {
		scopes = slices.Concat(s.last.Asked.Scope, s.last.Tokens[0].Scope)
	}
	var all settings.Words
	all.Add(slices.Concat(scopes, more)...)
	if len(all) == 0 {
		return s.LoginCommand()
	}
	return s.LoginCommand() + " --scope " + shell.Word(strings.Join(all, " "))
}

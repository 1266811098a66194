package session

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/internal/grants"
	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/internal/shell"
	"github.com/oauthctl/oauthctl/internal/terminal"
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
	kind := s.storeKind()
	// A refresh token is not spent unless its successor can be kept.
	if err := s.Store(kind).Check(ctx, s.Profile.Name); err != nil {
		return s.storeError(kind, err)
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

	// If whatever reads stderr has gone, a write there must not kill the process
	// between the server's reply and the save.
	broken := make(chan os.Signal, 1)
	signal.Notify(broken, syscall.SIGPIPE)
	defer signal.Stop(broken)

	oldRefresh := r.RefreshToken
	var token *flows.Token
	if r.RefreshToken != "" {
		token, err = s.spend(ctx, run, r, target)
	}
	if r.Repeatable && (r.RefreshToken == "" || isInvalidGrant(err)) {
		r.RefreshToken = ""
		token, err = run.Token(ctx)
	}
	err = client.Failed(err)
	s.noteOutcome(err)
	switch {
	case err == nil:
		if asked.Scope == nil && target == nil {
			asked.Scope = r.Tokens[0].Scope
		}
		r.keep(token, slot, asked.Scope)
	case token != nil: // the reply failed a check, but the old refresh token is spent
		r.RefreshToken, r.RefreshRefused = token.RefreshToken, false
	case isInvalidGrant(err) && r.RefreshToken != "" && target == nil:
		r.RefreshRefused = true
		_ = s.save(ctx, kind, r) // the refusal is what has to be reported
		return s.explainRefusal(err, target)
	default:
		return s.explainRefusal(err, target)
	}
	if saveErr := s.save(ctx, kind, r); saveErr != nil {
		if r.RefreshToken == oldRefresh {
			return saveErr
		}
		return problem.New(problem.Store, "THE NEW REFRESH TOKEN COULD NOT BE SAVED, and the server has replaced the old one: %w", saveErr).
			Hint("this login is probably lost; once the store works, log in again with: %s", s.LoginCommand())
	}
	if err == nil {
		err = ctx.Err()
	}
	return err
}

// spend uses the refresh token. Once it may have been sent, an interrupt waits
// for the reply, which can hold the only valid refresh token.
func (s *Session) spend(ctx context.Context, run grants.Run, r *record, target *Target) (*flows.Token, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	defer context.AfterFunc(ctx, func() {
		s.Terminal.Say("Finishing the refresh first, so that the login is not lost. Interrupt again to abandon it.")
	})()
	s.Masker.Learn(r.RefreshToken)
	request := grants.Request(run.Settings)
	request.AuthorizationDetails = ""
	// RFC 6749 §6: no scope means all that was granted, which may be less than
	// was asked for at login.
	if target == nil || (Target{Scope: target.Scope}).equal(Target{Scope: r.Asked.Scope}) {
		request.Scope = nil
	}
	token, err := run.Client.Refresh(context.WithoutCancel(ctx), r.token(&r.Tokens[0]), request)
	if err == nil {
		run.Received(token, request.Scope)
	}
	return token, err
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

func (s *Session) explainRefusal(err error, target *Target) error {
	refusal, ok := errors.AsType[*flows.Error](err)
	switch {
	case !ok || refusal.GrantType != "refresh_token":
		return err
	case isInvalidGrant(err):
		return problem.New(problem.LoginNeeded, "%w", err).Hint("log in again with: %s", s.LoginCommand())
	case target != nil && refusal.StandardCode() == "invalid_scope":
		return problem.New(0, "%w", err).Hint("to widen the login: %s", s.LoginWith(target.Scope))
	}
	return err
}

// LoginWith returns the command that logs in again with more scopes.
func (s *Session) LoginWith(more []string) string {
	var scopes []string
	if s.last != nil {
		scopes = slices.Concat(s.last.Asked.Scope, s.last.Tokens[0].Scope)
	}
	var all []string
	for _, scope := range slices.Concat(scopes, more) {
		if !slices.Contains(all, scope) {
			all = append(all, scope)
		}
	}
	return s.LoginCommand() + " --scope " + shell.Word(strings.Join(all, " "))
}

func isInvalidGrant(err error) bool {
	refusal, ok := errors.AsType[*flows.Error](err)
	return ok && refusal.StandardCode() == "invalid_grant" && !refusal.Temporary()
}

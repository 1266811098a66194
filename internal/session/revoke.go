package session

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/internal/profile"
	"github.com/oauthctl/oauthctl/internal/settings"
	"github.com/oauthctl/oauthctl/internal/terminal"
)

// revokeAll tells the server of a record's tokens, and warns of those that stay
// valid. An error means that it was interrupted.
func (s *Session) revokeAll(ctx context.Context, r *record) (all bool, err error) {
	s.client = nil
	client, _, failure := s.connect(ctx, s.settingsFor(r), r)
	canAsk := failure == nil
	revoke := func(token, kind string) error {
		if !canAsk {
			return failure
		}
		err := client.Revoke(ctx, token, kind)
		// One refusal says nothing of the next token; an outage does.
		answer, answered := errors.AsType[*flows.Error](err)
		if err != nil {
			failure, canAsk = err, answered && answer.Refused()
		}
		return err
	}

	var left []string
	grantEnded := r.RefreshToken != "" && revoke(r.RefreshToken, "refresh_token") == nil
	if r.RefreshToken != "" && !grantEnded {
		left = append(left, "the refresh token stays valid until the server ends it")
	}
	for _, t := range r.Tokens {
		if !t.Expiry.IsZero() && t.Expiry.Before(time.Now()) {
			continue
		}
		// RFC 7009 §2.1: a server that revokes only refresh tokens ends the whole grant with one.
		if err := revoke(t.Token, "access_token"); err == nil || grantEnded && hasCode(err, "unsupported_token_type") {
			continue
		}
		until := "the server ends it"
		if !t.Expiry.IsZero() {
			until = "it expires " + terminal.Relative(t.Expiry, time.Now())
		}
		left = append(left, "the access token stays valid until "+until)
	}
	if len(left) == 0 {
		return true, nil
	}
	if errors.Is(ctx.Err(), context.Canceled) {
		return false, ctx.Err()
	}
	s.Terminal.Alert("could not revoke: %s\n%s", s.Masker.Known(failure.Error()), strings.Join(slices.Compact(left), ", and "))
	return false, nil
}

// settingsFor returns the settings to revoke a record's tokens with. They go back
// where they came from, whatever the profile says now; but then the profile's
// credentials are another server's, and stay behind.
func (s *Session) settingsFor(r *record) *settings.Settings {
	for _, own := range []*settings.Settings{s.Settings(), s.Profile.Settings} {
		if r.Binding == profile.BindingOf(own) {
			return own
		}
	}
	return s.Settings().Only(func(d *settings.Definition) bool { return d.Name == "ca-file" })
}

func hasCode(err error, code string) bool {
	answer, ok := errors.AsType[*flows.Error](err)
	return ok && answer.StandardCode() == code
}

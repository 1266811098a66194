package main

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/oauthctl/oauthctl/internal/session"
	"github.com/oauthctl/oauthctl/internal/terminal"
)

func (a *app) status() *cobra.Command {
	return a.withFlags(&cobra.Command{
		Use:   "status",
		Short: "Show the state of the login",
		Long: `Show who is logged in where, and until when. It makes no request and shows no
secret. It exits 4 if a login is needed.`,
		Example:    `oauthctl status -q >/dev/null || oauthctl login`,
		SuggestFor: []string{"whoami", "info"},
		Args:       arguments(0, 0),
		RunE: func(*cobra.Command, []string) error {
			s, err := a.session("")
			if err != nil {
				return err
			}
			s.Tidy(a.context())
			status, err := s.Status(a.context())
			if err != nil {
				return err
			}
			if a.output == "json" {
				return a.Terminal.Out.JSON(status)
			}
			a.Terminal.Out.Fields("", statusFields(status))
			return nil
		},
	}, func(f flags) {
		f.profile()
		f.output()
		f.rareSettings("store")
	})
}

func statusFields(s *session.Status) []terminal.Field {
	now := time.Now()
	access := terminal.Field{Label: "Access token", Value: "valid, " + expiry(s), Tone: terminal.Good}
	switch {
	case s.Expired:
		access.Value, access.Tone = "expired "+terminal.Relative(s.Expiry, now)+"; renewed when next used", terminal.Caution
	case s.Expiry.IsZero():
		access.Value, access.Tone = "expiry unknown", terminal.Plain
	}
	if s.TokenType != "Bearer" {
		access.Note = s.TokenType
	}
	refresh := "none"
	switch {
	case s.RefreshToken && s.RefreshExpiry.IsZero():
		refresh = "stored"
	case s.RefreshToken:
		refresh = "stored; the server put its end " + terminal.Relative(s.RefreshExpiry, now)
	case s.Renewable:
		refresh = "none needed; the grant is run again"
	}
	var id, others string
	if s.IDTokenExpiry.After(now) {
		id = "expires " + terminal.Relative(s.IDTokenExpiry, now)
	} else if !s.IDTokenExpiry.IsZero() {
		id = "expired " + terminal.Relative(s.IDTokenExpiry, now)
	}
	if s.OtherTokens > 0 {
		others = fmt.Sprintf("%d for other scopes or APIs", s.OtherTokens)
	}
	user := terminal.Field{Label: "User", Value: cmp.Or(s.User, s.Subject)}
	if user.Value != s.Subject {
		user.Note = s.Subject
	} else if s.Subject == s.ClientID {
		user.Value = ""
	}
	return []terminal.Field{
		{Label: "Profile", Value: s.Profile, Tone: terminal.Strong},
		{Label: "Server", Value: cmp.Or(s.Issuer, s.Endpoint)},
		{Label: "Client", Value: s.ClientID},
		{Label: "Grant", Value: string(s.Grant)},
		user,
		{Label: "Scope", Value: strings.Join(s.Scope, " ")},
		{Label: "Audience", Value: s.Audience},
		access,
		{Label: "Refresh token", Value: refresh},
		{Label: "ID token", Value: id},
		{Label: "Other tokens", Value: others},
		{Label: "Store", Value: s.Store, Note: s.Location},
	}
}

// expiry finishes the sentence "The token…".
func expiry(s *session.Status) string {
	if s.Expiry.IsZero() {
		return "came with its expiry unknown"
	}
	return "expires " + terminal.Relative(s.Expiry, time.Now())
}

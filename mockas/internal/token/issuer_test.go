package token

import (
	"errors"
	"testing"
	"time"

	"github.com/oauthctl/oauthctl/mockas/internal/keys"
	"github.com/oauthctl/oauthctl/mockas/internal/ledger"
	"github.com/oauthctl/oauthctl/mockas/internal/ordered"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// newIssuer returns an issuer, and a request for all three of bob's tokens.
func newIssuer() (*Issuer, Request) {
	const url = "https://issuer.example"
	w := must(world.New(world.Declaration{Users: []world.DeclaredUser{{Name: "bob"}}, Clients: []world.DeclaredClient{{ID: "cli"}}}))
	is := &Issuer{
		URL: url, Keys: must(keys.New(keys.Options{Alg: "ES256"})), World: w, Policy: w.Policy(url, nil, world.AccessRules{}, nil), Style: &Style{},
		Settings: &world.Settings{AccessTokenTTL: time.Hour, IDTokenTTL: time.Hour, RefreshTokenTTL: 24 * time.Hour},
		Ledger:   ledger.New(24 * time.Hour), Now: time.Date(2026, 1, 1, 12, 0, 0, 0, time.UTC),
	}
	g := &ledger.Grant{ID: is.Ledger.Run.NewID(), ClientID: "cli", Login: ledger.Login{User: w.Users[0], At: is.Now}}
	g.Scope = ordered.Set{"openid"}
	return is, Request{Client: w.Clients[0], Grant: g, Access: g.Access, WithRefresh: true}
}

func TestEachKindOfTokenIsReadOnlyAsItself(t *testing.T) {
	is, r := newIssuer()
	issued := must(is.Issue(t.Context(), r))
	if got := must(is.ReadAccessToken(issued.AccessToken)); got.Subject != "bob" || got.Grant != r.Grant {
		t.Errorf("got the access token %+v", got)
	}
	if got := must(is.ReadIDToken(issued.IDToken)); !got.Audience.Contains("cli") {
		t.Errorf("got the ID token %+v", got)
	}
	if _, err := is.ReadAccessToken(issued.IDToken); err == nil {
		t.Error("the ID token passed for an access token")
	}
	if _, err := is.ReadIDToken(issued.AccessToken); err == nil {
		t.Error("the access token passed for an ID token")
	}
	is.Now = is.Now.Add(time.Hour)
	if _, err := is.ReadAccessToken(issued.AccessToken); err == nil {
		t.Error("the access token outlived its hour")
	}
}

func TestARefreshTokenIsSpentOnceBeyondItsGrace(t *testing.T) {
	is, r := newIssuer()
	is.Settings.RotationGrace = time.Minute
	record, _ := is.FindRefreshToken(must(is.Issue(t.Context(), r)).RefreshToken)
	for use := range 2 {
		if !is.Spend(record) {
			t.Errorf("use %d was refused within the grace period", use+1)
		}
	}
	is.Now = is.Now.Add(time.Minute)
	if is.Spend(record) || !errors.Is(is.CheckRefreshToken(record), ErrRotated) {
		t.Error("accepted after the grace period")
	}
}

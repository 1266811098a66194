package mockas_test

import (
	"testing"
	"time"

	"github.com/oauthctl/oauthctl/mockas"
)

func TestAHintIsAnIDTokenOfTheClientThatSendsIt(t *testing.T) {
	f := start(t, mockas.Config{})
	hint := params{"scope": "openid", "id_token_hint": f.login("cli", params{"scope": "openid"}).str("id_token")}
	f.login("cli", hint)
	f.denied(f.authorize("spa", hint), "invalid_request", "issued to client cli, not spa")
	f.post("ciba", as("writer").with(hint)).refused(400, "invalid_request", "issued to client cli, not writer")

	access := must(f.Mint(mockas.TokenSpec{Subject: "bob", Audience: []string{"cli"}})).AccessToken
	f.denied(f.authorize("cli", params{"id_token_hint": access}), "invalid_request", "is not an ID token")
}

func TestAnExpiredIDTokenCannotBeExchanged(t *testing.T) {
	f := start(t, mockas.Config{IDTokenTTL: time.Hour})
	token, typ := f.login("writer", params{"scope": "openid read:documents"}).str("id_token"), params{"subject_token_type": tokenType + "id_token"}
	f.exchange(token, typ).is(200)
	f.AdvanceClock(time.Hour)
	f.exchange(token, typ).refused(400, "invalid_request", "subject_token expired")
}

func TestATrustedIssuersTokenIsVerifiedBeforeAnExchange(t *testing.T) {
	const platform = "https://platform.example"
	key := newKey()
	f := start(t, mockas.Config{TrustedIssuers: []mockas.TrustedIssuer{{Issuer: platform, JWKS: jwks(key.Public())}}})
	try := func(key any, change object) reply {
		return f.exchange(f.assertion(key, platform, object{"sub": "job"}, change), params{"subject_token_type": tokenType + "jwt"})
	}
	try(key, nil).is(200)
	try(newKey(), nil).refused(400, "invalid_request", "no registered key verifies")
	try(key, object{"aud": "elsewhere"}).refused(400, "invalid_request", "has aud")
	try(key, object{"exp": 1}).refused(400, "invalid_request", "subject_token expired")
}

func TestAnExchangeForAnAudienceAddsNoneOfTheUsersScopes(t *testing.T) {
	f := start(t, mockas.Config{})
	exchanged := f.exchange(f.login("mobile").token(), params{"audience": "documents"}).is(200)
	equal(t, "scope", exchanged.str("scope"), "read:documents")
}

func TestAnAPIRefusesWhatOnlyResemblesItsToken(t *testing.T) {
	const api = "api/documents"
	f := start(t, mockas.Config{})
	mint := func(scope string, claims object) string {
		return must(f.Mint(mockas.TokenSpec{Subject: "bob", Audience: []string{"documents"}, Scope: scope, Claims: claims})).AccessToken
	}
	reader := mint("read:documents", nil)
	f.call(api, reader).is(200)
	f.do("POST", f.URL(api), "{}", params{"Authorization": "Bearer " + reader}).refused(403, "insufficient_scope", "needs the scope write:documents")
	f.get(f.URL(api), params{"Authorization": "Basic " + reader}).refused(401, "", "has no access token")
	for _, scope := range []string{"read:documents:own", "unread:documents"} {
		f.call(api, mint(scope, nil)).refused(403, "insufficient_scope", "needs the scope read:documents")
	}
	f.call(api, mint("read:documents", object{"exp": nil})).refused(401, "invalid_token", "has no exp")
}

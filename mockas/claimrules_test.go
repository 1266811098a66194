package mockas_test

import (
	"fmt"
	"testing"

	"github.com/oauthctl/oauthctl/mockas"
)

func TestClaimRulesReachOnlyTheirTokens(t *testing.T) {
	f := start(t, mockas.Config{
		Users: []mockas.User{{Name: "bob", Claims: object{"email": "bob@example.com", "org": object{"id": "7"}}, Attributes: object{"desk": "4b"}}},
		ClaimRules: []mockas.ClaimRule{
			{Tokens: []string{"access"}, UserClaims: map[string]string{"mail": "email"}, Claims: object{"org": object{"plan": "pro"}}, Audience: []string{"more"}},
			{Tokens: []string{"id", "userinfo"}, Scope: "profile", UserClaims: map[string]string{"seat": "desk", "absent": "nothing"}},
			{ClientID: "spa", Claims: object{"web": true}},
		},
	})
	summary := func(claims object) string {
		return fmt.Sprint(claims["mail"], " ", claims["org"], " ", claims["seat"], " ", claims["web"], " ", claims["desk"])
	}
	tokens := f.login("cli", params{"scope": "openid profile read:documents"})
	access := f.verified(tokens.token())
	equal(t, "access token", summary(access), "bob@example.com map[id:7 plan:pro] <nil> <nil> <nil>")
	equal(t, "audience", fmt.Sprint(access["aud"]), "["+f.URL("api/documents")+" more]")
	equal(t, "ID token", summary(f.verified(tokens.str("id_token"))), "<nil> map[id:7] 4b <nil> <nil>")
	equal(t, "userinfo", summary(f.call("userinfo", tokens.token()).json), "<nil> map[id:7] 4b <nil> <nil>")
	equal(t, "another client and scope", summary(f.verified(f.login("spa", params{"scope": "openid"}).str("id_token"))), "<nil> map[id:7] <nil> true <nil>")
	equal(t, "no user", summary(f.verified(f.clientCredentials("service").token())), "<nil> map[plan:pro] <nil> <nil> <nil>")
}

func TestMistakesInClaimRules(t *testing.T) {
	for want, rule := range map[string]mockas.ClaimRule{
		"claim_rules[0].tokens[0]":       {Tokens: []string{"refresh"}, Claims: object{"a": 1}},
		"claim_rules[0].claims.exp":      {Claims: object{"exp": 1}},
		"claim_rules[0].user_claims.sub": {UserClaims: map[string]string{"sub": "email"}},
		"claim_rules[0].scope":           {Scope: "a b", Claims: object{"a": 1}},
		"no effect":                      {},
	} {
		_, err := mockas.New(mockas.Config{ClaimRules: []mockas.ClaimRule{rule}})
		contains(t, "error", err, want)
	}
}

func TestAccessTokensTypedLikeIDTokensAreStillToldApart(t *testing.T) {
	for _, cfg := range []mockas.Config{{AccessTokenType: "JWT"}, {Provider: "keycloak"}} {
		f := start(t, cfg)
		tokens := f.login("cli", params{"scope": "openid"})
		equal(t, "typ", part(tokens.token(), 0)["typ"], any("JWT"))
		f.call("userinfo", tokens.token()).is(200)
		f.call("userinfo", tokens.str("id_token")).refused(401, "invalid_token", "not an access token")
		f.call("userinfo", tokens.str("refresh_token")).is(401)
		f.get(f.URL("logout") + "?id_token_hint=" + tokens.token()).errorPage("is not an ID token")
	}
}

func TestMoreMembersInATokenResponse(t *testing.T) {
	f := start(t, mockas.Config{TokenResponse: object{"instance_url": "https://api.example", "token_type": "other"}})
	tokens := f.clientCredentials("service").is(200)
	equal(t, "members", tokens.str("instance_url")+" "+tokens.str("token_type"), "https://api.example Bearer")
	equal(t, "in a refusal", f.clientCredentials("nobody").is(401).json["instance_url"], nil)
}

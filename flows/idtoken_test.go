package flows_test

import (
	"crypto/sha512"
	"encoding/base64"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"

	"github.com/oauthctl/oauthctl/flows"
)

// An access token and its SHA-256 at_hash.
const sampleAccess, sampleHash = "jHkWEdUXMU1BwAsC4vtUsZwnNvTIxEl0z9K3vx5KF0Y", "77QmUPtjPfzWtF2AnpK9RQ"

// redeem runs a code grant with the nonce "the-nonce", in which the token
// endpoint gives sampleAccess and id.
func redeem(t *testing.T, f *fake, client *flows.Client, r flows.AuthorizationRequest, id string) error {
	t.Helper()
	r.Scope, r.Params = []string{"openid"}, url.Values{"nonce": {"the-nonce"}}
	a, _ := begin(t, client, r)
	f.reply("/token", 200, marshal(object{"access_token": sampleAccess, "id_token": id}))
	_, err := client.Finish(t.Context(), a, url.Values{"state": {a.State}, "code": {"c"}})
	return err
}

func TestIDTokenClaimsAreComparedExactly(t *testing.T) {
	f := newFake(t)
	client := f.client()
	for _, c := range []struct {
		claim  string
		values []string
		check  flows.Check
	}{
		{"nonce", nearMisses("the-nonce"), flows.CheckNonce},
		{"azp", nearMisses("app"), flows.CheckAudience},
		{"aud", nearMisses("app"), flows.CheckAudience},
		{"at_hash", nearMisses(sampleHash), flows.CheckHash},
	} {
		for _, value := range c.values {
			claims := object{"nonce": "the-nonce", "aud": []string{"app", "api"}}
			claims[c.claim] = value
			wantCheck(t, redeem(t, f, client, openID, f.jwt(claims)), c.check, `"`+value+`"`)
		}
	}
	wantCheck(t, redeem(t, f, client, openID, f.jwt(object{"nonce": "the-nonce", "aud": nil})), flows.CheckAudience, "got []")
}

func TestHashFollowsTheSignatureAlgorithm(t *testing.T) {
	sum384, sum512 := sha512.Sum384([]byte(sampleAccess)), sha512.Sum512([]byte(sampleAccess))
	for algorithm, half := range map[string][]byte{"ES384": sum384[:24], "ES512": sum512[:32], "EdDSA": sum512[:32]} {
		f := newFake(t)
		f.key = generate(t, algorithm)
		id := f.jwt(object{"nonce": "the-nonce", "at_hash": base64.RawURLEncoding.EncodeToString(half)})
		equal(t, algorithm, redeem(t, f, f.client(), openID, id), nil)
	}
}

func TestMaxAgeAllowsOnlyTheLeeway(t *testing.T) {
	f := newFake(t)
	client := f.client()
	client.Now = func() time.Time { return epoch }
	for _, maxAge := range []time.Duration{0, time.Hour} {
		signedIn := func(ago time.Duration) error {
			id := f.jwt(object{"nonce": "the-nonce", "iat": nil, "exp": epoch.Unix() + 1, "auth_time": epoch.Add(-ago).Unix()})
			return redeem(t, f, client, flows.AuthorizationRequest{MaxAge: &maxAge}, id)
		}
		equal(t, "at the limit", signedIn(maxAge+time.Minute), nil)
		wantCheck(t, signedIn(maxAge+time.Minute+time.Second), flows.CheckTime, "more than max_age allows")
	}
}

func TestLesserLoginIsAWarning(t *testing.T) {
	f := newFake(t)
	r := flows.AuthorizationRequest{ACRValues: []string{"gold"}}
	equal(t, "with another level", redeem(t, f, f.client(), r, f.jwt(object{"nonce": "the-nonce", "acr": "tin"})), nil)
	f.wantWarning(`level gold, but the ID token has acr "tin"`)
	equal(t, "with no ID token", redeem(t, f, f.client(), openID, ""), nil)
	f.wantWarning("sent no ID token")
}

func TestIDTokenSignedWithTheSecret(t *testing.T) {
	f := newFake(t)
	client := f.client()
	secret := strings.Repeat("s", 32)
	signedWith := func(secret string) error {
		claims := object{"iss": f.URL, "aud": "app", "sub": "bob", "nonce": "the-nonce", "exp": time.Now().Add(time.Hour).Unix()}
		return redeem(t, f, client, openID, sign(jose.SigningKey{Algorithm: jose.HS256, Key: []byte(secret)}, claims))
	}
	wantCheck(t, signedWith(secret), flows.CheckSignature, "no public key can verify")
	client.Secret = secret
	equal(t, "the right secret", signedWith(secret), nil)
	wantCheck(t, signedWith(strings.Repeat("t", 32)), flows.CheckSignature, "does not match the client secret")
}

func TestSignatureIsSkippedOnlyWhereTLSVouches(t *testing.T) {
	f := newFake(t)
	forged := newFake(t).jwt(object{"iss": f.URL, "nonce": "the-nonce"})
	endpoints := flows.Endpoints{AuthorizationEndpoint: f.URL + "/authorize", TokenEndpoint: f.URL + "/token"}
	withKeys := endpoints
	withKeys.JWKSURI = f.URL + "/jwks"
	for _, server := range []flows.Metadata{{Issuer: f.URL, Endpoints: endpoints}, {Endpoints: withKeys}} {
		wantCheck(t, redeem(t, f, &flows.Client{ID: "app", Server: server}, openID, forged), flows.CheckSignature, "the published keys are")
	}

	// With neither, what did not come from the token endpoint cannot be trusted.
	client := &flows.Client{ID: "app", Server: flows.Metadata{Endpoints: endpoints}}
	a, _ := begin(t, client, flows.AuthorizationRequest{ResponseType: "id_token", Params: url.Values{"nonce": {"the-nonce"}}})
	_, err := client.Finish(t.Context(), a, url.Values{"state": {a.State}, "id_token": {forged}})
	_ = wantError[*flows.ConfigError](t, err, "jwks_uri is not known")
	_, err = client.Verify(t.Context(), forged, flows.VerifyOptions{})
	_ = wantError[*flows.ConfigError](t, err, "jwks_uri is not known")
}

func TestHybridIDTokensBelongToOneLogin(t *testing.T) {
	f := newFake(t)
	client := f.client()
	a, _ := begin(t, client, flows.AuthorizationRequest{ResponseType: "code id_token"})
	finish := func(nonce string) error {
		id := f.jwt(object{"nonce": nonce, "c_hash": sampleHash})
		_, err := client.Finish(t.Context(), a, url.Values{"state": {a.State}, "code": {sampleAccess}, "id_token": {id}})
		return err
	}
	wantCheck(t, finish("replayed"), flows.CheckNonce, `got "replayed"`)
	f.reply("/token", 200, marshal(object{"access_token": "at", "id_token": f.jwt(object{"nonce": a.Nonce, "sub": "alice"})}))
	wantCheck(t, finish(a.Nonce), flows.CheckSubject, `about "bob", got "alice"`)
}

func TestRefreshStaysWithItsUserAndClient(t *testing.T) {
	f := newFake(t)
	client := f.client()
	// A reply with no ID token must not lose whom the next one is compared to.
	token := must(client.Refresh(t.Context(), &flows.Token{RefreshToken: "rt", Subject: "bob"}, flows.Request{}))
	for _, subject := range nearMisses("bob") {
		f.reply("/token", 200, marshal(object{"access_token": "at", "id_token": f.jwt(object{"sub": subject})}))
		_, err := client.Refresh(t.Context(), token, flows.Request{})
		wantCheck(t, err, flows.CheckSubject, `got "`+subject+`"`)
	}

	client = f.client()
	client.ID = ""
	f.reply("/token", 200, marshal(object{"access_token": "at", "id_token": f.jwt(nil)}))
	_, err := client.Refresh(t.Context(), token, flows.Request{})
	_ = wantError[*flows.ConfigError](t, err, "no client ID")
}

func TestUserinfoIsAboutTheUserAndForTheClient(t *testing.T) {
	f := newFake(t)
	for _, c := range []struct {
		body  string
		check flows.Check
		text  string
	}{
		{`{"email":"b@example.com"}`, flows.CheckSubject, `got ""`},
		{`{"sub":"Bob"}`, flows.CheckSubject, `got "Bob"`},
		{f.jwt(object{"aud": "other"}), flows.CheckAudience, `got ["other"]`},
		{newFake(t).jwt(object{"iss": f.URL}), flows.CheckSignature, "the published keys are"},
	} {
		f.reply("/userinfo", 200, c.body)
		_, err := f.client().Userinfo(t.Context(), &flows.Token{AccessToken: "at", Subject: "bob"})
		wantCheck(t, err, c.check, c.text)
	}
}

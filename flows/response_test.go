package flows_test

import (
	"net/url"
	"strings"
	"testing"

	"github.com/oauthctl/oauthctl/flows"
)

// nearMisses returns what a careless comparison would take for value, which
// must have letters of one case only.
func nearMisses(value string) []string {
	otherCase := strings.ToUpper(value)
	if otherCase == value {
		otherCase = strings.ToLower(value)
	}
	return []string{value[:len(value)-1], value + "x", otherCase}
}

func TestStateIsComparedExactly(t *testing.T) {
	f := newFake(t)
	client := f.client()
	a, _ := begin(t, client, flows.AuthorizationRequest{Params: url.Values{"state": {"the-state"}}})
	for _, state := range nearMisses(a.State) {
		_, err := client.Finish(t.Context(), a, url.Values{"state": {state}, "code": {"c"}})
		wantCheck(t, err, flows.CheckState, "another login")
	}

	// An Authorization that was lost in storage matches nothing.
	a.State = ""
	_, err := client.Finish(t.Context(), a, url.Values{"code": {"c"}})
	wantCheck(t, err, flows.CheckState, "no state")
	equal(t, "token requests", len(f.got("/token")), 0)
}

func TestRepeatedParametersAreRefused(t *testing.T) {
	f := newFake(t)
	client := f.client()
	a, _ := begin(t, client, flows.AuthorizationRequest{})
	for _, name := range []string{"state", "iss", "response", "access_token", "id_token"} {
		params := url.Values{"state": {a.State}, "code": {"c"}, "iss": {f.URL}}
		params[name] = []string{params.Get(name), "second"}
		_, err := client.Finish(t.Context(), a, params)
		wantCheck(t, err, flows.CheckFormat, "more than one "+name)
	}
}

func TestIssIsComparedThoughNotAdvertised(t *testing.T) {
	f := newFake(t)
	client := f.client()
	a, _ := begin(t, client, flows.AuthorizationRequest{})
	for _, iss := range nearMisses(f.URL) {
		_, err := client.Finish(t.Context(), a, url.Values{"state": {a.State}, "code": {"c"}, "iss": {iss}})
		wantCheck(t, err, flows.CheckIssuer, `got "`+iss+`"`)
	}
}

func TestPromisedIssIsRequired(t *testing.T) {
	client := newFake(t).client()
	client.Server.SendsIssuer = true // and discovery must not forget it
	for _, c := range []struct{ responseType, name, text string }{
		{"code", "code", "no iss"},
		{"code", "error", "no iss, though the server says it sends one; it claims that"},
		{"code id_token", "code", "no iss"},
	} {
		a, _ := begin(t, client, flows.AuthorizationRequest{ResponseType: c.responseType})
		_, err := client.Finish(t.Context(), a, url.Values{"state": {a.State}, c.name: {"x"}})
		wantCheck(t, err, flows.CheckIssuer, c.text)
	}
}

func TestEverySignedModeNeedsASignatureAndAnExpiry(t *testing.T) {
	f := newFake(t)
	client := f.client()
	for _, mode := range []string{"jwt", "query.jwt", "fragment.jwt", "form_post.jwt"} {
		a, _ := begin(t, client, flows.AuthorizationRequest{ResponseMode: mode})
		_, err := client.Finish(t.Context(), a, url.Values{"state": {a.State}, "code": {"c"}})
		wantCheck(t, err, flows.CheckSignature, "got a plain one")
		_, err = client.Finish(t.Context(), a, url.Values{"response": {f.jwt(object{"state": a.State, "code": "c", "exp": nil})}})
		wantCheck(t, err, flows.CheckFormat, "no valid exp")
	}
}

func TestResponseMustHoldWhatWasAsked(t *testing.T) {
	client := newFake(t).client()
	for _, c := range []struct{ responseType, query, text string }{
		{"code", "access_token=at", "no code"},
		{"code token", "code=c", "no access_token"},
		{"id_token token", "access_token=at", "no id_token"},
		{"token", "access_token=a%1Bt", "control character"},
	} {
		a, _ := begin(t, client, flows.AuthorizationRequest{ResponseType: c.responseType})
		_, err := client.Finish(t.Context(), a, must(url.ParseQuery(c.query+"&state="+a.State)))
		wantCheck(t, err, flows.CheckFormat, c.text)
	}
}

func TestUnaskedTokensAreDropped(t *testing.T) {
	f := newFake(t)
	client := f.client()
	for _, responseType := range []string{"token", "id_token"} {
		a, _ := begin(t, client, flows.AuthorizationRequest{ResponseType: responseType})
		id := f.jwt(object{"nonce": a.Nonce, "at_hash": sampleHash})
		token := must(client.Finish(t.Context(), a, url.Values{"state": {a.State}, "access_token": {sampleAccess}, "id_token": {id}}))
		equal(t, "has an access token", token.AccessToken != "", responseType == "token")
		equal(t, "has an ID token", token.IDToken != "", responseType == "id_token")
	}
}

func TestEveryTokenInAReplyIsPrintable(t *testing.T) {
	for _, name := range []string{"access_token", "refresh_token", "id_token"} {
		for _, control := range []string{"\x1b", "\x7f", "\u009b", "\u202e"} {
			reply := object{"access_token": "at"}
			reply[name] = "a" + control + "b"
			_, err := tokenFor(200, marshal(reply), flows.Quirks{})
			_ = wantError[*flows.Error](t, err, "its "+name+" has a line break or control character")
		}
	}
	equal(t, "type", must(tokenFor(200, `{"access_token":"at","token_type":"a\u001bb"}`, flows.Quirks{})).Type, "a b")
}

func TestRefusalIsTidiedAndCutShort(t *testing.T) {
	_, err := tokenFor(400, marshal(object{"error": "a\x1bb", "error_uri": "c\x1bd", "error_description": strings.Repeat("e", 1001)}), flows.Quirks{})
	e := wantError[*flows.Error](t, err, "refused")
	equal(t, "code and URI", []string{e.Code, e.URI}, []string{"a b", "c d"})
	equal(t, "description", e.Description, strings.Repeat("e", 1000)+"…")
}

func TestRefusalDoesNotEchoTheTokenSent(t *testing.T) {
	const secret = "s3cret-of-the-user"
	f := newFake(t)
	for _, path := range []string{"/token", "/userinfo"} {
		f.reply(path, 400, `{"error":"invalid_request","error_description":"never heard of `+secret+`"}`)
	}
	_, err := f.client().Refresh(t.Context(), &flows.Token{RefreshToken: secret}, flows.Request{})
	_ = wantError[*flows.Error](t, err, "never heard of [masked:")
	_, err = f.client().Userinfo(t.Context(), &flows.Token{AccessToken: secret})
	_ = wantError[*flows.Error](t, err, "never heard of [masked:")
}

func TestRefusalDoesNotEchoBareBasicCredentials(t *testing.T) {
	_, err := tokenFor(401, `{"error":"invalid_client","error_description":"never heard of YXBwOnMzY3JldCUyRnZhbHVlJTJCMQ=="}`, flows.Quirks{})
	_ = wantError[*flows.Error](t, err, "never heard of [masked:")
}

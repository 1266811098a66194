package mask

import (
	"encoding/json"
	"flag"
	"net/url"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestIsSecret(t *testing.T) {
	for name := range strings.FieldsSeq(`access_token accessToken refreshToken id_token_hint client_secret clientSecret secret
		authCode code code_verifier device_code auth_req_id password client_assertion fb_exchange_token Authorization
		Proxy-Authorization Set-Cookie X-Api-Key x-acs-dingtalk-access-token DPoP registration_access_token session_key`) {
		if !IsSecret(name) {
			t.Errorf("%s is a secret", name)
		}
	}
	for name := range strings.FieldsSeq(`token_type token_type_hint token_endpoint client_assertion_type refresh_token_expires_in
		client_secret_expires_at code_challenge user_code errcode state nonce client_id keys authorization_details DPoP-Nonce`) {
		if IsSecret(name) {
			t.Errorf("%s is no secret", name)
		}
	}
}

func TestTextFindsSecretsByNameAndShape(t *testing.T) {
	for _, text := range []string{
		"https://api.example/token?appid=wx1&secret=hunter2&x=1", `callback( {"accessToken": "hunter2"} );`,
		`{"data":"{\"refresh_token\":\"hunter2\"}"}`, `{'password' => 'hunter2'}`, "<Token>hunter2</Token>",
		`<p>token=hunter2</p>`, `{"next":"/cb?code=hunter2"`, `a=password=hunter2`,
		`<o:access_token xmlns:o="x">hunter2</o:access_token>`, "<password>\n <![CDATA[hunter2]]></password>", `<meta name="csrf-token" content="hunter2">`,
		"--b\r\nContent-Disposition: form-data; name=\"password\"\r\n\r\nhunter2\r\n--b--\r\n", "user:\n  api_key: hunter2hunter2",
		"--b\ncontent-disposition: form-data; name=key; filename=k\nContent-Type: text/plain\n\n-----BEGIN X-----\nhunter2\n-----END X-----\n--b--",
		`Location: /cb#access_token=hunter2`, `got eyJhbGciOiJub25lIn0.e30.hunter2 from you`, `{"client_secret":"a\/hunter2`,
	} {
		if got := new(Masker).Text(text); strings.Contains(got, "hunter2") || !strings.Contains(got, prefix) {
			t.Errorf("%s became %s", text, got)
		}
	}
	const plain = `scope=a&token_type=bearer {"error":"invalid_token"} the token is wrong`
	if got := new(Masker).Text(plain); got != plain {
		t.Errorf("got %s", got)
	}
}

func TestOverlappingSecretsAreBothMasked(t *testing.T) {
	var m Masker
	m.Learn("first-hunter2-", "hunter2-second-one")
	if got, want := m.Text("a first-hunter2-second-one b"), "a "+fingerprint("first-hunter2-")+fingerprint("hunter2-second-one")+" b"; got != want {
		t.Errorf("expected %s, got %s", want, got)
	}
}

func TestTextThatResemblesSecretsEverywhereIsMaskedWhole(t *testing.T) {
	var m Masker
	m.Learn(strings.Repeat("a", 50_000) + "b")
	if text := strings.Repeat("a", 200_000); m.Text(text) != fingerprint(text) {
		t.Error("it was searched to the end")
	}
}

func TestShortSecretsDoNotGarbleText(t *testing.T) {
	var m Masker
	m.Learn("bob", "secret")
	if got, want := m.Text("bob has a client_secret, a secret"), "bob has a client_secret, a "+fingerprint("secret"); got != want {
		t.Errorf("expected %s, got %s", want, got)
	}
	if got, want := m.Echo("bobby is not bob."), "bobby is not "+fingerprint("bob")+"."; got != want {
		t.Errorf("expected %s, got %s", want, got)
	}
}

func TestLearnedSecretIsMaskedInAnySpelling(t *testing.T) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		t.Fatal(err)
	}
	rapid.Check(t, func(t *rapid.T) {
		secret := rapid.StringMatching(`[!-~][ -~é]{10,40}[!-~]`).Draw(t, "secret")
		around := rapid.StringMatching(`[a-z ]{0,5}`).Draw(t, "around")
		var m Masker
		want := around + m.Value(secret) + around
		quoted, _ := json.Marshal(secret)
		for _, spelled := range []string{secret, url.QueryEscape(secret), string(quoted[1 : len(quoted)-1])} {
			if got := m.Text(around + spelled + around); got != want {
				t.Fatalf("expected %q, got %q", want, got)
			}
		}
	})
}

package inspect

import (
	"encoding/json"
	"strings"
	"testing"
	"time"
)

// The unsecured JWT of RFC 7519 §6.1, with a signature added.
const sample = "eyJhbGciOiJub25lIn0.eyJpc3MiOiJqb2UiLA0KICJleHAiOjEzMDA4MTkzODAsDQogImh0dHA6Ly9leGFtcGxlLmNvbS9pc19yb290Ijp0cnVlfQ.c2ln"

// In each of these, @ is the token.
var pastes = []string{
	"@", " @\r\n", "Bearer @", "bearer  @", "Authorization: Bearer @", `-H 'Authorization: DPoP @'`, `"@",`, "“@”", "`@`", "\uFEFF@\u200b",
	`"access_token": "@",`, "```json\n// saved\n{\"a\":NaN,\"access_token\": \"@\",}\n```",
	"export OAUTH_ACCESS_TOKEN='@'\nexport OAUTH_TOKEN_TYPE='Bearer'", `{"refresh_token":"r","access_token":"@"}`,
	`'{"data":{"accessToken":"@"}}'`, `{"access_token":"@","user":{"access_token":"other"}}`, "access_token=@&scope=a", "https://app.example/cb#state=s&access_token=@",
}

func TestUnwrap(t *testing.T) {
	for _, form := range pastes {
		for _, token := range []string{sample, sample[:30] + "\n" + sample[30:]} {
			if strings.HasPrefix(form, "export") && token != sample {
				continue
			}
			text := strings.Replace(form, "@", token, 1)
			if got, err := Unwrap(text); got.Token != sample || err != nil {
				t.Errorf("%q gave %q, %v", text, got.Token, err)
			}
		}
	}
	if got, _ := Unwrap("c2Vj+/==\n"); got.Token != "c2Vj+/==" {
		t.Errorf("an opaque token became %q", got.Token)
	}
	for text, want := range map[string]string{` "" `: "empty", `{"error":"x"}`: "no access_token", strings.Repeat("a", MaxToken+1): "256 KiB"} {
		if _, err := Unwrap(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("expected %q, got %v", want, err)
		}
	}
}

func TestOpen(t *testing.T) {
	fields := Fields(Open(sample).Claims, time.Unix(1300819380-240, 0))
	if len(fields) != 3 || fields[0].Value != "joe" || !strings.HasSuffix(fields[1].Note, ", in 4m") {
		t.Errorf("got %v", fields)
	}
	for token, want := range map[string]string{
		"a.b.c": "", sample[:14]: "cut short", sample[:40]: "2 parts", "eyJhbGciOiJub25lIn0.W10.": "not a JSON object", "eyJhbGci.e30.": "header is not JSON",
	} {
		if got := Open(token); got.Format != Opaque || !strings.Contains(got.Damage, want) || (got.Damage == "") != (want == "") {
			t.Errorf("%s: got %+v", token, got)
		}
	}
}

func FuzzOpen(f *testing.F) {
	for _, form := range pastes {
		f.Add(strings.Replace(form, "@", sample, 1))
	}
	f.Add("eyJhbGciOiJSU0EtT0FFUCJ9.a.b.c.d")
	f.Add(strings.Repeat("[", 100))
	f.Fuzz(func(t *testing.T, text string) {
		pasted, _ := Unwrap(text)
		token := Open(pasted.Token)
		if (token.Claims != nil) != (token.Format == JWT) || (token.Header == nil) != (token.Format == Opaque) {
			t.Fatalf("got %+v", token)
		}
		if token.Claims != nil {
			if again, _ := token.Claims.MarshalJSON(); !json.Valid(again) || len(Fields(token.Claims, time.Time{})) == 0 {
				t.Fatalf("the claims became %s", again)
			}
		}
	})
}

package mockas_test

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/go-jose/go-jose/v4"

	"github.com/oauthctl/oauthctl/mockas"
)

func TestRequestsThatAreStoredAreBounded(t *testing.T) {
	f := start(t, mockas.Config{})
	form := authParams("writer", as("writer"), params{"scope": "openid", "login_hint": "bob", "state": strings.Repeat("x", 32<<10)})
	for _, endpoint := range []string{"par", "device", "ciba"} {
		f.post(endpoint, form).refused(400, "invalid_request", "limit of 32 KiB")
	}
}

func TestACompressedRequestObjectIsBoundedByWhatItHolds(t *testing.T) {
	key := newKey()
	f := start(t, withClients(mockas.Client{ID: "app", Secret: "app-secret", JWKS: jwks(key.Public())}))
	var set jose.JSONWebKeySet
	f.ok(json.Unmarshal([]byte(f.get(f.URL("jwks")).body), &set))
	recipient := jose.Recipient{Algorithm: jose.ECDH_ES, Key: set.Keys[1].Key}
	encrypter := must(jose.NewEncrypter(jose.A256GCM, recipient, &jose.EncrypterOptions{Compression: jose.DEFLATE}))
	push := func(size int) reply {
		signed := sign(key, nil, object{"client_id": "app", "response_type": "code", "redirect_uri": callback, "state": strings.Repeat("x", size)})
		return f.post("par", as("app").with(params{"request": must(must(encrypter.Encrypt([]byte(signed))).CompactSerialize())}))
	}
	push(16 << 10).is(201)
	push(32<<10).refused(400, "invalid_request_object", "limit of 32 KiB")
}

func TestAnItemIsBounded(t *testing.T) {
	f := start(t, mockas.Config{})
	bearer := params{"Authorization": "Bearer " + f.login("cli").token()}
	item := func(size int) string { return `{"a":"` + strings.Repeat("x", size-len(`{"a":""}`)) + `"}` }
	f.do("POST", f.URL("api/documents"), item(16<<10), bearer).is(201)
	f.do("POST", f.URL("api/documents"), item(16<<10+1), bearer).refused(413, "invalid_request", "limit of 16 KiB")
}

func TestABodyOfUndeclaredLengthIsBounded(t *testing.T) {
	f := start(t, mockas.Config{})
	request, answer := httptest.NewRequest(http.MethodPost, f.URL("token"), strings.NewReader(strings.Repeat("a", 1<<20+1))), httptest.NewRecorder()
	request.ContentLength = -1
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	f.ServeHTTP(answer, request)
	equal(t, "status", answer.Code, 413)
	contains(t, "refusal", answer.Body, "limit of 1024 KiB")
}

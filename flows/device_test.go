package flows_test

import (
	"net/url"
	"testing"
	"time"

	"github.com/oauthctl/oauthctl/flows"
)

func TestDevicePolling(t *testing.T) {
	pending, granted := answer{status: 428, body: `{"error":"authorization_pending"}`}, answer{status: 200, body: `{"access_token":"at"}`}
	for name, c := range map[string]struct {
		timing  string
		answers []answer
		seconds time.Duration
		code    string
	}{
		"five seconds by default": {`"interval":0`, []answer{pending, granted}, 10, ""},
		"quoted interval":         {`"interval":"2","expires_in":"600"`, []answer{pending, pending, granted}, 6, ""},
		"slow_down adds five":     {`"interval":1`, []answer{{status: 403, body: `{"error":"slow_down"}`}, pending, granted}, 13, ""},
		"slow_down with a value":  {`"interval":5`, []answer{{status: 200, body: `error=slow_down&interval=15`}, granted}, 20, ""},
		"an outage backs off":     {`"interval":1`, []answer{{status: 503}, granted}, 3, ""},
		"a lasting outage":        {`"interval":1`, []answer{{status: 503, body: `{"error":"server_error"}`}}, 15, "server_error"},
		"declined":                {`"interval":1`, []answer{{status: 400, body: `{"error":"authorization_declined"}`}}, 1, "access_denied"},
		"expired at the server":   {`"interval":1`, []answer{{status: 200, body: `{"error":"token_expired"}`}}, 1, "expired_token"},
		"expired here":            {`"interval":5,"expires_in":12`, []answer{pending}, 12, "expired_token"},
		"an unknown error":        {`"interval":1`, []answer{{status: 400, body: `{"error":"odd"}`}}, 1, "odd"},
	} {
		t.Run(name, func(t *testing.T) {
			inBubble(t, func(t *testing.T, f *fake, client *flows.Client) {
				f.reply("/device", 200, `{"device_code":"d-1","user_code":"aB-cD","verification_url":"https://id.example/d",`+c.timing+`}`)
				f.replies("/token", c.answers...)
				start := time.Now()
				var shown flows.DeviceCode
				_, err := client.Device(t.Context(), flows.DeviceRequest{Show: func(code flows.DeviceCode) { shown = code }})
				if c.code != "" {
					equal(t, "code", wantError[*flows.Error](t, err, "").StandardCode(), c.code)
				} else if err != nil {
					t.Fatal(err)
				}
				equal(t, "shown", shown.UserCode+" "+shown.URI, "aB-cD https://id.example/d")
				equal(t, "waited", time.Since(start), c.seconds*time.Second)
			})
		})
	}
}

func TestDeviceQuirks(t *testing.T) {
	inBubble(t, func(t *testing.T, f *fake, client *flows.Client) {
		f.reply("/device", 200, `device_code=d-1&user_code=u&verification_uri=https://id.example/d`)
		client.Secret, client.AuthMethod = "s-1", flows.AuthSecretPost
		client.Quirks = flows.Quirks{DeviceAuthMethod: flows.AuthNone, DevicePKCE: true}
		must(client.Device(t.Context(), flows.DeviceRequest{Request: flows.Request{Audience: "api"}, Show: func(flows.DeviceCode) {}}))
		start, poll := f.only("/device").form, f.only("/token").form
		equal(t, "start", start.Encode(), url.Values{
			"client_id": {"app"}, "audience": {"api"}, "code_challenge_method": {"S256"}, "code_challenge": {must(flows.PKCES256.Challenge(poll.Get("code_verifier")))},
		}.Encode())
		equal(t, "poll", poll.Get("client_secret")+poll.Get("device_code")+poll.Get("audience"), "s-1d-1api")

		f.reply("/device", 403, `{"error_code":"rate_limit_exceeded"}`)
		_, err := client.Device(t.Context(), flows.DeviceRequest{Show: func(flows.DeviceCode) {}})
		equal(t, "quota", wantError[*flows.Error](t, err, "rate_limit_exceeded").Temporary(), true)
	})
}

func TestCIBA(t *testing.T) {
	inBubble(t, func(t *testing.T, f *fake, client *flows.Client) {
		_, err := client.CIBA(t.Context(), flows.CIBARequest{})
		_ = wantError[*flows.ConfigError](t, err, "names the user")

		f.reply("/ciba", 200, `{"auth_req_id":"r-1","expires_in":120,"interval":2}`)
		f.reply("/token", 200, marshal(object{"access_token": "at", "id_token": f.jwt(nil)}))
		token := must(client.CIBA(t.Context(), flows.CIBARequest{LoginHint: "bob", BindingMessage: "W4SCT"}))
		equal(t, "request", f.only("/ciba").body, "binding_message=W4SCT&client_id=app&login_hint=bob&scope=openid")
		equal(t, "poll", f.only("/token").form.Get("auth_req_id")+" "+token.Subject, "r-1 bob")
	})
}

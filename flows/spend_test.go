package flows_test

import (
	"context"
	"errors"
	"io"
	"net/http"
	"testing"

	"github.com/oauthctl/oauthctl/flows"
)

func TestFinishSpendingOutlastsTheContext(t *testing.T) {
	request := flows.Request{}
	for name, grant := range map[string]func(context.Context, *flows.Client) (*flows.Token, error){
		"refresh": func(ctx context.Context, c *flows.Client) (*flows.Token, error) {
			return c.Refresh(ctx, &flows.Token{RefreshToken: "old"}, request)
		},
		"custom": func(ctx context.Context, c *flows.Client) (*flows.Token, error) { return c.Custom(ctx, "otp", request) },
		"device": func(ctx context.Context, c *flows.Client) (*flows.Token, error) {
			c.Server.DeviceAuthorizationEndpoint = c.Server.Issuer + "/start"
			return c.Device(ctx, flows.DeviceRequest{Show: func(flows.DeviceCode) {}})
		},
	} {
		f := newFake(t)
		ctx, cancel := context.WithCancel(t.Context())
		f.reply("/start", http.StatusOK, `{"device_code":"d","user_code":"u","verification_uri":"v","interval":0.1}`)
		f.handle("/token", func(w http.ResponseWriter, _ *http.Request) {
			cancel()
			_, _ = io.WriteString(w, marshal(object{"access_token": "new", "id_token": f.jwt(nil)}))
		})
		client := f.client()
		client.FinishSpending, client.HTTPClient = true, &http.Client{Transport: cancellable{f}}
		if token, err := grant(ctx, client); err != nil || token.AccessToken != "new" {
			t.Errorf("%s: got %v", name, err)
		}
		// Once the context is done, nothing more is spent.
		if _, err := grant(ctx, client); !errors.Is(err, context.Canceled) || len(f.got("/token")) != 1 {
			t.Errorf("%s, called again: got %v", name, err)
		}
	}
}

// cancellable loses the reply to a request whose context has ended, as a network does.
type cancellable struct{ next http.RoundTripper }

func (c cancellable) RoundTrip(r *http.Request) (*http.Response, error) {
	res, err := c.next.RoundTrip(r)
	if err == nil && r.Context().Err() != nil {
		res.Body.Close()
		return nil, r.Context().Err()
	}
	return res, err
}

func TestAPICallFollowsNoRedirectToPlainHTTP(t *testing.T) {
	f := newFake(t)
	f.reply("/api", http.StatusFound, "", "Location", "http://api.invalid/plain")
	client := f.client()
	res, err := client.Do(must(http.NewRequest(http.MethodGet, client.Server.Issuer+"/api", nil)), nil)
	if err != nil {
		t.Fatal(err)
	}
	defer res.Body.Close()
	equal(t, "status", res.StatusCode, http.StatusFound)
}

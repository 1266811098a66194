package flows

import (
	"cmp"
	"context"
	"errors"
	"io"
	"net/http"
	"slices"
	"time"

	"github.com/oauthctl/oauthctl/internal/origin"
)

// Do calls an API with token, and returns the response whatever its status. For a
// DPoP token it adds the proof, and repeats the request once if the API asks for
// a nonce; a request with a body then needs GetBody.
//
// Redirects are followed. Once one leaves the request's origin, neither the
// token nor the request's headers go along, and one that would resend the body
// there is returned instead, as is one to plain HTTP off loopback. [Client.Timeout] bounds each silence rather than the
// whole response, so a body can stream.
func (c *Client) Do(req *http.Request, token *Token) (*http.Response, error) {
	if err := c.checkURL(req.URL); err != nil {
		return nil, err
	}
	parent := req.Context()
	ctx, cancel := context.WithCancelCause(parent)
	watchdog := time.AfterFunc(c.timeout(), func() { cancel(context.DeadlineExceeded) })

	client := c.httpClient()
	transport := &apiTransport{client: c, next: cmp.Or(client.Transport, http.DefaultTransport), token: token}
	client.Transport = transport
	leftOrigin := false
	client.CheckRedirect = func(next *http.Request, via []*http.Request) error {
		if !origin.Same(next.URL, req.URL) {
			leftOrigin, transport.token = true, nil
		}
		resendsBody := next.Method != http.MethodGet && next.Method != http.MethodHead
		if len(via) > maxRedirects || leftOrigin && resendsBody {
			return http.ErrUseLastResponse
		}
		if c.checkURL(next.URL) != nil {
			return http.ErrUseLastResponse
		}
		if leftOrigin {
			next.Header = http.Header{"Accept": req.Header["Accept"]}
		}
		return nil
	}
	res, err := client.Do(req.WithContext(ctx))
	watchdog.Stop()
	if err != nil {
		err = cmp.Or(context.Cause(ctx), err)
		cancel(nil)
		return nil, c.networkError(parent, req.URL, err)
	}
	res.Body = &watchedBody{res.Body, watchdog, c.timeout(), cancel, func(err error) error {
		return c.networkError(parent, req.URL, cmp.Or(context.Cause(ctx), err))
	}}
	return res, nil
}

// authorize adds the token to a request (RFC 6750 §2.1, RFC 9449 §7.1).
func (c *Client) authorize(req *http.Request, token *Token) error {
	req.Header.Set("Authorization", token.Scheme()+" "+token.AccessToken)
	if token.Scheme() == "DPoP" {
		return c.prove(req, token.AccessToken)
	}
	return nil
}

// apiTransport signs each hop of one call afresh, since a proof names its URL.
type apiTransport struct {
	client *Client
	next   http.RoundTripper
	token  *Token // nil once the call has left its origin
}

func (t *apiTransport) RoundTrip(req *http.Request) (*http.Response, error) {
	res, err := t.send(req, req.Body)
	if err != nil || t.token == nil || !t.client.keepNonce(req.URL, res.Header) {
		return res, err
	}
	wantsNonce := slices.ContainsFunc(Challenges(res.Header), func(c Challenge) bool { return c.Error == "use_dpop_nonce" })
	if res.StatusCode != http.StatusUnauthorized || !wantsNonce || req.Body != nil && req.GetBody == nil {
		return res, nil
	}
	res.Body.Close()
	var body io.ReadCloser
	if req.GetBody != nil {
		if body, err = req.GetBody(); err != nil {
			return nil, err
		}
	}
	return t.send(req, body)
}

func (t *apiTransport) send(req *http.Request, body io.ReadCloser) (*http.Response, error) {
	req = req.Clone(req.Context())
	req.Body = body
	if req.Header.Get("User-Agent") == "" {
		req.Header.Set("User-Agent", t.client.userAgent())
	}
	if t.token != nil {
		if err := t.client.authorize(req, t.token); err != nil {
			return nil, err
		}
	}
	return t.next.RoundTrip(req)
}

// watchedBody ends a read that stays silent for too long.
type watchedBody struct {
	io.ReadCloser
	watchdog *time.Timer
	patience time.Duration
	cancel   context.CancelCauseFunc
	explain  func(error) error
}

func (b *watchedBody) Read(p []byte) (int, error) {
	b.watchdog.Reset(b.patience)
	n, err := b.ReadCloser.Read(p)
	b.watchdog.Stop()
	if err != nil && !errors.Is(err, io.EOF) {
		err = b.explain(err)
	}
	return n, err
}

func (b *watchedBody) Close() error {
	defer b.cancel(nil)
	return b.ReadCloser.Close()
}

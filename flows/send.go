package flows

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"time"

	"github.com/oauthctl/oauthctl/flows/internal/reply"
	"github.com/oauthctl/oauthctl/internal/mask"
	"github.com/oauthctl/oauthctl/internal/origin"
)

const (
	maxReply      = 1 << 20
	maxToken      = 256 << 10
	maxAttempts   = 3
	maxRetryAfter = 30 * time.Second
	maxRedirects  = 5
)

// A call is one request to a protocol endpoint.
type call struct {
	endpoint string // as in Error.Endpoint
	url      string
	form     url.Values // makes it a POST
	json     []byte     // so does this
	auth     AuthMethod // empty for no client authentication
	token    *Token     // sent as to an API
	dpop     bool       // carries a proof, if the client has a key
	retry    bool       // safe to repeat after 429 and 5xx
	foreign  bool       // not the authorization server, so gets none of Client.Header
}

// send makes the call and returns whatever the server answered.
func (c *Client) send(ctx context.Context, call call) (*response, error) {
	nonceTried := false
	for attempt := 1; ; attempt++ {
		res, err := c.sendOnce(ctx, call)
		if err != nil {
			return nil, err
		}
		// RFC 9449 §8 and §9: the server acted on nothing, and asks again with its nonce.
		if res.gaveNonce && !nonceTried && res.failure().Code == "use_dpop_nonce" {
			nonceTried = true
			continue
		}
		if !call.retry || attempt >= maxAttempts || !res.mayPass() {
			return res, nil
		}
		wait := cmp.Or(res.retryAfter(), 250*time.Millisecond<<(attempt-1))
		if wait > min(maxRetryAfter, c.timeout()) {
			return res, nil
		}
		c.warn("the %s endpoint answered HTTP %d; trying again in %s", call.endpoint, res.status, wait)
		if err := sleep(ctx, wait); err != nil {
			return nil, err
		}
	}
}

func (c *Client) sendOnce(parent context.Context, call call) (*response, error) {
	ctx, cancel := context.WithTimeout(parent, c.timeout())
	defer cancel()
	res := &response{call: call, sent: c.now(), secrets: []string{c.Secret}}
	req, err := c.newRequest(ctx, call, res)
	if err != nil {
		return nil, err
	}

	client := c.httpClient()
	client.CheckRedirect = func(next *http.Request, via []*http.Request) error {
		// Only public documents are followed elsewhere.
		if req.Method != http.MethodGet || call.token != nil || len(via) > maxRedirects {
			return http.ErrUseLastResponse
		}
		if !origin.Same(next.URL, req.URL) {
			next.Header = http.Header{"Accept": req.Header["Accept"], "User-Agent": req.Header["User-Agent"]}
		}
		if req.URL.Scheme == "https" && next.URL.Scheme != "https" && !c.InsecureHTTP {
			return misconfigured("insecure", "%s redirects to plain HTTP", origin.Bare(req.URL))
		}
		return c.checkURL(next.URL)
	}
	answer, err := client.Do(req)
	if err != nil {
		return nil, c.networkError(parent, req.URL, err)
	}
	defer answer.Body.Close()

	res.url, res.status, res.header = origin.Bare(req.URL), answer.StatusCode, answer.Header
	res.gaveNonce = c.keepNonce(req.URL, answer.Header)
	if answer.ContentLength <= maxReply {
		if res.body, err = io.ReadAll(io.LimitReader(answer.Body, maxReply+1)); err != nil {
			return nil, c.networkError(parent, req.URL, err)
		}
	}
	if answer.ContentLength > maxReply || len(res.body) > maxReply {
		return nil, res.unusable("the reply is larger than the limit of 1 MiB")
	}
	res.fields = reply.Parse(res.body)
	// Of a token response, readToken first rescues the refresh token.
	if call.endpoint != "token" && res.tooDeep() {
		return nil, res.unusable(nestedTooDeep)
	}
	return res, nil
}

// newRequest builds the request, and notes in res the secrets that it carries.
func (c *Client) newRequest(ctx context.Context, call call, res *response) (*http.Request, error) {
	target, err := c.parseURL(call.url)
	if err != nil {
		return nil, err
	}
	header := http.Header{"Accept": {"application/json"}, "User-Agent": {c.userAgent()}}
	if !call.foreign {
		for name, values := range c.Header {
			header[http.CanonicalHeaderKey(name)] = values
		}
	}
	form := maps.Clone(call.form)
	if call.auth != "" {
		if err := c.authenticate(ctx, call, form, header); err != nil {
			return nil, err
		}
	}
	res.noteSecrets(form, header)

	method, body := http.MethodPost, call.json
	switch {
	case form != nil && c.Quirks.JSONBody && call.endpoint == "token":
		body = formAsJSON(form)
		fallthrough
	case body != nil:
		header.Set("Content-Type", "application/json")
	case form != nil:
		body = []byte(form.Encode())
		header.Set("Content-Type", "application/x-www-form-urlencoded")
	default:
		method = http.MethodGet
	}
	req, err := http.NewRequestWithContext(ctx, method, target.String(), bytes.NewReader(body))
	if err != nil {
		return nil, &ConfigError{Err: err}
	}
	req.Header, req.Host = header, cmp.Or(header.Get("Host"), req.Host)
	switch {
	case call.token != nil:
		res.secrets = append(res.secrets, call.token.AccessToken)
		err = c.authorize(req, call.token)
	case call.dpop && c.DPoPKey != nil:
		err = c.prove(req, "")
	}
	if !call.foreign {
		c.warnOfReplaced(call, "header", c.Header, header)
	}
	c.warnOfReplaced(call, "parameter", call.form, form)
	return req, err
}

// warnOfReplaced names what the caller set, and the protocol then set otherwise.
func (c *Client) warnOfReplaced(call call, kind string, given, sent map[string][]string) {
	for name, values := range given {
		if actual, ok := sent[name]; ok && !slices.Equal(actual, values) {
			c.warn("the %s %s is not sent as given, because the %s request needs its own", kind, name, call.endpoint)
		}
	}
}

func (r *response) noteSecrets(form url.Values, header http.Header) {
	for _, set := range []map[string][]string{form, header} {
		for name, values := range set {
			if mask.IsSecret(name) {
				r.secrets = append(r.secrets, values...)
			}
		}
	}
	if basic := header.Get("Authorization"); len(basic) > len("Basic ") {
		r.secrets = append(r.secrets, basic[len("Basic "):])
	}
}

func formAsJSON(form url.Values) []byte {
	fields := reply.FromValues(form)
	for name, values := range form {
		if len(values) > 1 {
			fields[name], _ = json.Marshal(values)
		}
	}
	return fields.JSON()
}

// httpClient returns a copy whose policies may be changed.
func (c *Client) httpClient() http.Client { return *cmp.Or(c.HTTPClient, http.DefaultClient) }

func (c *Client) userAgent() string { return cmp.Or(c.UserAgent, "oauthctl") }

func (c *Client) timeout() time.Duration { return cmp.Or(c.Timeout, 30*time.Second) }

// parseURL reads an address that the client is about to trust or send to.
func (c *Client) parseURL(address string) (*url.URL, error) {
	u, err := url.Parse(address)
	if err != nil {
		return nil, misconfigured("", "an endpoint is not a URL: %w", errors.Unwrap(err))
	}
	return u, c.checkURL(u)
}

func (c *Client) checkURL(u *url.URL) error {
	switch {
	case u.Scheme != "https" && u.Scheme != "http" || u.Hostname() == "":
		return misconfigured("", "%q is not an https:// or http:// URL", origin.Bare(u))
	case u.User != nil:
		return misconfigured("", "%s has a user name in its URL, which is not supported", origin.Bare(u))
	case u.Scheme == "http" && !c.InsecureHTTP && !origin.IsLoopback(u.Hostname()):
		return misconfigured("insecure", "%s is plain HTTP, which anyone on the network can read", origin.Bare(u))
	}
	return nil
}

func (c *Client) networkError(ctx context.Context, u *url.URL, err error) error {
	if config, ok := errors.AsType[*ConfigError](err); ok {
		return config
	}
	if wrapper, ok := errors.AsType[*url.Error](err); ok {
		err = wrapper.Err // its text has the query, which may hold a secret
	}
	switch {
	case errors.Is(ctx.Err(), context.Canceled):
		return ctx.Err()
	case ctx.Err() == nil && errors.Is(err, context.DeadlineExceeded):
		err = timedOut(fmt.Sprintf("timed out after %s", c.timeout()))
	}
	return &NetworkError{URL: origin.Bare(u), Err: err}
}

// timedOut is context.DeadlineExceeded in better words.
type timedOut string

func (t timedOut) Error() string { return string(t) }
func (timedOut) Unwrap() error   { return context.DeadlineExceeded }

// retryAfter reads Retry-After as seconds or as a date on the server's clock.
func (r *response) retryAfter() time.Duration {
	value := r.header.Get("Retry-After")
	if seconds, err := strconv.ParseUint(value, 10, 31); err == nil || errors.Is(err, strconv.ErrRange) {
		return time.Duration(seconds) * time.Second
	}
	until, err := http.ParseTime(value)
	if err != nil {
		return 0
	}
	now, err := http.ParseTime(r.header.Get("Date"))
	if err != nil {
		now = r.sent
	}
	return max(0, until.Sub(now))
}

func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

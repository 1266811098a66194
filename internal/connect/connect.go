// Package connect turns settings into a flows.Client: it reads the secrets and
// keys that they name, and sets up TLS, proxies and the trace.
package connect

import (
	"cmp"
	"context"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/internal/interrupt"
	"github.com/oauthctl/oauthctl/internal/mask"
	"github.com/oauthctl/oauthctl/internal/origin"
	"github.com/oauthctl/oauthctl/internal/preset"
	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/internal/settings"
	"github.com/oauthctl/oauthctl/internal/terminal"
	"github.com/oauthctl/oauthctl/internal/trace"
)

// A Connector makes the clients of one run.
type Connector struct {
	Terminal *terminal.Terminal
	Masker   *mask.Masker
	Tracer   *trace.Tracer
	Version  func() string
	// Timeout bounds a wait for input. Zero means an hour.
	Timeout time.Duration
	// Signals is nil where no signals are caught.
	Signals *interrupt.Watcher

	stdinUser  string
	kept       map[string][]byte // by path, what cannot be read a second time
	passphrase string            // the one that has opened a file
}

// Client returns a client for s, to which the preset has been applied. It makes
// no request.
func (c *Connector) Client(ctx context.Context, s *settings.Settings) (*Client, error) {
	client, err := c.Anonymous(s)
	if err != nil {
		return nil, err
	}
	client.ID, client.AuthMethod = s.ClientID, flows.AuthMethod(s.AuthMethod)
	client.AssertionAudience, client.AssertionLife, client.AssertionType = s.AssertionAudience, s.AssertionTTL, s.AssertionType
	if client.Secret, err = c.clientSecret(ctx, s); err != nil {
		return nil, err
	}
	if err := c.loadKeys(client, s); err != nil {
		return nil, err
	}
	switch {
	case s.ClientAssertionFile != "":
		client.Assertion = c.rereading("client-assertion-file", s.ClientAssertionFile)
	case s.ClientAssertionGitHub:
		client.Assertion = func(ctx context.Context) (string, error) { return c.GitHubToken(ctx, client) }
	case client.Secret != "" && client.AuthMethod == "":
		provider, err := preset.Find(s.Provider)
		if err != nil {
			return nil, err
		}
		client.AuthMethod = flows.AuthMethod(provider.SecretMethod)
	}
	return client, nil
}

// Anonymous is Client without reading any credential but the TLS certificate.
func (c *Connector) Anonymous(s *settings.Settings) (*Client, error) {
	if s.Issuer != "" && !strings.Contains(s.Issuer, "://") {
		scheme := "https"
		if u, err := url.Parse("//" + s.Issuer); err == nil && origin.IsLoopback(u.Hostname()) {
			scheme = "http"
		}
		return nil, problem.New(problem.Usage, "the issuer %q is not a URL", s.Issuer).
			Try("write it as "+scheme+"://"+s.Issuer, problem.Set("issuer", scheme+"://"+s.Issuer))
	}
	clock := &clockWatcher{}
	httpClient, err := c.httpClient(s, clock)
	if err != nil {
		return nil, err
	}
	client := &flows.Client{
		Server:         flows.Metadata{Issuer: s.Issuer, Endpoints: s.Endpoints},
		MetadataURL:    s.MetadataURL,
		MutualTLS:      s.TLSCert != "",
		HTTPClient:     httpClient,
		Header:         s.Headers.Header(),
		UserAgent:      cmp.Or(s.UserAgent, "oauthctl/"+c.Version()),
		Timeout:        s.Timeout,
		InsecureHTTP:   s.Insecure,
		Leeway:         s.Leeway,
		Observe:        c.observe,
		FinishSpending: true,
		Quirks: flows.Quirks{
			RawBasic: s.RawBasic, JSONBody: s.JSONBody, ScopeParam: s.ScopeParam, ScopeSeparator: s.ScopeSeparator,
			TokenPath: s.TokenPath, DeviceAuthMethod: flows.AuthMethod(s.DeviceAuthMethod), DevicePKCE: s.DevicePKCE,
			SkipMissingNonce: s.AllowMissingNonce,
		},
	}
	// A header of the user's own is often a gateway's key, whatever it is called.
	for name, values := range client.Header {
		if !strings.HasPrefix(name, "Accept") && !slices.Contains([]string{"Content-Type", "Host", "Origin", "User-Agent"}, name) {
			c.Masker.Learn(values...)
		}
	}
	if s.Leeway == 0 && s.Source("leeway") != settings.Unset {
		client.Leeway = -1
	}
	return &Client{Client: client, Settings: s, clock: clock}, nil
}

func (c *Connector) observe(event flows.Event) {
	if event.Kind == flows.EventWarning {
		c.Terminal.Warn("%s", c.Masker.Known(event.Text))
	}
	c.Tracer.Observe(event)
}

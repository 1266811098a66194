package connect

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/internal/keyfile"
	"github.com/oauthctl/oauthctl/internal/settings"
)

// A Client is a flows.Client with what it takes to explain its failures.
type Client struct {
	*flows.Client
	// Settings are those that it was made from.
	Settings *settings.Settings

	// Account is the service account that its key belongs to, if any.
	Account keyfile.Account

	clock *clockWatcher
}

// HasCredentials reports whether it is a confidential client.
func (c *Client) HasCredentials() bool {
	return c.AuthMethod != flows.AuthNone && (c.Secret != "" || c.Key != nil || c.Assertion != nil || c.MutualTLS)
}

// Skew returns how far the server's clock is ahead of ours, by its last Date header.
func (c *Client) Skew() time.Duration {
	if c.clock == nil {
		return 0
	}
	return time.Duration(c.clock.skew.Load())
}

// Bounded returns the context for a request through Do whose whole reply is wanted
// in time. Do itself bounds only each silence.
func (c *Client) Bounded(ctx context.Context) (context.Context, context.CancelFunc) {
	return context.WithTimeout(ctx, cmp.Or(c.Timeout, 30*time.Second))
}

// A Failure is an error together with the client that met it.
type Failure struct {
	Client *Client
	Err    error
}

func (f *Failure) Error() string { return f.Err.Error() }

// Unwrap returns Err.
func (f *Failure) Unwrap() error { return f.Err }

// Failed returns err as a [Failure] of this client. Nil stays nil.
func (c *Client) Failed(err error) error {
	if _, known := errors.AsType[*Failure](err); err == nil || known {
		return err
	}
	return &Failure{c, err}
}

// An IsAPIError says that what was given as the issuer is an API with metadata of its own.
type IsAPIError struct {
	// URL is the API's, and Server the issuer that it names.
	URL, Server string
	Err         error
}

func (e *IsAPIError) Error() string {
	return fmt.Sprintf("%s is not an authorization server, but an API that takes tokens from %s", e.URL, e.Server)
}

// Unwrap returns the failure of discovery.
func (e *IsAPIError) Unwrap() error { return e.Err }

// NoticeAPI returns err, or an [IsAPIError] if that is why the issuer has no metadata.
func (c *Client) NoticeAPI(ctx context.Context, err error) error {
	config, misconfigured := errors.AsType[*flows.ConfigError](err)
	if !misconfigured || config.Field != "issuer" || c.Server.Issuer == "" || c.MetadataURL != "" {
		return err
	}
	api, apiErr := c.DiscoverResource(ctx, c.Server.Issuer)
	if apiErr != nil || strings.TrimSuffix(api.AuthorizationServers[0], "/") == strings.TrimSuffix(c.Server.Issuer, "/") {
		return err
	}
	return &IsAPIError{c.Server.Issuer, api.AuthorizationServers[0], err}
}

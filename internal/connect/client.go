package connect

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/internal/settings"
)

// A Client is a flows.Client with what it takes to explain its failures.
type Client struct {
	*flows.Client
	// Settings are those that it was made from.
	Settings *settings.Settings

	clock *clockWatcher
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

package grants

import (
	"cmp"
	"context"
	"time"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/internal/terminal"
)

// bounded applies --timeout. Without it, the server's own deadline ends the wait,
// unless that is more than an hour away.
func (r Run) bounded(ctx context.Context) (context.Context, context.CancelFunc) {
	return context.WithTimeout(ctx, cmp.Or(r.Settings.Timeout, time.Hour))
}

func (r Run) device(ctx context.Context) (*flows.Token, error) {
	ctx, cancel := r.bounded(ctx)
	defer cancel()
	t, stop := r.Terminal, func() {}
	defer func() { stop() }()
	return r.Client.Device(ctx, flows.DeviceRequest{
		Request: Request(r.Settings),
		Params:  r.Settings.AuthParams.Values(),
		Show: func(code flows.DeviceCode) {
			t.Say("To sign in, open this address on any device:\n")
			t.Print(terminal.Clean(code.URI) + "\n\nand enter the code " + t.Err.Paint(terminal.Strong, terminal.Clean(code.UserCode)) + "\n\n")
			if code.CompleteURI != "" && code.CompleteURI != code.URI && !t.Quiet {
				t.Print("This address has the code filled in:\n\n" + terminal.Clean(code.CompleteURI) + "\n\n")
			}
			t.QR(cmp.Or(code.CompleteURI, code.URI))
			stop = r.await(code.Expiry)
		},
	})
}

func (r Run) ciba(ctx context.Context) (*flows.Token, error) {
	ctx, cancel := r.bounded(ctx)
	defer cancel()
	s, stop := r.Settings, func() {}
	defer func() { stop() }()
	return r.Client.CIBA(ctx, flows.CIBARequest{
		Request: Request(s), LoginHint: s.LoginHint, BindingMessage: s.BindingMessage, ACRValues: s.ACRValues,
		Params: s.AuthParams.Values(),
		Waiting: func(expiry time.Time) {
			r.Terminal.Notice("The server is asking %s on their own device.", cmp.Or(s.LoginHint, "the user"))
			if s.BindingMessage != "" {
				r.Terminal.Say("That device should show: %s", s.BindingMessage)
			}
			stop = r.await(expiry)
		},
	})
}

func (r Run) await(expiry time.Time) (stop func()) {
	if !r.Terminal.Err.IsTerminal() {
		r.Terminal.Notice("Waiting for approval; the request expires %s.", terminal.Relative(expiry, time.Now()))
	}
	return r.Terminal.Countdown("Waiting for approval", expiry)
}

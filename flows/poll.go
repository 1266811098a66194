package flows

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"time"

	"github.com/oauthctl/oauthctl/flows/internal/reply"
)

// A pending request waits for the user's decision on another device.
type pending struct {
	request  tokenRequest
	interval time.Duration
	expiry   time.Time
	rules    idTokenRules
}

func (c *Client) newPending(f reply.Fields, request tokenRequest) pending {
	return pending{
		request: request,
		// RFC 8628 §3.2: five seconds unless the server says otherwise.
		interval: max(100*time.Millisecond, cmp.Or(max(0, f.Duration("interval")), 5*time.Second)),
		expiry:   c.now().Add(cmp.Or(max(0, f.Duration("expires_in", "expires")), 15*time.Minute)),
	}
}

// poll asks until there is a decision (RFC 8628 §3.5, CIBA §11). It goes by the
// body, since servers differ on the status.
func (c *Client) poll(ctx context.Context, p pending) (*Token, error) {
	for outages := 0; ; {
		if err := sleep(ctx, min(p.interval, p.expiry.Sub(c.now()))); err != nil {
			return nil, waitEnded(err, "timed out waiting for the request to be approved")
		}
		if !c.now().Before(p.expiry) {
			return nil, &Error{Endpoint: "token", GrantType: p.request.grantType, Code: "expired_token",
				Description: "the request expired before anyone approved it"}
		}
		token, res, err := c.pollOnce(ctx, p)
		if token != nil {
			return whole(token, err)
		}

		refusal, answered := errors.AsType[*Error](err)
		_, unreachable := errors.AsType[*NetworkError](err)
		outage := unreachable || answered && refusal.Temporary()
		switch {
		case answered && refusal.StandardCode() == "authorization_pending":
			outages = 0
		case answered && refusal.StandardCode() == "slow_down":
			p.interval = max(p.interval+5*time.Second, res.fields.Duration("interval"), refusal.RetryAfter)
		case outage && ctx.Err() != nil:
			return nil, waitEnded(ctx.Err(), "timed out waiting for the request to be approved")
		case outage && outages < maxAttempts:
			outages++
			if p.interval *= 2; answered {
				p.interval = max(p.interval, refusal.RetryAfter)
			}
			c.warn("%v; asking again in %s", err, p.interval)
		default:
			return nil, err
		}
	}
}

// pollOnce returns a token, even beside an error, once the server has given one.
func (c *Client) pollOnce(ctx context.Context, p pending) (*Token, *response, error) {
	ctx, err := c.spending(ctx, "token_endpoint")
	if err != nil {
		return nil, nil, err
	}
	request := p.request
	request.form = maps.Clone(request.form)
	res, err := c.postToken(ctx, request)
	if err != nil {
		return nil, nil, err
	}
	token, err := c.readToken(res)
	if err != nil {
		return nil, res, err
	}
	return token, res, c.checkIDToken(ctx, token, p.rules)
}

// waitEnded says what was being waited for when a deadline passed.
func waitEnded(err error, message string) error {
	if errors.Is(err, context.DeadlineExceeded) {
		return timedOut(message)
	}
	return err
}

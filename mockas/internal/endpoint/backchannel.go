package endpoint

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/oauthctl/oauthctl/mockas/internal/refusal"
)

const backchannelTimeout = 5 * time.Second

func endBrowserSession(c *call) {
	if s := currentSession(c); s != nil {
		c.reply.setCookie(sessionCookie(c.req, c.ledger, "", -1))
		endSession(c, s.SessionID)
	}
}

// endSession also tells the session's clients (OpenID Connect Back-Channel Logout §2.5).
// It waits for them, so that a test finds its app signed out. A failure goes to the log.
func endSession(c *call, sid string) {
	s, ok := c.ledger.Sessions.Take(sid)
	if !ok {
		return
	}
	ctx, cancel := context.WithTimeout(c.req.http.Context(), backchannelTimeout)
	defer cancel()
	var failures []string
	for _, id := range s.Clients() {
		cl := c.findClient(id)
		if cl == nil || cl.BackchannelLogoutURI == "" {
			continue
		}
		raw, err := c.tokens.LogoutToken(id, s.Login)
		if err == nil {
			c.entry.AddToken("logout_token", raw)
			err = postLogoutToken(ctx, cl.BackchannelLogoutURI, raw)
		}
		if err != nil {
			failures = append(failures, fmt.Sprintf("back-channel logout of client %s failed: %v", id, err))
		}
	}
	if failures != nil {
		c.entry.Reason = refusal.Describe(strings.Join(failures, "; "))
	}
}

func postLogoutToken(ctx context.Context, uri, raw string) error {
	req, err := http.NewRequestWithContext(ctx, http.MethodPost, uri, strings.NewReader(url.Values{"logout_token": {raw}}.Encode()))
	if err != nil {
		return err
	}
	req.Header.Set("Content-Type", formType)
	// The token goes to the configured address only: through no proxy, after no redirect.
	resp, err := (&http.Transport{DisableKeepAlives: true}).RoundTrip(req)
	if err != nil {
		return err
	}
	defer resp.Body.Close()
	if resp.StatusCode != http.StatusOK && resp.StatusCode != http.StatusNoContent {
		return fmt.Errorf("status %d", resp.StatusCode)
	}
	return nil
}

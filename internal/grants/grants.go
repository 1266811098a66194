// Package grants runs the grant that settings name, with whatever it needs from
// the person at the terminal.
package grants

import (
	"context"
	"strings"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/internal/connect"
	"github.com/oauthctl/oauthctl/internal/settings"
)

// A Run is one grant about to be made.
type Run struct {
	*connect.Connector
	Client   *connect.Client
	Settings *settings.Settings

	// Registered says that an earlier login registered Client. If the server has
	// forgotten it since, another is registered.
	Registered bool
	// Clients, if set, keeps a new registration for the next try, should this one fail.
	Clients Registry
}

// Request returns what s asks a token for.
func Request(s *settings.Settings) flows.Request {
	return flows.Request{
		Scope: s.Scope, Resource: s.Resource, Audience: s.Audience,
		AuthorizationDetails: s.AuthorizationDetails, TokenParams: s.TokenParams.Values(),
	}
}

// Token runs the grant. If the settings say so it first registers a client, whose
// credentials are then in r.Client.
func (r Run) Token(ctx context.Context) (*flows.Token, error) {
	token, err := r.run(ctx)
	return token, r.Client.Failed(r.Client.NoticeAPI(ctx, err))
}

func (r Run) run(ctx context.Context) (*flows.Token, error) {
	s, grant := r.Settings, Of(r.Settings)
	r.warnOfUnusedCredentials()
	for _, scope := range s.Scope {
		if strings.Contains(scope, "+") || strings.Contains(scope, "%20") || strings.Contains(scope, ",") && s.ScopeSeparator == "" {
			r.Terminal.Warn("%q is sent as one scope; divide scopes by spaces, or repeat --scope", scope)
		}
	}
	var err error
	if s.DPoP && r.Client.DPoPKey == nil {
		if r.Client.DPoPKey, err = flows.GenerateKey("ES256"); err != nil {
			return nil, err
		}
	}
	if !grant.Browser {
		if err := r.ensureClient(ctx, ""); err != nil {
			return nil, err
		}
	}
	token, err := grant.run(r, ctx)
	if err != nil {
		return nil, err
	}
	r.Received(token, s.Scope)
	return token, nil
}

// Received does what every new token needs: it is kept out of messages, gets the
// assumed lifetime if it has none, and is compared with the scope asked for.
func (r Run) Received(token *flows.Token, asked []string) {
	r.Masker.Learn(token.AccessToken, token.RefreshToken, token.IDToken)
	if token.Expiry.IsZero() && r.Settings.AssumeTTL > 0 {
		token.Expiry = token.IssuedAt.Add(r.Settings.AssumeTTL)
	}
	if token.Scope == nil || len(asked) == 0 {
		return
	}
	if warning := compareScopes(token, asked); warning != "" {
		r.Terminal.Warn("the server granted other scopes than were asked for: %s", warning)
	}
}

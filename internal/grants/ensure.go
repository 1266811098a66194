package grants

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"net/url"
	"strconv"
	"strings"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/internal/terminal"
	"github.com/oauthctl/oauthctl/internal/verdict"
)

// A Registry keeps a registered client until a login has succeeded with it. The key
// stands for what the client was registered for.
type Registry interface {
	// Recall returns nil if it has none under this key.
	Recall(ctx context.Context, key string) *flows.Registration
	Keep(ctx context.Context, key string, client *flows.Registration)
}

// ensureClient makes r.Client one that the server knows, where it is ours to register.
func (r Run) ensureClient(ctx context.Context, redirectURI string) error {
	s := r.Settings
	if !s.Register {
		if !r.Registered || !r.isForgotten(ctx, redirectURI) {
			return nil
		}
		r.Terminal.Notice("The server no longer knows the client %s, so another is registered.", terminal.Clean(r.Client.ID))
		s.Replace("register", "true")
		r.Client.AuthMethod = ""
	}
	key, asked := r.registrationKey(), r.Client.AuthMethod
	if r.Clients != nil {
		if kept := r.Clients.Recall(ctx, key); kept != nil {
			if r.become(kept); !r.isForgotten(ctx, redirectURI) {
				r.Terminal.Notice("Using the client %s, which the last try registered.", terminal.Clean(kept.ID))
				return nil
			}
		}
	}
	r.become(&flows.Registration{AuthMethod: asked})
	registration, err := r.Register(ctx, []Grant{Of(s)}, redirectURI)
	if err != nil {
		return err
	}
	// Some servers give a secret, say that none is needed, and then demand it.
	if registration.Secret != "" && registration.AuthMethod == flows.AuthNone {
		registration.AuthMethod = cmp.Or(asked, flows.AuthNone)
	}
	if r.Clients != nil {
		r.Clients.Keep(ctx, key, registration)
	}
	r.become(registration)
	r.Terminal.Success("Registered the client %s", terminal.Clean(registration.ID))
	return nil
}

func (r Run) become(client *flows.Registration) {
	r.Masker.Learn(client.Secret)
	r.Client.ID, r.Client.Secret, r.Client.AuthMethod = client.ID, client.Secret, client.AuthMethod
}

// registrationKey sums up the settings that a registration is made from.
func (r Run) registrationKey() string {
	s := r.Settings
	var key string
	if r.Client.Key != nil {
		key = r.Client.Key.Thumbprint()
	}
	sum := sha256.Sum256(fmt.Appendf(nil, "%q", []string{
		s.Issuer, s.MetadataURL, s.Endpoints.RegistrationEndpoint, s.Endpoints.TokenEndpoint, string(s.GrantName()), s.GrantType, s.ResponseType,
		s.RedirectURI, strings.Join(s.Scope, " "), string(r.Client.AuthMethod), s.ClientName, s.ClientMetadata, s.DecryptionKeyFile, key, strconv.FormatBool(s.DPoP),
	}))
	return hex.EncodeToString(sum[:16])
}

// isForgotten asks whether the server still knows the client, by redeeming a code that
// it never issued. In the browser it could only say so on a page that we never see.
func (r Run) isForgotten(ctx context.Context, redirectURI string) bool {
	params := url.Values{"code": {"oauthctl-probe"}, "redirect_uri": {redirectURI}, "code_verifier": {flows.NewVerifier()}}
	_, err := r.Client.Custom(ctx, "authorization_code", flows.Request{TokenParams: params})
	// A status alone may be about the code.
	refusal, answered := errors.AsType[*flows.Error](err)
	if !answered || !verdict.BlamesClient(err) {
		return false
	}
	return refusal.Code != "" || strings.Contains(strings.ToLower(refusal.Description), "client")
}

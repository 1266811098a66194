package grants

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"slices"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/internal/settings"
)

// Register creates a client that may run these grants, as the settings describe it.
func (r Run) Register(ctx context.Context, grants []Grant, redirectURI string) (*flows.Registration, error) {
	s := r.Settings
	initial, err := r.token("initial-access-token", s.InitialAccessToken, s.InitialAccessTokenFile)
	if err != nil {
		return nil, err
	}
	// The metadata says how the client can authenticate, but endpoints can do without it.
	known := s.Endpoints
	if known.RegistrationEndpoint == "" || known.TokenEndpoint == "" && s.NamesMetadata() {
		if _, err := r.Client.Discover(ctx); err != nil && known.RegistrationEndpoint == "" {
			return nil, err
		}
	}
	request := flows.RegistrationRequest{
		Name: cmp.Or(s.ClientName, "oauthctl"), Scope: s.Scope, AuthMethod: r.methodToRegister(grants),
		Metadata: s.ClientMetadata, InitialAccessToken: initial.Token,
	}
	for _, g := range grants {
		request.GrantTypes = append(request.GrantTypes, r.grantTypes(g)...)
		if g.Browser {
			request.ResponseTypes, request.RedirectURIs = append(request.ResponseTypes, g.responseType(s)), []string{redirectURI}
		}
		if g.Name == settings.GrantCIBA && request.Metadata == "" {
			request.Metadata = `{"backchannel_token_delivery_mode":"poll"}`
		}
	}
	slices.Sort(request.GrantTypes)
	request.GrantTypes = slices.Compact(request.GrantTypes)
	for _, key := range []*flows.Key{r.Client.Key, r.Client.DecryptionKey} {
		if key != nil && (len(request.Keys) == 0 || request.Keys[0].Thumbprint() != key.Thumbprint()) {
			request.Keys = append(request.Keys, key)
		}
	}
	registration, err := r.Client.Register(ctx, request)
	// Servers leave the refresh grant out of their metadata, so it is asked for anyway.
	offered := r.Client.Metadata().GrantTypes
	isUnlisted := len(offered) > 0 && !slices.Contains(offered, "refresh_token") && len(request.GrantTypes) > 1
	if refusal, ok := errors.AsType[*flows.Error](err); ok && refusal.Status == http.StatusBadRequest && isUnlisted && slices.Contains(request.GrantTypes, "refresh_token") {
		request.GrantTypes = settings.Words(request.GrantTypes).Without(settings.Words{"refresh_token"})
		registration, err = r.Client.Register(ctx, request)
	}
	if err == nil {
		r.Masker.Learn(registration.Secret)
	}
	return registration, err
}

// methodToRegister prefers a public client where a user signs in: a secret adds
// nothing on the user's own machine (RFC 8252 §8.5).
func (r Run) methodToRegister(grants []Grant) flows.AuthMethod {
	offered := r.Client.Metadata().AuthMethods
	offers := func(method flows.AuthMethod) bool {
		return len(offered) == 0 || slices.Contains(offered, string(method))
	}
	needsCredentials := slices.ContainsFunc(grants, func(g Grant) bool { return !g.Public })
	switch {
	case r.Client.AuthMethod != "":
		return r.Client.AuthMethod
	case r.Client.Key != nil:
		return flows.AuthPrivateKeyJWT
	case !needsCredentials && offers(flows.AuthNone):
		return flows.AuthNone
	case !offers(flows.AuthSecretBasic) && offers(flows.AuthSecretPost):
		return flows.AuthSecretPost
	}
	return flows.AuthSecretBasic
}

// grantTypes returns what a client must be registered for to run a grant.
func (r Run) grantTypes(g Grant) []string {
	types := []string{cmp.Or(g.Type, r.Settings.GrantType)}
	if g.Browser && g.responseType(r.Settings) != "code" {
		types = append(types, "implicit")
	}
	if g.Refreshes {
		types = append(types, "refresh_token")
	}
	return types
}

package grants

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/internal/connect"
	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/internal/settings"
	"github.com/oauthctl/oauthctl/internal/terminal"
)

// Locate fills in the server and scopes from the metadata of the API that s names
// as its resource, if s names no server.
func Locate(ctx context.Context, c *connect.Connector, s *settings.Settings) error {
	if s.NamesServer() {
		return nil
	}
	if len(s.Resource) == 0 {
		return problem.New(problem.Usage, "no server is named").
			Hint("give its issuer URL as the argument, or set OAUTHCTL_ISSUER; --provider, --token-endpoint and --resource also name one")
	}
	client, err := c.Anonymous(s)
	if err != nil {
		return err
	}
	api, err := client.DiscoverResource(ctx, s.Resource[0])
	if err != nil {
		return client.Failed(err)
	}
	c.Terminal.Notice("%s takes tokens from %s", api.Resource, api.AuthorizationServers[0])
	s.Replace("issuer", api.AuthorizationServers[0])
	s.Replace("resource", strings.Join(append([]string{api.Resource}, s.Resource[1:]...), " "))
	if len(s.Scope) == 0 && len(api.Scope) > 0 {
		s.Replace("scope", strings.Join(api.Scope, " "))
	}
	if api.RequiresDPoP {
		s.Replace("dpop", "true")
	}
	return nil
}

// Register creates a client that may run these grants, as the settings describe it.
func (r Run) Register(ctx context.Context, grants []Grant, redirectURI string) (*flows.Registration, error) {
	s := r.Settings
	initial, err := r.token("initial-access-token", s.InitialAccessToken, s.InitialAccessTokenFile)
	if err != nil {
		return nil, err
	}
	if s.Endpoints.RegistrationEndpoint == "" {
		if _, err := r.Client.Discover(ctx); err != nil {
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
	if err == nil {
		r.Masker.Learn(registration.Secret)
	}
	return registration, err
}

// register makes r.Client a newly registered client.
func (r Run) register(ctx context.Context, redirectURI string) error {
	registration, err := r.Register(ctx, []Grant{Of(r.Settings)}, redirectURI)
	if err != nil {
		return err
	}
	r.Client.ID, r.Client.Secret, r.Client.AuthMethod = registration.ID, registration.Secret, registration.AuthMethod
	r.Terminal.Success("Registered the client %s", terminal.Clean(registration.ID))
	return nil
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
	if offered := r.Client.Metadata().GrantTypes; g.Refreshes && (len(offered) == 0 || slices.Contains(offered, "refresh_token")) {
		types = append(types, "refresh_token")
	}
	return types
}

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
		return err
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
func (r Run) Register(ctx context.Context, grants []string, redirectURI string) (*flows.Registration, error) {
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
	for _, grant := range grants {
		grantTypes, responseType := r.wireNames(grant)
		request.GrantTypes = append(request.GrantTypes, grantTypes...)
		if responseType != "" {
			request.ResponseTypes, request.RedirectURIs = append(request.ResponseTypes, responseType), []string{redirectURI}
		}
	}
	slices.Sort(request.GrantTypes)
	request.GrantTypes = slices.Compact(request.GrantTypes)
	if slices.Contains(grants, "ciba") && request.Metadata == "" {
		request.Metadata = `{"backchannel_token_delivery_mode":"poll"}`
	}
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
	registration, err := r.Register(ctx, []string{Name(r.Settings)}, redirectURI)
	if err != nil {
		return err
	}
	r.Client.ID, r.Client.Secret, r.Client.AuthMethod = registration.ID, registration.Secret, registration.AuthMethod
	r.Terminal.Success("Registered the client %s", terminal.Clean(registration.ID))
	return nil
}

// methodToRegister prefers a public client where a user signs in: a secret adds
// nothing on the user's own machine (RFC 8252 §8.5).
func (r Run) methodToRegister(grants []string) flows.AuthMethod {
	offered := r.Client.Metadata().AuthMethods
	offers := func(method flows.AuthMethod) bool {
		return len(offered) == 0 || slices.Contains(offered, string(method))
	}
	needsCredentials := slices.ContainsFunc(grants, func(grant string) bool {
		return !slices.Contains([]string{"code", "device", "implicit", "hybrid", "refresh"}, grant)
	})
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

// wireNames returns what a client must be registered for to run a grant.
func (r Run) wireNames(grant string) (grantTypes []string, responseType string) {
	const urn = "urn:ietf:params:oauth:grant-type:"
	refreshing := func(grantTypes ...string) []string {
		if offered := r.Client.Metadata().GrantTypes; len(offered) == 0 || slices.Contains(offered, "refresh_token") {
			return append(grantTypes, "refresh_token")
		}
		return grantTypes
	}
	switch s := r.Settings; grant {
	case "code":
		return refreshing("authorization_code"), "code"
	case "hybrid":
		return refreshing("authorization_code", "implicit"), cmp.Or(s.ResponseType, "code id_token")
	case "implicit":
		if slices.Contains(s.Scope, "openid") {
			return []string{"implicit"}, cmp.Or(s.ResponseType, "id_token token")
		}
		return []string{"implicit"}, cmp.Or(s.ResponseType, "token")
	case "device":
		return refreshing(urn + "device_code"), ""
	case "ciba":
		return refreshing("urn:openid:params:grant-type:ciba"), ""
	case "password":
		return refreshing("password"), ""
	case "refresh":
		return []string{"refresh_token"}, ""
	case "client-credentials":
		return []string{"client_credentials"}, ""
	case "custom":
		return []string{s.GrantType}, ""
	}
	return []string{urn + grant}, ""
}

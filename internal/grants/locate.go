package grants

import (
	"context"
	"slices"
	"strings"

	"github.com/oauthctl/oauthctl/internal/connect"
	"github.com/oauthctl/oauthctl/internal/keyfile"
	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/internal/settings"
	"github.com/oauthctl/oauthctl/internal/textfile"
)

// Endpoints names the endpoints that the grant of s calls.
func Endpoints(s *settings.Settings) []string {
	var names []string
	g := Of(s)
	for _, name := range []string{"authorization-endpoint", "device-authorization-endpoint", "backchannel-authentication-endpoint"} {
		if g.Lists(name) {
			names = append(names, name)
		}
	}
	if s.Register {
		names = append(names, "registration-endpoint")
	}
	if g.Name != settings.GrantImplicit {
		names = append(names, "token-endpoint")
	}
	return names
}

// Locate fills in the server and scopes from the metadata of the API that s names as
// its resource, and reports whether it has. It does not if s names the server itself,
// or every one of the needed endpoints.
func Locate(ctx context.Context, c *connect.Connector, s *settings.Settings, needed []string) (located bool, err error) {
	lacksEndpoint := slices.ContainsFunc(needed, func(name string) bool { return settings.Lookup(name).Texts(s)[0] == "" })
	switch {
	case s.NamesMetadata(), s.NamesServer() && (!lacksEndpoint || len(s.Resource) == 0):
		return false, nil
	case len(s.Resource) > 0:
	case s.KeyFile != "" && isServiceAccount(s.KeyFile):
		return false, problem.New(problem.Usage, "no server is named").
			Try("a service account's file names its own", problem.Drop("key-file", ""), problem.Set("credentials-file", s.KeyFile))
	default:
		return false, problem.New(problem.Usage, "no server is named").
			Try("give its issuer URL as the argument, or set OAUTHCTL_ISSUER; --provider, --metadata-url and --resource also name one", problem.Fill("issuer", "URL"))
	}
	client, err := c.Anonymous(s)
	if err != nil {
		return false, err
	}
	api, err := client.DiscoverResource(ctx, s.Resource[0])
	if err != nil {
		return false, client.Failed(err)
	}
	c.Terminal.Notice("%s takes tokens from %s", api.Resource, api.AuthorizationServers[0])
	issuer := api.AuthorizationServers[0]
	// Metadata that is named by its address is taken at its word, which is the user's decision.
	if settings.IsMetadataURL(issuer) {
		return false, problem.New(problem.CheckFailed, "the API names a metadata document, where RFC 9728 asks for an issuer").
			Try("if that is the server you mean, take its metadata at its word", problem.Set("metadata-url", issuer))
	}
	s.Replace("issuer", issuer)
	s.Replace("resource", strings.Join(append([]string{api.Resource}, s.Resource[1:]...), " "))
	if len(s.Scope) == 0 && len(api.Scope) > 0 {
		s.Replace("scope", strings.Join(api.Scope, " "))
		if s.Register && Of(s).Browser {
			addOfflineAccess(ctx, c, s)
		}
	}
	if api.RequiresDPoP {
		s.Replace("dpop", "true")
	}
	return true, nil
}

// addOfflineAccess asks for a refresh token where the server lists the scope for one.
// An API lists only its own scopes.
func addOfflineAccess(ctx context.Context, c *connect.Connector, s *settings.Settings) {
	client, err := c.Anonymous(s)
	if err != nil {
		return
	}
	client.Quirks.OAuthMetadataFirst = true
	// The grant meets any failure again, and reports it.
	if server, err := client.Discover(ctx); err == nil && slices.Contains(server.Scopes, "offline_access") {
		s.Scope.Add("offline_access")
	}
}

func isServiceAccount(path string) bool {
	text, err := textfile.ReadRegular(path)
	return err == nil && keyfile.Parse(text, "").Account.Email != ""
}

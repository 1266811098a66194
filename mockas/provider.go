package mockas

import (
	"strings"

	"github.com/oauthctl/oauthctl/internal/schema"
	"github.com/oauthctl/oauthctl/mockas/internal/check"
	"github.com/oauthctl/oauthctl/mockas/internal/dialect"
	"github.com/oauthctl/oauthctl/mockas/internal/endpoint"
	"github.com/oauthctl/oauthctl/mockas/internal/jsonvalue"
)

// Providers lists the names for [Config.Provider].
func Providers() []string { return dialect.Names() }

// dialect checks the settings that make the server differ from the plain protocol.
func (cfg Config) dialect() (d endpoint.Dialect, err error) {
	if err := check.Optional("provider", cfg.Provider, Providers()); err != nil {
		return d, err
	}
	if p := dialect.Find(cfg.Provider); p != nil && p.DefaultTenant == "" && cfg.Tenant != "" {
		return d, schema.Errorf("tenant", "%s has no tenant in its addresses; run a server for each", p.Name)
	}
	isReserved := strings.HasPrefix(cfg.Tenant, ".") || "/"+cfg.Tenant == endpoint.ControlPrefix
	if isReserved || len(cfg.Tenant) > 255 || !check.OnlyOf(cfg.Tenant, check.Alphanumerics+"-_.") {
		return d, schema.Errorf("tenant", "%.64q is not a name of letters, digits, \"-\", \"_\" and \".\" that can stand in a path", cfg.Tenant)
	}
	if !check.OnlyOf(cfg.AccessTokenType, check.Alphanumerics+"/+-.") {
		return d, schema.Errorf("access_token_type", "%.64q is not a media type such as JWT or at+jwt", cfg.AccessTokenType)
	}
	members, err := jsonvalue.Copy(cfg.TokenResponse)
	if err != nil {
		return d, schema.Errorf("token_response", "%v", err)
	}
	return dialect.Of(dialect.Setup{
		Provider: cfg.Provider, Tenant: cfg.Tenant, Issuer: cfg.Issuer, Quirks: cfg.Quirks,
		AccessTokenType: cfg.AccessTokenType, TokenResponse: members,
	}), nil
}

// SDKSettings returns the lines that point the provider's own SDK at the server, as
// the client with that ID. It returns none without a [Config.Provider].
func (s *Server) SDKSettings(clientID string) []string {
	site := s.protocol.Site()
	if s.provider == nil || site == nil {
		return nil
	}
	scheme, rest, _ := strings.Cut(site.Base(), "://")
	host, _, _ := strings.Cut(rest, "/")
	lines := s.provider.SDKSettings(dialect.Addresses{Base: site.Base(), Host: host, Issuer: site.Issuer(), Tenant: s.tenant, ClientID: clientID})
	if s.provider.NeedsTLS && scheme != "https" {
		lines = append(lines, "// This SDK speaks only HTTPS, so start the server with --tls.")
	}
	return lines
}

// InspectorURL returns where a browser finds the inspector. The control API lies below it.
func (s *Server) InspectorURL() string {
	if site := s.protocol.Site(); site != nil {
		return site.Inspector()
	}
	return ""
}

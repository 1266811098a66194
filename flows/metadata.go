package flows

import (
	"cmp"
	"encoding/json"

	"github.com/oauthctl/oauthctl/flows/internal/reply"
)

// Metadata describes an authorization server (RFC 8414, OpenID Connect
// Discovery). Servers often leave out what they support, so an empty list means
// unknown rather than none.
type Metadata struct {
	// Issuer is the server's identifier, which tokens must name exactly.
	Issuer string `json:"issuer,omitempty"`
	Endpoints

	// AuthMethods are the ways to authenticate at the token endpoint.
	AuthMethods []string `json:"token_endpoint_auth_methods_supported,omitempty"`
	// RevocationAuthMethods and IntrospectionAuthMethods are those at these endpoints.
	RevocationAuthMethods    []string `json:"revocation_endpoint_auth_methods_supported,omitempty"`
	IntrospectionAuthMethods []string `json:"introspection_endpoint_auth_methods_supported,omitempty"`
	// GrantTypes are the grants on offer.
	GrantTypes []string `json:"grant_types_supported,omitempty"`
	// ResponseTypes are the response types on offer.
	ResponseTypes []string `json:"response_types_supported,omitempty"`
	// Scopes are the scopes that the server advertises.
	Scopes []string `json:"scopes_supported,omitempty"`
	// PKCEMethods are the code challenge methods on offer.
	PKCEMethods []string `json:"code_challenge_methods_supported,omitempty"`
	// SendsIssuer says that authorization responses carry iss (RFC 9207), which
	// makes one without it an error.
	SendsIssuer bool `json:"authorization_response_iss_parameter_supported,omitempty"`
	// RequiresPAR says that authorization requests must be pushed (RFC 9126).
	RequiresPAR bool `json:"require_pushed_authorization_requests,omitempty"`

	// Raw is the discovered document, whole. It is nil without discovery.
	Raw json.RawMessage `json:"-"`
	// URL is where that document is.
	URL string `json:"-"`
}

// Endpoints are a server's addresses. An empty one is unknown or not offered.
type Endpoints struct {
	AuthorizationEndpoint             string `json:"authorization_endpoint,omitempty"`
	TokenEndpoint                     string `json:"token_endpoint,omitempty"`
	DeviceAuthorizationEndpoint       string `json:"device_authorization_endpoint,omitempty"`
	BackchannelAuthenticationEndpoint string `json:"backchannel_authentication_endpoint,omitempty"`
	PushedAuthorizationEndpoint       string `json:"pushed_authorization_request_endpoint,omitempty"`
	IntrospectionEndpoint             string `json:"introspection_endpoint,omitempty"`
	RevocationEndpoint                string `json:"revocation_endpoint,omitempty"`
	UserinfoEndpoint                  string `json:"userinfo_endpoint,omitempty"`
	RegistrationEndpoint              string `json:"registration_endpoint,omitempty"`
	JWKSURI                           string `json:"jwks_uri,omitempty"`
}

// byName returns the endpoints under their names in a metadata document.
func (e *Endpoints) byName() map[string]*string {
	return map[string]*string{
		"authorization_endpoint":                &e.AuthorizationEndpoint,
		"token_endpoint":                        &e.TokenEndpoint,
		"device_authorization_endpoint":         &e.DeviceAuthorizationEndpoint,
		"backchannel_authentication_endpoint":   &e.BackchannelAuthenticationEndpoint,
		"pushed_authorization_request_endpoint": &e.PushedAuthorizationEndpoint,
		"introspection_endpoint":                &e.IntrospectionEndpoint,
		"revocation_endpoint":                   &e.RevocationEndpoint,
		"userinfo_endpoint":                     &e.UserinfoEndpoint,
		"registration_endpoint":                 &e.RegistrationEndpoint,
		"jwks_uri":                              &e.JWKSURI,
	}
}

// readMetadata reads a discovered document under what the client was told.
func (c *Client) readMetadata(f reply.Fields) *Metadata {
	m := &Metadata{
		Issuer:        f.String("issuer"),
		Endpoints:     c.Server.Endpoints,
		AuthMethods:   f.List("token_endpoint_auth_methods_supported"),
		GrantTypes:    f.List("grant_types_supported"),
		ResponseTypes: f.List("response_types_supported"),
		Scopes:        f.List("scopes_supported"),
		PKCEMethods:   f.List("code_challenge_methods_supported"),
		Raw:           f.JSON(),
	}
	m.RevocationAuthMethods = f.List("revocation_endpoint_auth_methods_supported")
	m.IntrospectionAuthMethods = f.List("introspection_endpoint_auth_methods_supported")
	m.SendsIssuer, _ = f.Bool("authorization_response_iss_parameter_supported")
	m.RequiresPAR, _ = f.Bool("require_pushed_authorization_requests")
	m.SendsIssuer = m.SendsIssuer || c.Server.SendsIssuer
	m.RequiresPAR = m.RequiresPAR || c.Server.RequiresPAR

	var aliases reply.Fields
	if c.MutualTLS {
		aliases = f.Object("mtls_endpoint_aliases")
	}
	for name, endpoint := range m.byName() {
		*endpoint = cmp.Or(*endpoint, aliases.String(name), f.String(name))
	}
	return m
}

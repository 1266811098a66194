package endpoint

import (
	"net/http"
	"slices"

	"github.com/oauthctl/oauthctl/mockas/internal/flaw"
	"github.com/oauthctl/oauthctl/mockas/internal/keys"
	"github.com/oauthctl/oauthctl/mockas/internal/ordered"
	"github.com/oauthctl/oauthctl/mockas/internal/refusal"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

// Metadata is the discovery document of RFC 8414 and OpenID Connect Discovery.
type Metadata struct {
	Issuer                string `json:"issuer"`
	AuthorizationEndpoint string `json:"authorization_endpoint"`
	backEndpoints
	JWKSURI              string         `json:"jwks_uri"`
	RegistrationEndpoint string         `json:"registration_endpoint"`
	EndSessionEndpoint   string         `json:"end_session_endpoint"`
	Aliases              *backEndpoints `json:"mtls_endpoint_aliases,omitempty"`

	Scopes                   ordered.Set `json:"scopes_supported,omitempty"`
	ResponseTypes            ordered.Set `json:"response_types_supported,omitzero"`
	ResponseModes            ordered.Set `json:"response_modes_supported"`
	GrantTypes               ordered.Set `json:"grant_types_supported,omitempty"`
	ChallengeMethods         ordered.Set `json:"code_challenge_methods_supported,omitempty"`
	SubjectTypes             ordered.Set `json:"subject_types_supported,omitempty"`
	Prompts                  ordered.Set `json:"prompt_values_supported"`
	ACRValues                ordered.Set `json:"acr_values_supported,omitempty"`
	DetailsTypes             ordered.Set `json:"authorization_details_types_supported,omitempty"`
	AuthMethods              ordered.Set `json:"token_endpoint_auth_methods_supported,omitempty"`
	AuthAlgs                 ordered.Set `json:"token_endpoint_auth_signing_alg_values_supported"`
	RevocationAuthMethods    ordered.Set `json:"revocation_endpoint_auth_methods_supported,omitempty"`
	RevocationAuthAlgs       ordered.Set `json:"revocation_endpoint_auth_signing_alg_values_supported"`
	IntrospectionAuthMethods ordered.Set `json:"introspection_endpoint_auth_methods_supported,omitempty"`
	IntrospectionAuthAlgs    ordered.Set `json:"introspection_endpoint_auth_signing_alg_values_supported"`
	IDTokenAlgs              ordered.Set `json:"id_token_signing_alg_values_supported,omitempty"`
	IDTokenKeyAlgs           ordered.Set `json:"id_token_encryption_alg_values_supported"`
	IDTokenEncryptions       ordered.Set `json:"id_token_encryption_enc_values_supported"`
	RequestAlgs              ordered.Set `json:"request_object_signing_alg_values_supported"`
	RequestKeyAlgs           ordered.Set `json:"request_object_encryption_alg_values_supported"`
	RequestEncryptions       ordered.Set `json:"request_object_encryption_enc_values_supported"`
	ResponseAlgs             ordered.Set `json:"authorization_signing_alg_values_supported"`
	DPoPAlgs                 ordered.Set `json:"dpop_signing_alg_values_supported"`
	DeliveryModes            ordered.Set `json:"backchannel_token_delivery_modes_supported,omitempty"`
	ProtectedResources       ordered.Set `json:"protected_resources,omitempty"`

	ClaimsParameter     bool `json:"claims_parameter_supported"`
	RequestParameter    bool `json:"request_parameter_supported"`
	RequestURIParameter bool `json:"request_uri_parameter_supported"`
	RequirePAR          bool `json:"require_pushed_authorization_requests"`
	IssParameter        bool `json:"authorization_response_iss_parameter_supported"`
	BackchannelLogout   bool `json:"backchannel_logout_supported"`
	BackchannelSession  bool `json:"backchannel_logout_session_supported"`
	BoundTokens         bool `json:"tls_client_certificate_bound_access_tokens"`
}

// backEndpointsAt are those that have an alias for mutual TLS (RFC 8705 §5).
type backEndpoints struct {
	Token         string `json:"token_endpoint"`
	Userinfo      string `json:"userinfo_endpoint"`
	Introspection string `json:"introspection_endpoint"`
	Revocation    string `json:"revocation_endpoint"`
	PAR           string `json:"pushed_authorization_request_endpoint"`
	Device        string `json:"device_authorization_endpoint,omitempty"`
	Backchannel   string `json:"backchannel_authentication_endpoint,omitempty"`
}

func backEndpointsAt(site *Site, prefix string, grants ordered.Set) *backEndpoints {
	at := func(name string) string { return site.base + prefix + site.routes.byName[name].path }
	e := &backEndpoints{Token: at("token"), Userinfo: at("userinfo"), Introspection: at("introspect"), Revocation: at("revoke"), PAR: at("par")}
	if grants.Has(world.GrantDevice) {
		e.Device = at("device")
	}
	if grants.Has(world.GrantCIBA) {
		e.Backchannel = at("ciba")
	}
	return e
}

func offeredAuthMethods(site *Site, dialect *Dialect) ordered.Set {
	return world.AuthMethods.Where(func(method string) bool {
		if method == world.AuthTLS || method == world.AuthSelfSignedTLS {
			return site.secure
		}
		return method != world.AuthBasic || !dialect.Requests.SecretInBodyOnly
	})
}

func describeServer(c *call) Metadata {
	grants, methods := c.world.OfferedGrants(), offeredAuthMethods(c.site, c.dialect)
	own, signing := ordered.Set{c.tokens.Keys.Alg()}, ordered.Of(slices.Concat(keys.Asymmetric, keys.Symmetric))
	m := Metadata{
		Issuer: c.site.issuer, AuthorizationEndpoint: c.site.URL("authorize"), backEndpoints: *backEndpointsAt(c.site, "", grants),
		JWKSURI: c.site.URL("jwks"), RegistrationEndpoint: c.site.URL("register"), EndSessionEndpoint: c.site.URL("logout"),

		Scopes: world.IdentityScopes.Union(c.dialect.Requests.Access.OpenScopes).Union(c.world.OfferedScopes()).Without(c.dialect.Requests.Access.RefusedScopes), ResponseTypes: ordered.Set{}, ResponseModes: responseModes,
		ChallengeMethods: ordered.Set{"S256", "plain"}, SubjectTypes: ordered.Set{"public"}, Prompts: prompts, ACRValues: c.settings.ACRValues,
		AuthMethods: methods, RevocationAuthMethods: methods, IntrospectionAuthMethods: methods,
		AuthAlgs: signing, RevocationAuthAlgs: signing, IntrospectionAuthAlgs: signing,
		IDTokenAlgs: own, IDTokenKeyAlgs: keys.PeerKeyAlgorithms, IDTokenEncryptions: ordered.Of(keys.ContentEncryptions),
		RequestAlgs: signing, RequestKeyAlgs: ordered.Of(keys.KeyAlgorithms), RequestEncryptions: ordered.Of(keys.ContentEncryptions),
		ResponseAlgs: own, DPoPAlgs: ordered.Of(keys.Asymmetric), ProtectedResources: c.policy.Indicators(),

		BackchannelLogout: true, BackchannelSession: true,
		ClaimsParameter: true, RequestParameter: true, IssParameter: true, RequirePAR: c.settings.RequirePAR, BoundTokens: c.site.secure,
	}
	if c.site.secure {
		m.Aliases = backEndpointsAt(c.site, aliasPrefix, grants)
	}
	if grants.Has(world.GrantCIBA) {
		m.DeliveryModes = ordered.Set{"poll"}
	}
	for _, name := range grants {
		kind, _ := world.FindGrant(name)
		m.GrantTypes, m.ResponseTypes = m.GrantTypes.Union(kind.GrantTypes()), m.ResponseTypes.Union(kind.ResponseTypes)
	}
	for _, cl := range c.world.Clients {
		m.DetailsTypes = m.DetailsTypes.Union(cl.AuthorizationDetailsTypes)
	}
	return m
}

func discovery(c *call) error {
	m := describeServer(c)
	if c.flaws.Has(flaw.NoDiscovery) {
		return refusal.New("not_found", "this server publishes no metadata").WithStatus(http.StatusNotFound)
	}
	if c.flaws.Has(flaw.IssuerMismatch) {
		m.Issuer = "https://" + flaw.Elsewhere
	}
	if c.flaws.Has(flaw.MissingMetadata) {
		m.ResponseTypes, m.SubjectTypes, m.IDTokenAlgs = nil, nil, nil
	}
	if c.flaws.Has(flaw.HTTPEndpoint) {
		m.RegistrationEndpoint = "http://" + flaw.Elsewhere + "/register"
	}
	if c.flaws.Has(flaw.NoS256) {
		m.ChallengeMethods = ordered.Set{"plain"}
	}
	for _, shape := range c.dialect.Replies.ShapeMetadata {
		shape(&m)
	}
	return c.reply.json(http.StatusOK, m)
}

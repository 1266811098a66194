package mockas

import (
	"encoding/json"
	"net/http"
	"slices"

	"github.com/oauthctl/oauthctl/mockas/internal/keys"
)

// metadata is the discovery document of RFC 8414 and OpenID Connect Discovery.
type metadata struct {
	Issuer                string `json:"issuer"`
	AuthorizationEndpoint string `json:"authorization_endpoint"`
	backEndpoints
	JWKSURI              string         `json:"jwks_uri"`
	RegistrationEndpoint string         `json:"registration_endpoint"`
	EndSessionEndpoint   string         `json:"end_session_endpoint"`
	Aliases              *backEndpoints `json:"mtls_endpoint_aliases,omitempty"`

	Scopes                   words `json:"scopes_supported,omitempty"`
	ResponseTypes            words `json:"response_types_supported,omitzero"`
	ResponseModes            words `json:"response_modes_supported"`
	GrantTypes               words `json:"grant_types_supported,omitempty"`
	ChallengeMethods         words `json:"code_challenge_methods_supported,omitempty"`
	SubjectTypes             words `json:"subject_types_supported,omitempty"`
	Prompts                  words `json:"prompt_values_supported"`
	ACRValues                words `json:"acr_values_supported,omitempty"`
	DetailsTypes             words `json:"authorization_details_types_supported,omitempty"`
	AuthMethods              words `json:"token_endpoint_auth_methods_supported,omitempty"`
	AuthAlgs                 words `json:"token_endpoint_auth_signing_alg_values_supported"`
	RevocationAuthMethods    words `json:"revocation_endpoint_auth_methods_supported,omitempty"`
	RevocationAuthAlgs       words `json:"revocation_endpoint_auth_signing_alg_values_supported"`
	IntrospectionAuthMethods words `json:"introspection_endpoint_auth_methods_supported,omitempty"`
	IntrospectionAuthAlgs    words `json:"introspection_endpoint_auth_signing_alg_values_supported"`
	IDTokenAlgs              words `json:"id_token_signing_alg_values_supported,omitempty"`
	IDTokenKeyAlgs           words `json:"id_token_encryption_alg_values_supported"`
	IDTokenEncryptions       words `json:"id_token_encryption_enc_values_supported"`
	RequestAlgs              words `json:"request_object_signing_alg_values_supported"`
	RequestKeyAlgs           words `json:"request_object_encryption_alg_values_supported"`
	RequestEncryptions       words `json:"request_object_encryption_enc_values_supported"`
	ResponseAlgs             words `json:"authorization_signing_alg_values_supported"`
	DPoPAlgs                 words `json:"dpop_signing_alg_values_supported"`
	DeliveryModes            words `json:"backchannel_token_delivery_modes_supported,omitempty"`
	ProtectedResources       words `json:"protected_resources,omitempty"`

	ClaimsParameter     bool `json:"claims_parameter_supported"`
	RequestParameter    bool `json:"request_parameter_supported"`
	RequestURIParameter bool `json:"request_uri_parameter_supported"`
	RequirePAR          bool `json:"require_pushed_authorization_requests"`
	IssParameter        bool `json:"authorization_response_iss_parameter_supported"`
	BoundTokens         bool `json:"tls_client_certificate_bound_access_tokens"`
}

// backEndpoints are those that have an alias for mutual TLS (RFC 8705 §5).
type backEndpoints struct {
	Token         string `json:"token_endpoint"`
	Userinfo      string `json:"userinfo_endpoint"`
	Introspection string `json:"introspection_endpoint"`
	Revocation    string `json:"revocation_endpoint"`
	PAR           string `json:"pushed_authorization_request_endpoint"`
	Device        string `json:"device_authorization_endpoint,omitempty"`
	Backchannel   string `json:"backchannel_authentication_endpoint,omitempty"`
}

func (v view) backEndpoints(prefix string, grants words) *backEndpoints {
	at := func(name string) string { return v.site.base + prefix + v.routes.byName[name].path }
	e := &backEndpoints{Token: at("token"), Userinfo: at("userinfo"), Introspection: at("introspect"), Revocation: at("revoke"), PAR: at("par")}
	if grants.has(grantDevice) {
		e.Device = at("device")
	}
	if grants.has(grantCIBA) {
		e.Backchannel = at("ciba")
	}
	return e
}

// offeredGrants returns the grants that some client may use.
func (v view) offeredGrants() words {
	return grantNames().where(func(name string) bool {
		return v.cfg.AnyClient || slices.ContainsFunc(v.world.clients, func(c *client) bool { return c.grants.has(name) })
	})
}

// offeredScopes returns the scopes that the world knows, besides OpenID Connect's.
func (v view) offeredScopes() words {
	scopes := v.world.apiScopes()
	for _, c := range v.world.clients {
		scopes = scopes.union(c.scopes)
	}
	return scopes.without(identityScopes)
}

func (v view) offeredAuthMethods() words {
	return authMethods.where(func(method string) bool {
		if method == authTLS || method == authSelfSignedTLS {
			return v.site.secure
		}
		return method != authBasic || !v.quirk(quirkPostAuthOnly)
	})
}

func (v view) metadata() metadata {
	grants, methods := v.offeredGrants(), v.offeredAuthMethods()
	own, signing := words{v.keys.Alg()}, asWords(slices.Concat(keys.Asymmetric, keys.Symmetric))
	m := metadata{
		Issuer: v.site.issuer, AuthorizationEndpoint: v.URL("authorize"), backEndpoints: *v.backEndpoints("", grants),
		JWKSURI: v.URL("jwks"), RegistrationEndpoint: v.URL("register"), EndSessionEndpoint: v.URL("logout"),

		Scopes: identityScopes.union(v.offeredScopes()), ResponseTypes: words{}, ResponseModes: responseModes,
		ChallengeMethods: words{"S256", "plain"}, SubjectTypes: words{"public"}, Prompts: prompts, ACRValues: v.cfg.ACRValues,
		AuthMethods: methods, RevocationAuthMethods: methods, IntrospectionAuthMethods: methods,
		AuthAlgs: signing, RevocationAuthAlgs: signing, IntrospectionAuthAlgs: signing,
		IDTokenAlgs: own, IDTokenKeyAlgs: keys.PeerKeyAlgorithms, IDTokenEncryptions: asWords(keys.ContentEncryptions),
		RequestAlgs: signing, RequestKeyAlgs: asWords(keys.KeyAlgorithms), RequestEncryptions: asWords(keys.ContentEncryptions),
		ResponseAlgs: own, DPoPAlgs: asWords(keys.Asymmetric), ProtectedResources: v.resources(),

		ClaimsParameter: true, RequestParameter: true, IssParameter: true, RequirePAR: v.cfg.RequirePAR, BoundTokens: v.site.secure,
	}
	if v.site.secure {
		m.Aliases = v.backEndpoints(aliasPrefix, grants)
	}
	if grants.has(grantCIBA) {
		m.DeliveryModes = words{"poll"}
	}
	for _, name := range grants {
		kind, _ := findGrant(name)
		m.GrantTypes, m.ResponseTypes = m.GrantTypes.union(kind.grantTypes()), m.ResponseTypes.union(kind.responseTypes)
	}
	for _, c := range v.world.clients {
		m.DetailsTypes = m.DetailsTypes.union(c.AuthorizationDetailsTypes)
	}
	return m
}

func (c *call) discovery() error {
	m := c.metadata()
	if c.flaw(flawNoDiscovery) {
		return refuse("not_found", "this server publishes no metadata").withStatus(http.StatusNotFound)
	}
	if c.flaw(flawIssuerMismatch) {
		m.Issuer = "https://" + elsewhere
	}
	if c.flaw(flawMissingMetadata) {
		m.ResponseTypes, m.SubjectTypes, m.IDTokenAlgs = nil, nil, nil
	}
	if c.flaw(flawHTTPEndpoint) {
		m.RegistrationEndpoint = "http://" + elsewhere + "/register"
	}
	if c.flaw(flawNoS256) {
		m.ChallengeMethods = words{"plain"}
	}
	if c.quirk(quirkOfflineAccessRefused) {
		m.Scopes = m.Scopes.without(words{scopeOffline})
	}
	if c.quirk(quirkSparseMetadata) {
		m.ChallengeMethods, m.GrantTypes, m.Scopes = nil, nil, nil
		m.AuthMethods, m.RevocationAuthMethods, m.IntrospectionAuthMethods = nil, nil, nil
	}
	return c.json(http.StatusOK, m)
}

// secp256k1Key is that curve's base point (SEC 2 §2.4.1): a well-formed key of
// a kind that few libraries know.
const secp256k1Key = `{"kty":"EC","crv":"secp256k1","alg":"ES256K","use":"sig","kid":"secp256k1",` +
	`"x":"eb5mfvncu6xVoGKVzocLBwKb_NstzijZWfKBWxb4F5g","y":"SDradyajxGVdpPv8DhEIqP0XtEimhVQZnEfQj_sQ1Lg"}`

func (c *call) jwks() error {
	public, err := c.keys.Public()
	if err != nil {
		return err
	}
	var set struct {
		Keys []json.Marshaler `json:"keys"`
	}
	if c.quirk(quirkUnknownKeyType) {
		set.Keys = append(set.Keys, json.RawMessage(secp256k1Key))
	}
	for _, key := range public {
		set.Keys = append(set.Keys, key)
	}
	if c.flaw(flawUnusableJWKS) {
		set.Keys = []json.Marshaler{json.RawMessage(`{"kty":"RSA","use":"sig","kid":"no-modulus","e":"AQAB"}`)}
	}
	return c.json(http.StatusOK, set)
}

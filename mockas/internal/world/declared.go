package world

// The types here have the fields of their namesakes in package mockas, which documents
// them. It converts from one to the other, so the compiler keeps the two alike.

// A DeclaredClient is a client before it is checked.
type DeclaredClient struct {
	ID                        string         `json:"id"`
	Name                      string         `json:"name"`
	Secret                    string         `json:"secret"`
	Grants                    []string       `json:"grants"`
	Scopes                    []string       `json:"scopes"`
	RedirectURIs              []string       `json:"redirect_uris"`
	PostLogoutRedirectURIs    []string       `json:"post_logout_redirect_uris"`
	BackchannelLogoutURI      string         `json:"backchannel_logout_uri"`
	RequireConsent            bool           `json:"require_consent"`
	Claims                    map[string]any `json:"claims"`
	AuthorizationDetailsTypes []string       `json:"authorization_details_types"`
	AuthMethod                string         `json:"auth_method"`
	JWKS                      string         `json:"jwks" schema:"document"`
	JWKSURI                   string         `json:"jwks_uri"`
	TLSSubject                string         `json:"tls_subject"`
	AssertionIssuer           string         `json:"assertion_issuer"`
	AssertionSubject          string         `json:"assertion_subject"`
	IDTokenEncryptionAlg      string         `json:"id_token_encryption_alg"`
	IDTokenEncryptionEnc      string         `json:"id_token_encryption_enc"`
	RequirePKCE               bool           `json:"require_pkce"`
	RequirePAR                bool           `json:"require_par"`
	RequireRequestObject      bool           `json:"require_request_object"`
	RequireJARM               bool           `json:"require_jarm"`
	RequireDPoP               bool           `json:"require_dpop"`
	RequireDPoPNonce          bool           `json:"require_dpop_nonce"`
	RequireCertificate        bool           `json:"require_certificate"`
}

// A DeclaredUser is a user before it is checked.
type DeclaredUser struct {
	Name       string         `json:"name"`
	Password   string         `json:"password"`
	Attributes map[string]any `json:"attributes"`
	Claims     map[string]any `json:"claims"`
}

// An API is a protected resource.
type API struct {
	Name       string
	Resource   string
	Scopes     []string
	ReadScope  string
	WriteScope string
	PerUser    bool
}

// A DeclaredIssuer is a trusted issuer before it is checked.
type DeclaredIssuer struct {
	Issuer   string
	JWKS     string
	JWKSURI  string
	Audience string
}

// A Declaration is what a world is made from.
type Declaration struct {
	APIs      []API
	Issuers   []DeclaredIssuer
	Users     []DeclaredUser
	Clients   []DeclaredClient
	AnyClient bool
	// SubjectOf, if set, makes the subject of a user who declares none.
	SubjectOf func(name string) string
}

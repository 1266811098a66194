package realm

// These types hold the part of Keycloak's RealmRepresentation that bears on tokens.

type export struct {
	Realm                       name
	Enabled                     flag
	DefaultSignatureAlgorithm   string
	RevokeRefreshToken          flag
	RefreshTokenMaxReuse        number
	AccessTokenLifespan         number
	SSOSessionIdleTimeout       number
	SSOSessionMaxLifespan       number
	ClientSessionIdleTimeout    number
	ClientSessionMaxLifespan    number
	AccessCodeLifespan          number
	OAuth2DeviceCodeLifespan    number
	OAuth2DevicePollingInterval number
	OrganizationsEnabled        flag
	Attributes                  map[string]scalar
	Clients                     []client
	Users                       []user
	Groups                      []group
	DefaultRole                 role
	DefaultRoles                []string
	DefaultGroups               []string
	ClientScopes                []clientScope
	DefaultDefaultClientScopes  []string
	DefaultOptionalClientScopes []string
	ScopeMappings               []scopeMapping
	ClientScopeMappings         map[string][]scopeMapping
	IdentityProviders           []struct{ Alias string }
	UserFederationProviders     []struct{ ProviderName string }
	Components                  map[string][]struct{ Name string }
	ClientPolicies              struct{ Policies []struct{ Name string } }
	Roles                       struct {
		Realm  []role
		Client map[string][]role
	}
}

type client struct {
	ClientID                     name
	Name, Protocol, RootURL      string
	ClientAuthenticatorType      string
	Secret                       scalar
	Enabled                      flag
	PublicClient, BearerOnly     flag
	StandardFlowEnabled          flag
	ImplicitFlowEnabled          flag
	DirectAccessGrantsEnabled    flag
	ServiceAccountsEnabled       flag
	AuthorizationServicesEnabled flag
	ConsentRequired              flag
	FullScopeAllowed             flag
	RedirectURIs                 []string
	DefaultClientScopes          []string
	OptionalClientScopes         []string
	DefaultRoles                 []string
	Attributes                   map[string]scalar
	ProtocolMappers              []mapper
}

type user struct {
	Username                   name
	ID                         scalar
	Email, FirstName, LastName string
	ServiceAccountClientID     string
	Enabled, EmailVerified     flag
	CreatedTimestamp           scalar
	Attributes                 map[string]values
	Credentials                []credential
	RequiredActions            []string
	RealmRoles, Groups         []string
	ClientRoles                map[string][]string
}

type credential struct {
	Type                       string
	Value                      scalar
	SecretData, CredentialData string // each holds JSON
	// Before Keycloak 8, a hash was given by these.
	HashedSaltedValue, Salt, Algorithm string
	HashIterations                     number
}

type role struct {
	Name       string
	Composites struct {
		Realm  []string
		Client map[string][]string
	}
}

type group struct {
	Name        string
	Attributes  map[string]values
	RealmRoles  []string
	ClientRoles map[string][]string
	SubGroups   []group
}

type clientScope struct {
	Name, Protocol  string
	Attributes      map[string]scalar
	ProtocolMappers []mapper
}

// A scopeMapping lets roles into the tokens of a client, or of a client scope.
type scopeMapping struct {
	Client, ClientScope string
	Roles               []string
}

type mapper struct {
	Name, Protocol, ProtocolMapper string
	Config                         map[string]scalar
}

package world

import (
	"slices"

	"github.com/oauthctl/oauthctl/mockas/internal/ordered"
)

// The short names of the grants.
const (
	GrantCode              = "code"
	GrantImplicit          = "implicit"
	GrantHybrid            = "hybrid"
	GrantPassword          = "password"
	GrantClientCredentials = "client-credentials"
	GrantRefresh           = "refresh"
	GrantDevice            = "device"
	GrantTokenExchange     = "token-exchange"
	GrantJWTBearer         = "jwt-bearer"
	GrantCIBA              = "ciba"
)

// A GrantKind is a way to get a token.
type GrantKind struct {
	Name          string
	GrantType     string      // as in RFC 7591 §2
	ResponseTypes ordered.Set // each with its words sorted
	Confidential  bool        // not for public clients
}

var grantKinds = []GrantKind{
	{Name: GrantCode, GrantType: "authorization_code", ResponseTypes: ordered.Set{"code"}},
	{Name: GrantImplicit, GrantType: "implicit", ResponseTypes: ordered.Set{"token", "id_token", "id_token token"}},
	{Name: GrantHybrid, ResponseTypes: ordered.Set{"code id_token", "code token", "code id_token token"}},
	{Name: GrantPassword, GrantType: "password"},
	{Name: GrantClientCredentials, GrantType: "client_credentials", Confidential: true},
	{Name: GrantRefresh, GrantType: "refresh_token"},
	{Name: GrantDevice, GrantType: "urn:ietf:params:oauth:grant-type:device_code"},
	{Name: GrantTokenExchange, GrantType: "urn:ietf:params:oauth:grant-type:token-exchange"},
	{Name: GrantJWTBearer, GrantType: "urn:ietf:params:oauth:grant-type:jwt-bearer"},
	{Name: GrantCIBA, GrantType: "urn:openid:params:grant-type:ciba", Confidential: true},
}

// GrantTypes returns what a client registers for to use the grant.
func (k GrantKind) GrantTypes() ordered.Set {
	if k.Name == GrantHybrid {
		return ordered.Set{"authorization_code", "implicit"}
	}
	return ordered.Set{k.GrantType}
}

// GrantNames lists the short names.
func GrantNames() (names ordered.Set) {
	for _, k := range grantKinds {
		names = append(names, k.Name)
	}
	return names
}

// GrantWhere returns the first grant that matches.
func GrantWhere(match func(GrantKind) bool) (GrantKind, bool) {
	for _, k := range grantKinds {
		if match(k) {
			return k, true
		}
	}
	return GrantKind{}, false
}

// FindGrant looks a grant up by its name or its grant_type.
func FindGrant(name string) (GrantKind, bool) {
	return GrantWhere(func(k GrantKind) bool { return name != "" && (name == k.Name || name == k.GrantType) })
}

// GrantOfResponseType returns the grant that a response_type starts.
func GrantOfResponseType(responseType ordered.Set) (GrantKind, bool) {
	sorted := ordered.Set(slices.Sorted(slices.Values(responseType))).String()
	return GrantWhere(func(k GrantKind) bool { return k.ResponseTypes.Has(sorted) })
}

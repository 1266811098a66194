package settings

import "cmp"

// A GrantName is a grant as the user names it. What each one is and does stands in
// the table of package grants.
type GrantName string

// The names of the grants.
const (
	GrantCode              GrantName = "code"
	GrantDevice            GrantName = "device"
	GrantClientCredentials GrantName = "client-credentials"
	GrantRefresh           GrantName = "refresh"
	GrantPassword          GrantName = "password"
	GrantImplicit          GrantName = "implicit"
	GrantHybrid            GrantName = "hybrid"
	GrantTokenExchange     GrantName = "token-exchange"
	GrantJWTBearer         GrantName = "jwt-bearer"
	GrantCIBA              GrantName = "ciba"
	GrantCustom            GrantName = "custom"
)

// Grants are the values that the grant setting takes.
var Grants = []string{
	string(GrantCode), string(GrantDevice), string(GrantClientCredentials), string(GrantRefresh),
	string(GrantPassword), string(GrantImplicit), string(GrantHybrid), string(GrantTokenExchange),
	string(GrantJWTBearer), string(GrantCIBA), string(GrantCustom),
}

// GrantName returns the grant that s names, or else the default one.
func (s *Settings) GrantName() GrantName { return cmp.Or(s.Grant, GrantCode) }

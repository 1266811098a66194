package world

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/oauthctl/oauthctl/internal/schema"
	"github.com/oauthctl/oauthctl/mockas/internal/jsonvalue"
	"github.com/oauthctl/oauthctl/mockas/internal/ordered"
)

// A User has been checked.
type User struct {
	Name       string
	Subject    string
	Password   string
	Claims     map[string]any // without sub
	AdHoc      bool           // not of the world, or with claims edited for one sign-in
	Attributes map[string]any
	Guest      bool // admitted by World.AnyClient
}

// NewUser checks a user.
func NewUser(declared DeclaredUser) (*User, error) {
	claims, err := copyClaims(declared.Claims)
	if err != nil {
		return nil, err
	}
	u := &User{Name: declared.Name, Subject: declared.Name, Password: cmp.Or(declared.Password, declared.Name), Claims: claims}
	if u.Attributes, err = jsonvalue.Copy(declared.Attributes); err != nil {
		return nil, schema.Errorf("attributes", "%v", err)
	}
	if sub, ok := claims["sub"]; ok {
		if u.Subject = fmt.Sprint(sub); sub == nil || u.Subject == "" {
			return nil, schema.Errorf("claims.sub", "is empty; leave it out to use the name")
		}
		delete(claims, "sub")
	}
	return u, nil
}

// With returns the user with other claims, for one grant. A nil removes one.
func (u *User) With(claims map[string]any) *User {
	if len(claims) == 0 {
		return u
	}
	edited := *u
	edited.AdHoc, edited.Claims = true, map[string]any{}
	maps.Copy(edited.Claims, u.Claims)
	maps.Copy(edited.Claims, claims)
	maps.DeleteFunc(edited.Claims, func(name string, value any) bool { return value == nil || name == "sub" || protocolClaims.Has(name) })
	return &edited
}

// protocolClaims are set by the server, so a user or client cannot have them.
var protocolClaims = ordered.Set{
	"iss", "aud", "exp", "nbf", "iat", "jti", "client_id", "scope", "cnf", "act", "nonce", "at_hash", "c_hash",
	"auth_time", "sid", "grant_id", "authorization_details", "active",
}

// copyClaims returns a deep copy of claims, made of JSON's types.
func copyClaims(claims map[string]any, alsoReserved ...string) (map[string]any, error) {
	for _, name := range slices.Sorted(maps.Keys(claims)) {
		if protocolClaims.Has(name) || slices.Contains(alsoReserved, name) {
			return nil, schema.Errorf("claims."+name, "is set by the server; to override it, mint a token")
		}
	}
	copied, err := jsonvalue.Copy(claims)
	if err != nil {
		return nil, schema.Errorf("claims", "%v", err)
	}
	return copied, nil
}

// scopeOfClaim returns the scope that releases a standard claim (OpenID
// Connect Core §5.4), or "" for a custom claim.
func scopeOfClaim(name string) string {
	switch name {
	case "name", "family_name", "given_name", "middle_name", "nickname", "preferred_username", "profile",
		"picture", "website", "gender", "birthdate", "zoneinfo", "locale", "updated_at":
		return "profile"
	case "email", "email_verified":
		return "email"
	case "address":
		return "address"
	case "phone_number", "phone_number_verified":
		return "phone"
	}
	return ""
}

// EditableClaims returns the claims as the sign-in page shows them.
func (u *User) EditableClaims() map[string]any {
	claims := map[string]any{"sub": u.Subject}
	maps.Copy(claims, u.Claims)
	return claims
}

// Released returns the user's custom claims, with the standard ones that scope covers
// or that were asked for by name.
func (u *User) Released(scope, byName ordered.Set) map[string]any {
	claims := map[string]any{"preferred_username": u.Name}
	maps.Copy(claims, u.Claims)
	maps.DeleteFunc(claims, func(name string, _ any) bool {
		needs := scopeOfClaim(name)
		return needs != "" && !scope.Has(needs) && !byName.Has(name)
	})
	return claims
}

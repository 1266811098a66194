package mockas

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"

	"github.com/oauthctl/oauthctl/internal/schema"
)

type user struct {
	name     string
	subject  string
	password string
	claims   map[string]any // without sub
	adHoc    bool           // not of the world, or with claims edited for one sign-in
}

func newUser(declared User) (*user, error) {
	claims, err := copyClaims(declared.Claims)
	if err != nil {
		return nil, err
	}
	u := &user{name: declared.Name, subject: declared.Name, password: cmp.Or(declared.Password, declared.Name), claims: claims}
	if sub, ok := claims["sub"]; ok {
		if u.subject = fmt.Sprint(sub); sub == nil || u.subject == "" {
			return nil, schema.Errorf("claims.sub", "is empty; leave it out to use the name")
		}
		delete(claims, "sub")
	}
	return u, nil
}

// with returns the user with other claims, for one grant. A nil removes one.
func (u *user) with(claims map[string]any) *user {
	if len(claims) == 0 {
		return u
	}
	edited := *u
	edited.adHoc, edited.claims = true, map[string]any{}
	maps.Copy(edited.claims, u.claims)
	maps.Copy(edited.claims, claims)
	maps.DeleteFunc(edited.claims, func(name string, value any) bool { return value == nil || name == "sub" || protocolClaims.has(name) })
	return &edited
}

// userOrOutsider returns a user of the world, or one of whom only the subject is known.
func (v view) userOrOutsider(subject string) *user {
	return cmp.Or(v.world.user(subject), &user{name: subject, subject: subject, adHoc: true})
}

// protocolClaims are set by the server, so a user or client cannot have them.
var protocolClaims = words{
	"iss", "aud", "exp", "nbf", "iat", "jti", "client_id", "scope", "cnf", "act", "nonce", "at_hash", "c_hash",
	"auth_time", "sid", "grant_id", "authorization_details", "active",
}

// copyClaims returns a deep copy of claims, made of JSON's types.
func copyClaims(claims map[string]any, alsoReserved ...string) (map[string]any, error) {
	for _, name := range slices.Sorted(maps.Keys(claims)) {
		if protocolClaims.has(name) || slices.Contains(alsoReserved, name) {
			return nil, schema.Errorf("claims."+name, "is set by the server; to override it, mint a token")
		}
	}
	var copied map[string]any
	text, err := json.Marshal(claims)
	if err == nil {
		err = decodeJSON(text, &copied)
	}
	if err != nil {
		return nil, schema.Errorf("claims", "%v", err)
	}
	return copied, nil
}

// decodeJSON is json.Unmarshal that keeps every digit of a number.
func decodeJSON(text []byte, target any) error {
	if !json.Valid(text) {
		return json.Unmarshal(text, target)
	}
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	return decoder.Decode(target)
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

// release returns the user's custom claims, with the standard ones that scope
// covers or that were asked for by name.
func (v view) release(u *user, scope words, asked map[string]*claimRequest) map[string]any {
	// A declared user may have been replaced since the sign-in.
	if current := find(v.world.users, named(u.name)); current != nil && !u.adHoc {
		u = current
	}
	claims := map[string]any{"preferred_username": u.name}
	maps.Copy(claims, u.claims)
	for name, value := range claims {
		_, byName := asked[name]
		if needs := scopeOfClaim(name); needs != "" && !scope.has(needs) && !byName {
			delete(claims, name)
		} else if _, isBool := value.(bool); isBool && v.quirk(quirkStringBooleans) {
			claims[name] = fmt.Sprint(value)
		}
	}
	return claims
}

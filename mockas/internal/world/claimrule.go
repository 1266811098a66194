package world

import (
	"maps"
	"slices"

	"github.com/oauthctl/oauthctl/internal/schema"
	"github.com/oauthctl/oauthctl/mockas/internal/check"
	"github.com/oauthctl/oauthctl/mockas/internal/ordered"
)

// The kinds of token that have claims.
const (
	AccessToken = "access"
	IDToken     = "id"
	Userinfo    = "userinfo"
)

// A ClaimRule adds claims to some tokens only. mockas.ClaimRule documents it.
type ClaimRule struct {
	Tokens     []string
	ClientID   string
	Scope      string
	Claims     map[string]any
	UserClaims map[string]string
	Audience   []string
}

// Checked returns a copy of the rule that is ready to apply.
func (r ClaimRule) Checked() (_ ClaimRule, err error) {
	if err := check.Choices("tokens", r.Tokens, []string{AccessToken, IDToken, Userinfo}); err != nil {
		return r, err
	}
	if r.Scope != "" {
		if err := check.Scope(r.Scope); err != nil {
			return r, schema.Errorf("scope", "%v", err)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(r.UserClaims)) {
		if name == "sub" || protocolClaims.Has(name) {
			return r, schema.Errorf("user_claims."+name, "is set by the server; to override it, mint a token")
		}
	}
	if len(r.Claims)+len(r.UserClaims)+len(r.Audience) == 0 {
		return r, schema.Errorf("", "the rule has no effect; give claims, user_claims or audience")
	}
	r.Tokens, r.UserClaims, r.Audience = slices.Clone(r.Tokens), maps.Clone(r.UserClaims), slices.Clone(r.Audience)
	r.Claims, err = copyClaims(r.Claims, "sub")
	return r, err
}

// Matches reports whether the rule is for a token.
func (r *ClaimRule) Matches(kind, clientID string, scope ordered.Set) bool {
	isKind := len(r.Tokens) == 0 || slices.Contains(r.Tokens, kind)
	isClient := r.ClientID == "" || r.ClientID == clientID
	hasScope := r.Scope == "" || scope.Has(r.Scope)
	return isKind && isClient && hasScope
}

// Apply adds the rule's claims, but not its audience. u may be nil.
func (r *ClaimRule) Apply(claims map[string]any, u *User) {
	for name, value := range r.Claims {
		claims[name] = merged(claims[name], value)
	}
	for name, source := range r.UserClaims {
		if value, ok := u.value(source); ok {
			claims[name] = merged(claims[name], value)
		}
	}
}

func (u *User) value(name string) (value any, ok bool) {
	if u == nil {
		return nil, false
	}
	if value, ok = u.Attributes[name]; ok {
		return value, true
	}
	if value, ok = u.Claims[name]; !ok && name == "preferred_username" {
		return u.Name, true
	}
	return value, ok
}

// merged lays added over old, member by member if both are objects. It changes neither.
func merged(old, added any) any {
	oldMembers, wasObject := old.(map[string]any)
	addedMembers, isObject := added.(map[string]any)
	if !wasObject || !isObject {
		return added
	}
	all := maps.Clone(oldMembers)
	for name, value := range addedMembers {
		all[name] = merged(all[name], value)
	}
	return all
}

package token

import (
	"bytes"
	"cmp"
	"encoding/json"
	"maps"
	"net/url"
	"reflect"

	"github.com/go-jose/go-jose/v4/jwt"

	"github.com/oauthctl/oauthctl/mockas/internal/jsonvalue"
	"github.com/oauthctl/oauthctl/mockas/internal/ledger"
	"github.com/oauthctl/oauthctl/mockas/internal/ordered"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

// A Draft is a token whose claims can still be changed.
type Draft struct {
	// Kind is world.AccessToken, world.IDToken or world.Userinfo, or empty for a refresh token.
	Kind string
	// Claims start as the plain server's. Replace a nested value, never edit it: it may
	// be the user's own.
	Claims map[string]any

	Issuer     string
	ClientID   string
	User       *world.User // nil for a client's own token
	Scope      ordered.Set
	Audience   ordered.Set // of an access token
	SessionID  string
	Remembered url.Values // see endpoint.RequestRules.Remember
}

// originalClaim holds what the server needs to read an access token that a dialect has
// reshaped. Access tokens are not stored, so it has to travel with them.
const originalClaim = "mock"

// draft returns one with no claims yet.
func (is *Issuer) draft(kind string, g *ledger.Grant, scope ordered.Set) Draft {
	return Draft{Kind: kind, Issuer: is.URL, ClientID: g.ClientID, User: is.current(g.User), Scope: scope, SessionID: g.SessionID, Remembered: g.Remembered}
}

// encode returns standard over custom, as the dialect and the claim rules shape them,
// beneath overrides.
func (is *Issuer) encode(d Draft, custom map[string]any, standard any, overrides map[string]any) ([]byte, error) {
	if len(is.Style.Shape)+len(is.Settings.ClaimRules) == 0 {
		return jsonvalue.Merge(custom, standard, overrides)
	}
	plain, err := jsonvalue.Merge(custom, standard, nil)
	if err != nil {
		return nil, err
	}
	if err := jsonvalue.Decode(plain, &d.Claims); err != nil {
		return nil, err
	}
	is.shape(&d)
	return jsonvalue.Merge(nil, d.Claims, overrides)
}

func (is *Issuer) shape(d *Draft) {
	isReadBack := d.Kind == world.AccessToken && len(is.Style.Shape) > 0
	var before map[string]any
	if isReadBack {
		before = maps.Clone(d.Claims)
	}
	for _, shape := range is.Style.Shape {
		shape(d)
	}
	if isReadBack {
		original := map[string]any{"client_id": d.ClientID}
		for _, name := range []string{"sub", "aud", "scope", "grant_id"} {
			if !reflect.DeepEqual(before[name], d.Claims[name]) {
				original[name] = before[name]
			}
		}
		d.Claims[originalClaim] = original
	}
	for i := range is.Settings.ClaimRules {
		if rule := &is.Settings.ClaimRules[i]; rule.Matches(d.Kind, d.ClientID, d.Scope) {
			rule.Apply(d.Claims, d.User)
			if d.Kind == world.AccessToken && len(rule.Audience) > 0 {
				d.Claims["aud"] = jwt.Audience(audienceIn(d.Claims["aud"]).Union(rule.Audience))
			}
		}
	}
}

// audienceIn reads an aud claim of whichever type it has been given.
func audienceIn(claim any) ordered.Set {
	var audience jwt.Audience
	if text, err := json.Marshal(claim); err != nil || json.Unmarshal(text, &audience) != nil {
		return nil
	}
	return ordered.Set(audience)
}

// decodeAccessClaims undoes a dialect's shaping.
func decodeAccessClaims(payload []byte) (AccessClaims, error) {
	var shaped struct {
		AccessClaims
		Original json.RawMessage `json:"mock"`
	}
	err := jsonvalue.Decode(payload, &shaped)
	if err == nil && bytes.HasPrefix(shaped.Original, []byte("{")) {
		err = jsonvalue.Decode(shaped.Original, &shaped.AccessClaims)
	}
	return shaped.AccessClaims, err
}

// Userinfo returns what the userinfo endpoint says of u, whose token t is.
func (is *Issuer) Userinfo(t AccessToken, u *world.User) map[string]any {
	g := cmp.Or(t.Grant, &ledger.Grant{ClientID: t.ClientID, Login: ledger.Login{User: u}})
	d := is.draft(world.Userinfo, g, ordered.Split(t.Scope))
	d.Claims = is.UserClaims(u, d.Scope, g.Claims.Userinfo)
	d.Claims["sub"] = t.Subject
	is.shape(&d)
	return d.Claims
}

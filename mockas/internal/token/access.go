package token

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"maps"
	"strings"

	"github.com/oauthctl/oauthctl/mockas/internal/keys"
	"github.com/oauthctl/oauthctl/mockas/internal/ordered"

	"github.com/go-jose/go-jose/v4/jwt"

	"github.com/oauthctl/oauthctl/mockas/internal/clock"
	"github.com/oauthctl/oauthctl/mockas/internal/ledger"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

const typAccessToken = "at+jwt"

// AccessClaims are the claims of an access token (RFC 9068 §2.2).
type AccessClaims struct {
	jwt.Claims
	ClientID string              `json:"client_id"`
	Scope    string              `json:"scope,omitempty"`
	AuthTime *jwt.NumericDate    `json:"auth_time,omitempty"`
	ACR      string              `json:"acr,omitempty"`
	GrantID  string              `json:"grant_id,omitempty"` // set for a user's token
	Bound    ledger.Confirmation `json:"cnf,omitzero"`
	Actor    *ledger.Actor       `json:"act,omitempty"`
	Details  []world.Detail      `json:"authorization_details,omitempty"`
	Padding  string              `json:"padding,omitempty"`
}

// An AccessToken is one that has been checked.
type AccessToken struct {
	AccessClaims
	Payload []byte
	Grant   *ledger.Grant // nil for a client's own token, or one from an earlier run
}

// IssueAccessToken makes the access token alone.
func (is *Issuer) IssueAccessToken(r Request) (Response, error) {
	g, ttl := r.Grant, clock.Seconds(cmp.Or(r.TTL, is.Settings.AccessTokenTTL))
	scope := is.Policy.ScopeAt(r.Access.Resources, r.Access.Scope)
	if g.Minted {
		scope = r.Access.Scope
	}
	claims := AccessClaims{
		Claims:   is.standardClaims(g.Subject(), is.Policy.Audience(r.Access), ttl),
		ClientID: g.ClientID, Scope: scope.String(), Bound: r.Bound, Actor: g.Actor, Details: r.Access.Details,
		Padding: is.Style.Padding,
	}
	claims.ID = is.Ledger.Run.NextTokenID()
	custom := r.Client.Claims
	if g.User != nil {
		claims.AuthTime, claims.ACR, claims.GrantID = jwt.NewNumericDate(g.At), g.ACR, g.ID
		custom = map[string]any{}
		maps.Copy(custom, r.Client.Claims)
		maps.Copy(custom, is.UserClaims(g.User, nil, nil))
		is.Ledger.Keep(g, is.Now, r.TTL)
	}
	is.spoilClaims(&claims.Claims, r.Defect)
	d := is.draft(world.AccessToken, g, scope)
	d.Audience = ordered.Set(claims.Audience)
	payload, err := is.encode(d, custom, claims, r.Overrides)
	if err != nil {
		return Response{}, err
	}
	response := Response{Tokens: Tokens{TokenType: claims.TokenType(), ExpiresIn: ttl, Scope: claims.Scope}, Details: claims.Details, Flow: claims.Flow()}
	if !is.Settings.OpaqueTokens {
		response.AccessToken, err = is.sign(cmp.Or(is.Style.AccessTokenType, typAccessToken), payload, r.Defect)
		return response, err
	}
	// An opaque token with a defective signature is one that was never issued.
	if response.AccessToken = rand.Text() + is.Style.Padding; !signatureDefects.Has(r.Defect) {
		is.Ledger.OpaqueTokens.Put(response.AccessToken, payload, is.Now, claims.Expiry.Time())
	}
	return response, nil
}

// Flow groups the token's uses in the request log.
func (t AccessClaims) Flow() string { return cmp.Or(t.GrantID, t.ID) }

// TokenType returns the scheme with which the token is presented.
func (t AccessClaims) TokenType() string {
	if t.Bound.Key != "" {
		return "DPoP"
	}
	return "Bearer"
}

// ReadAccessToken checks an access token, all but its audience and binding
// (RFC 9068 §4). Errors complete the sentence "the token …". With an error,
// the token holds what could be read of it.
func (is *Issuer) ReadAccessToken(token string) (t AccessToken, err error) {
	var stored bool
	if t.Payload, stored = is.Ledger.OpaqueTokens.Get(token); !stored {
		if !strings.Contains(token, ".") {
			return t, errors.New("is not an access token of this server")
		}
		var typ string
		if typ, t.Payload, err = is.Keys.Verify(token); err != nil {
			return t, err
		}
		if !is.isAccessToken(typ, t.Payload) {
			return t, fmt.Errorf("has typ %q, so it is not an access token; is it the ID token?", typ)
		}
	}
	if t.AccessClaims, err = decodeAccessClaims(t.Payload); err != nil {
		return t, fmt.Errorf("has malformed claims: %w", err)
	}
	if t.Issuer != is.URL {
		return t, fmt.Errorf("has iss %q; expected %s", t.Issuer, is.URL)
	}
	if t.Expiry == nil {
		return t, errors.New("has no exp")
	}
	t.Grant, _ = is.Ledger.Grants.Get(t.GrantID)
	if err := CheckTimes(t.Claims, is.Now, 0); err != nil {
		return t, err
	}
	if err := is.Ledger.CheckRevocation(t.ID, t.Subject, t.ClientID, t.Grant); err != nil {
		return t, err
	}
	if t.GrantID != "" && t.Grant == nil && is.Ledger.Run.Made(t.ID) {
		return t, errors.New("belongs to a grant that the server has dropped to make room")
	}
	return t, nil
}

// isAccessToken tells by typ, or by the client_id where that is the same as an ID token's.
func (is *Issuer) isAccessToken(typ string, payload []byte) bool {
	own := strings.TrimPrefix(strings.ToLower(cmp.Or(is.Style.AccessTokenType, typAccessToken)), "application/")
	if typ != own || own != "jwt" {
		return typ == own
	}
	claims, _ := decodeAccessClaims(payload)
	return claims.ClientID != ""
}

// UserOf returns whose token it is, or nil for a client's own.
func (is *Issuer) UserOf(t AccessToken) *world.User {
	switch {
	case t.Grant != nil:
		return t.Grant.User
	case t.GrantID == "":
		return nil
	}
	return is.World.UserOrOutsider(t.Subject)
}

// ClaimedClient returns the client that an access token names, without checking it.
func (is *Issuer) ClaimedClient(token string) string {
	payload, ok := is.Ledger.OpaqueTokens.Get(token)
	if !ok {
		_, payload, _ = keys.Peek(token)
	}
	claims, _ := decodeAccessClaims(payload) // What cannot be read names no client.
	return claims.ClientID
}

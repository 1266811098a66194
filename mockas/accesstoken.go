package mockas

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"maps"
	"strconv"
	"strings"
	"time"

	"github.com/go-jose/go-jose/v4/jwt"
)

const typAccessToken = "at+jwt"

// accessClaims are the claims of an access token (RFC 9068 §2.2).
type accessClaims struct {
	jwt.Claims
	ClientID string           `json:"client_id"`
	Scope    string           `json:"scope,omitempty"`
	AuthTime *jwt.NumericDate `json:"auth_time,omitempty"`
	ACR      string           `json:"acr,omitempty"`
	GrantID  string           `json:"grant_id,omitempty"` // set for a user's token
	Bound    confirmation     `json:"cnf,omitzero"`
	Actor    *actor           `json:"act,omitempty"`
	Details  []detail         `json:"authorization_details,omitempty"`
	Padding  string           `json:"padding,omitempty"`
}

// An accessToken is one that has been checked.
type accessToken struct {
	accessClaims
	payload []byte
	grant   *grant // nil for a client's own token, or one from an earlier run
}

// issue makes the tokens of an order.
func (v view) issue(ctx context.Context, o order) (response tokenResponse, err error) {
	if response, err = v.issueAccessToken(o); err != nil {
		return response, err
	}
	if o.withRefresh {
		response.RefreshToken = v.issueRefreshToken(o)
	}
	if o.hasIDToken() {
		response.IDToken, err = v.issueIDToken(ctx, o, response.AccessToken, "")
	}
	return response, err
}

func (v view) issueAccessToken(o order) (tokenResponse, error) {
	g, ttl := o.grant, seconds(cmp.Or(o.ttl, v.cfg.AccessTokenTTL))
	scope := v.scopeAt(o.access.resources, o.access.scope)
	if g.minted {
		scope = o.access.scope
	}
	claims := accessClaims{
		Claims:   v.standardClaims(g.subject(), v.audience(o.access), ttl),
		ClientID: g.clientID, Scope: scope.String(), Bound: o.bound, Actor: g.actor, Details: o.access.details,
		Padding: v.padding(),
	}
	claims.ID = v.run + "-" + strconv.FormatUint(v.serial.Add(1), 10)
	custom := o.client.Claims
	if g.user != nil {
		claims.AuthTime, claims.ACR, claims.GrantID = jwt.NewNumericDate(g.at), g.acr, g.id
		custom = map[string]any{}
		maps.Copy(custom, o.client.Claims)
		maps.Copy(custom, v.release(g.user, nil, nil))
		v.keep(g, o.ttl)
	}
	v.spoilClaims(&claims.Claims, o.defect)
	payload, err := encodeClaims(custom, claims, o.overrides)
	if err != nil {
		return tokenResponse{}, err
	}
	response := tokenResponse{Tokens: Tokens{TokenType: claims.tokenType(), ExpiresIn: ttl, Scope: claims.Scope}, Details: claims.Details, flow: claims.flow()}
	if !v.cfg.OpaqueTokens {
		response.AccessToken, err = v.sign(typAccessToken, payload, o.defect)
		return response, err
	}
	// An opaque token with a defective signature is one that was never issued.
	if response.AccessToken = rand.Text() + v.padding(); !signatureDefects.has(o.defect) {
		v.state.opaque.Put(response.AccessToken, payload, v.now, claims.Expiry.Time())
	}
	return response, nil
}

func (v view) standardClaims(subject string, audience words, ttlSeconds int) jwt.Claims {
	return jwt.Claims{
		Issuer: v.site.issuer, Subject: subject, Audience: jwt.Audience(audience),
		IssuedAt: jwt.NewNumericDate(v.now), Expiry: jwt.NewNumericDate(v.now.Add(time.Duration(ttlSeconds) * time.Second)),
	}
}

func (v view) padding() string {
	if !v.quirk(quirkBigTokens) {
		return ""
	}
	return strings.Repeat("x", 4096)
}

// flow groups the token's uses in the request log.
func (t accessClaims) flow() string { return cmp.Or(t.GrantID, t.ID) }

func (t accessClaims) tokenType() string {
	if t.Bound.Key != "" {
		return "DPoP"
	}
	return "Bearer"
}

// readAccessToken checks an access token, all but its audience and binding
// (RFC 9068 §4). Errors complete the sentence "the token …". With an error,
// the token holds what could be read of it.
func (v view) readAccessToken(token string) (t accessToken, err error) {
	var stored bool
	if t.payload, stored = v.state.opaque.Get(token); !stored {
		if !strings.Contains(token, ".") {
			return t, errors.New("is not an access token of this server")
		}
		var typ string
		if typ, t.payload, err = v.keys.Verify(token); err != nil {
			return t, err
		}
		if typ != typAccessToken {
			return t, fmt.Errorf("has typ %q, so it is not an access token; is it the ID token?", typ)
		}
	}
	if err := decodeJSON(t.payload, &t.accessClaims); err != nil {
		return t, fmt.Errorf("has malformed claims: %w", err)
	}
	if t.Issuer != v.site.issuer {
		return t, fmt.Errorf("has iss %q; expected %s", t.Issuer, v.site.issuer)
	}
	if t.Expiry == nil {
		return t, errors.New("has no exp")
	}
	t.grant, _ = v.state.grants.Get(t.GrantID)
	return t, cmp.Or(v.checkTimes(t.Claims, 0), v.checkRevocation(t))
}

func (v view) checkRevocation(t accessToken) error {
	if _, revoked := v.state.revoked.Get(t.ID); revoked {
		return errors.New("was revoked by the client")
	}
	if why := t.grant.whyRevoked(); why != "" {
		return errors.New("was revoked: " + why)
	}
	if !v.mine(t.ID) {
		for _, f := range []GrantFilter{{}, {Subject: t.Subject}, {ClientID: t.ClientID}, {t.Subject, t.ClientID}} {
			if _, withdrawn := v.state.withdrawn.Get(f.key()); withdrawn {
				return errors.New("is from an earlier run, and has since been withdrawn or reset")
			}
		}
		return nil
	}
	serial, _ := strconv.ParseUint(t.ID[len(v.run)+1:], 10, 64)
	if serial <= v.state.floor {
		return errors.New("was issued before the server was reset")
	}
	for _, clientID := range []string{t.ClientID, ""} {
		if floor, _ := v.state.floors.Get(clientID); serial <= floor {
			return errors.New("was revoked: the client's access was withdrawn")
		}
	}
	if t.GrantID != "" && t.grant == nil {
		return errors.New("belongs to a grant that the server has dropped to make room")
	}
	return nil
}

// userOf returns whose token it is, or nil for a client's own.
func (v view) userOf(t accessToken) *user {
	switch {
	case t.grant != nil:
		return t.grant.user
	case t.GrantID == "":
		return nil
	}
	return v.userOrOutsider(t.Subject)
}

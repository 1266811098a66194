package token

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/go-jose/go-jose/v4/jwt"

	"github.com/oauthctl/oauthctl/mockas/internal/keys"
	"github.com/oauthctl/oauthctl/mockas/internal/ledger"
	"github.com/oauthctl/oauthctl/mockas/internal/ordered"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

func (is *Issuer) standardClaims(subject string, audience ordered.Set, ttlSeconds int) jwt.Claims {
	return jwt.Claims{
		Issuer: is.URL, Subject: subject, Audience: jwt.Audience(audience),
		IssuedAt: jwt.NewNumericDate(is.Now), Expiry: jwt.NewNumericDate(is.Now.Add(time.Duration(ttlSeconds) * time.Second)),
	}
}

// UserClaims returns what may be said of a user under scope, with the claims that were
// asked for by name.
func (is *Issuer) UserClaims(u *world.User, scope ordered.Set, asked map[string]*ledger.ClaimRequest) map[string]any {
	claims := is.current(u).Released(scope, slices.Collect(maps.Keys(asked)))
	for _, shape := range is.Style.ShapeUserClaims {
		shape(claims)
	}
	return claims
}

// PeekClaims reads a JWT's claims without verifying them.
func PeekClaims(token string, claims any) bool {
	_, payload, ok := keys.Peek(token)
	return ok && json.Unmarshal(payload, claims) == nil
}

// CheckTimes holds exp, nbf and iat against the server's clock. Errors complete
// the sentence "the token …".
func CheckTimes(claims jwt.Claims, now time.Time, leeway time.Duration) error {
	if claims.Expiry != nil && !now.Before(claims.Expiry.Time()) {
		return errors.New(ledger.Expired(claims.Expiry.Time(), now))
	}
	for _, start := range []*jwt.NumericDate{claims.NotBefore, claims.IssuedAt} {
		if ahead := start.Time().Sub(now); start != nil && ahead > leeway {
			return fmt.Errorf("is not valid for another %s by the server's clock", ahead.Round(time.Second))
		}
	}
	return nil
}

// current allows for a declared user having been replaced since the sign-in. u may be nil.
func (is *Issuer) current(u *world.User) *world.User {
	if u == nil || u.AdHoc {
		return u
	}
	return cmp.Or(is.World.UserNamed(u.Name), u)
}

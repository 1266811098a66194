package token

import (
	"time"

	"github.com/go-jose/go-jose/v4/jwt"

	"github.com/oauthctl/oauthctl/mockas/internal/flaw"
	"github.com/oauthctl/oauthctl/mockas/internal/keys"
	"github.com/oauthctl/oauthctl/mockas/internal/ordered"
)

// The ways in which a token can be spoiled.
const (
	DefectExpired       = "expired"
	DefectNotYetValid   = "not-yet-valid"
	DefectWrongIssuer   = "wrong-issuer"
	DefectWrongAudience = "wrong-audience"
	DefectBadSignature  = "bad-signature"
	DefectUnknownKey    = "unknown-key"
	DefectAlgNone       = "alg-none"
	DefectWrongNonce    = "wrong-nonce"
)

var (
	// Defects lists them.
	Defects = ordered.Set{
		DefectExpired, DefectNotYetValid, DefectWrongIssuer, DefectWrongAudience,
		DefectBadSignature, DefectUnknownKey, DefectAlgNone, DefectWrongNonce,
	}
	signatureDefects = ordered.Set{DefectBadSignature, DefectUnknownKey, DefectAlgNone}
)

// spoilClaims gives claims a defect. Times are an hour out, beyond any
// verifier's tolerance of skew.
func (is *Issuer) spoilClaims(claims *jwt.Claims, defect string) {
	life := claims.Expiry.Time().Sub(claims.IssuedAt.Time())
	switch defect {
	case DefectExpired:
		end := is.Now.Add(-time.Hour)
		claims.IssuedAt, claims.Expiry = jwt.NewNumericDate(end.Add(-life)), jwt.NewNumericDate(end)
	case DefectNotYetValid:
		start := is.Now.Add(time.Hour)
		claims.NotBefore, claims.Expiry = jwt.NewNumericDate(start), jwt.NewNumericDate(start.Add(life))
	case DefectWrongIssuer:
		claims.Issuer = "https://" + flaw.Elsewhere
	case DefectWrongAudience:
		claims.Audience = jwt.Audience{WrongAudience}
	}
}

// sign makes a JWT, with a defect in its signature if defect is of that kind.
func (is *Issuer) sign(typ string, payload []byte, defect string) (string, error) {
	switch defect {
	case DefectBadSignature:
		return is.Keys.SignBadly(typ, payload)
	case DefectUnknownKey:
		return is.Keys.SignUnpublished(typ, payload)
	case DefectAlgNone:
		return keys.Unsigned(typ, payload), nil
	}
	return is.Keys.Sign(typ, payload)
}

// WrongAudience is the aud of a token with that defect.
const WrongAudience = "https://" + flaw.Elsewhere + "/api"

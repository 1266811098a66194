package mockas

import (
	"time"

	"github.com/go-jose/go-jose/v4/jwt"

	"github.com/oauthctl/oauthctl/mockas/internal/keys"
)

const (
	defectExpired       = "expired"
	defectNotYetValid   = "not-yet-valid"
	defectWrongIssuer   = "wrong-issuer"
	defectWrongAudience = "wrong-audience"
	defectBadSignature  = "bad-signature"
	defectUnknownKey    = "unknown-key"
	defectAlgNone       = "alg-none"
	defectWrongNonce    = "wrong-nonce"
)

var (
	defects = words{
		defectExpired, defectNotYetValid, defectWrongIssuer, defectWrongAudience,
		defectBadSignature, defectUnknownKey, defectAlgNone, defectWrongNonce,
	}
	signatureDefects = words{defectBadSignature, defectUnknownKey, defectAlgNone}
)

// spoilClaims gives claims a defect. Times are an hour out, beyond any
// verifier's tolerance of skew.
func (v view) spoilClaims(claims *jwt.Claims, defect string) {
	life := claims.Expiry.Time().Sub(claims.IssuedAt.Time())
	switch defect {
	case defectExpired:
		end := v.now.Add(-time.Hour)
		claims.IssuedAt, claims.Expiry = jwt.NewNumericDate(end.Add(-life)), jwt.NewNumericDate(end)
	case defectNotYetValid:
		start := v.now.Add(time.Hour)
		claims.NotBefore, claims.Expiry = jwt.NewNumericDate(start), jwt.NewNumericDate(start.Add(life))
	case defectWrongIssuer:
		claims.Issuer = "https://" + elsewhere
	case defectWrongAudience:
		claims.Audience = jwt.Audience{wrongAudience}
	}
}

// sign makes a JWT, with a defect in its signature if defect is of that kind.
func (v view) sign(typ string, payload []byte, defect string) (string, error) {
	switch defect {
	case defectBadSignature:
		return v.keys.SignBadly(typ, payload)
	case defectUnknownKey:
		return v.keys.SignUnpublished(typ, payload)
	case defectAlgNone:
		return keys.Unsigned(typ, payload), nil
	}
	return v.keys.Sign(typ, payload)
}

const wrongAudience = "https://" + elsewhere + "/api"

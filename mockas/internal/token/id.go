package token

import (
	"context"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/base64"
	"errors"
	"fmt"

	"github.com/oauthctl/oauthctl/mockas/internal/world"

	"github.com/go-jose/go-jose/v4/jwt"

	"github.com/oauthctl/oauthctl/mockas/internal/clock"
	"github.com/oauthctl/oauthctl/mockas/internal/flaw"
	"github.com/oauthctl/oauthctl/mockas/internal/jsonvalue"
	"github.com/oauthctl/oauthctl/mockas/internal/ordered"
)

// IDClaims are the claims of an ID token (OpenID Connect Core §2).
type IDClaims struct {
	jwt.Claims
	AuthTime        *jwt.NumericDate `json:"auth_time,omitempty"`
	Nonce           string           `json:"nonce,omitempty"`
	ACR             string           `json:"acr,omitempty"`
	SessionID       string           `json:"sid,omitempty"`
	AccessTokenHash string           `json:"at_hash,omitempty"`
	CodeHash        string           `json:"c_hash,omitempty"`
	GrantID         string           `json:"grant_id,omitempty"` // what an exchange of it may give
}

// IssueIDToken makes an ID token that vouches for the access token and the
// code that travel with it.
func (is *Issuer) IssueIDToken(ctx context.Context, r Request, accessToken, code string) (string, error) {
	g := r.Grant
	claims := IDClaims{
		Claims:   is.standardClaims(g.Subject(), ordered.Set{g.ClientID}, clock.Seconds(is.Settings.IDTokenTTL)),
		AuthTime: jwt.NewNumericDate(g.At), Nonce: r.Nonce, ACR: g.ACR, SessionID: g.SessionID, GrantID: g.ID,
		AccessTokenHash: halfHash(is.Keys.Alg(), accessToken), CodeHash: halfHash(is.Keys.Alg(), code),
	}
	if is.Settings.Flaws.Has(flaw.NoNonce) {
		claims.Nonce = ""
	}
	if is.spoilClaims(&claims.Claims, r.Defect); r.Defect == DefectWrongNonce {
		claims.Nonce = "not-" + claims.Nonce
	}
	payload, err := is.encode(is.draft(world.IDToken, g, r.Access.Scope), is.UserClaims(g.User, r.Access.Scope, g.Claims.IDToken), claims, r.Overrides)
	if err != nil {
		return "", err
	}
	token, err := is.sign("JWT", payload, r.Defect)
	if err != nil || r.Client.IDTokenEncryptionAlg == "" {
		return token, err
	}
	// OpenID Connect Core §10.2: signed first, then encrypted.
	if token, err = r.Client.Keys.Encrypt(ctx, token, r.Client.IDTokenEncryptionAlg, r.Client.IDTokenEncryptionEnc); err != nil {
		return "", fmt.Errorf("encrypting the ID token for client %s: %w", g.ClientID, err)
	}
	return token, nil
}

// halfHash is at_hash or c_hash: the left half of the value's hash under the
// signature's hash function (OpenID Connect Core §3.3.2.11).
func halfHash(alg, value string) string {
	if value == "" {
		return ""
	}
	if alg == "EdDSA" {
		sum := sha512.Sum512([]byte(value))
		return base64.RawURLEncoding.EncodeToString(sum[:len(sum)/2])
	}
	sum := sha256.Sum256([]byte(value))
	return base64.RawURLEncoding.EncodeToString(sum[:len(sum)/2])
}

// ReadIDToken checks that this server issued an ID token. As a hint it may
// have expired. Errors complete the sentence "the token …".
func (is *Issuer) ReadIDToken(token string) (claims IDClaims, err error) {
	typ, payload, err := is.Keys.Verify(token)
	if err != nil {
		return claims, err
	}
	isOtherKind := typ != "jwt" || is.isAccessToken(typ, payload)
	if jsonvalue.Decode(payload, &claims) != nil || isOtherKind || claims.Subject == "" || len(claims.Audience) == 0 {
		return claims, errors.New("is not an ID token")
	}
	if claims.Issuer != is.URL {
		return claims, fmt.Errorf("has iss %q; expected %s", claims.Issuer, is.URL)
	}
	return claims, nil
}

package mockas

import (
	"context"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/base64"
	"errors"
	"fmt"

	"github.com/go-jose/go-jose/v4/jwt"
)

// idClaims are the claims of an ID token (OpenID Connect Core §2).
type idClaims struct {
	jwt.Claims
	AuthTime        *jwt.NumericDate `json:"auth_time,omitempty"`
	Nonce           string           `json:"nonce,omitempty"`
	ACR             string           `json:"acr,omitempty"`
	SessionID       string           `json:"sid,omitempty"`
	AccessTokenHash string           `json:"at_hash,omitempty"`
	CodeHash        string           `json:"c_hash,omitempty"`
	GrantID         string           `json:"grant_id,omitempty"` // what an exchange of it may give
}

// issueIDToken makes an ID token that vouches for the access token and the
// code that travel with it.
func (v view) issueIDToken(ctx context.Context, o order, accessToken, code string) (string, error) {
	g := o.grant
	claims := idClaims{
		Claims:   v.standardClaims(g.subject(), words{g.clientID}, seconds(v.cfg.IDTokenTTL)),
		AuthTime: jwt.NewNumericDate(g.at), Nonce: o.nonce, ACR: g.acr, SessionID: g.sessionID, GrantID: g.id,
		AccessTokenHash: halfHash(v.keys.Alg(), accessToken), CodeHash: halfHash(v.keys.Alg(), code),
	}
	if v.flaw(flawNoNonce) {
		claims.Nonce = ""
	}
	if v.spoilClaims(&claims.Claims, o.defect); o.defect == defectWrongNonce {
		claims.Nonce = "not-" + claims.Nonce
	}
	payload, err := encodeClaims(v.release(g.user, o.access.scope, g.claims.IDToken), claims, o.overrides)
	if err != nil {
		return "", err
	}
	token, err := v.sign("JWT", payload, o.defect)
	if err != nil || o.client.IDTokenEncryptionAlg == "" {
		return token, err
	}
	// OpenID Connect Core §10.2: signed first, then encrypted.
	if token, err = o.client.keys.Encrypt(ctx, token, o.client.IDTokenEncryptionAlg, o.client.IDTokenEncryptionEnc); err != nil {
		return "", fmt.Errorf("encrypting the ID token for client %s: %w", g.clientID, err)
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

// readIDToken checks that this server issued an ID token. As a hint it may
// have expired. Errors complete the sentence "the token …".
func (v view) readIDToken(token string) (claims idClaims, err error) {
	typ, payload, err := v.keys.Verify(token)
	if err != nil {
		return claims, err
	}
	if decodeJSON(payload, &claims) != nil || typ != "jwt" || claims.Subject == "" || len(claims.Audience) == 0 {
		return claims, errors.New("is not an ID token")
	}
	if claims.Issuer != v.site.issuer {
		return claims, fmt.Errorf("has iss %q; expected %s", claims.Issuer, v.site.issuer)
	}
	return claims, nil
}

// hintedSubject returns whom an id_token_hint is about, or "" if there is none.
func (v view) hintedSubject(cl *client, hint string) (string, error) {
	if hint == "" {
		return "", nil
	}
	claims, err := v.readIDToken(hint)
	if err != nil {
		return "", invalidRequest("id_token_hint %v", err)
	}
	if !claims.Audience.Contains(cl.ID) {
		return "", invalidRequest("id_token_hint was issued to client %s, not %s", claims.Audience[0], cl.ID)
	}
	return claims.Subject, nil
}

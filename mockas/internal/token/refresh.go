package token

import (
	"crypto/rand"
	"encoding/json"
	"errors"

	"github.com/oauthctl/oauthctl/mockas/internal/keys"

	"github.com/go-jose/go-jose/v4/jwt"

	"github.com/oauthctl/oauthctl/mockas/internal/flaw"
	"github.com/oauthctl/oauthctl/mockas/internal/ledger"
	"github.com/oauthctl/oauthctl/mockas/internal/secrets"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

// Refreshable reports whether a grant comes with a refresh token.
func (is *Issuer) Refreshable(cl *world.Client, g *ledger.Grant) bool {
	if withhold := is.Style.WithholdRefresh; withhold != nil && !g.Minted && withhold(g.Remembered) {
		return false
	}
	return cl.Grants.Has(world.GrantRefresh) && (g.Scope.Has(world.ScopeOffline) || !is.Style.RefreshNeedsOfflineAccess)
}

func (is *Issuer) issueRefreshToken(r Request) (string, error) {
	t := &ledger.RefreshToken{Grant: r.Grant, Issued: is.Now, Expires: is.Now.Add(is.Settings.RefreshTokenTTL)}
	// RFC 9449 §5 and RFC 8705 §4: for a confidential client, its credentials are the binding.
	if r.Client.Public() {
		t.Bound = r.Bound
	}
	value := rand.Text() + is.Style.Padding
	if is.Style.RefreshTokenClaims != nil {
		d := is.draft("", r.Grant, r.Grant.Scope)
		d.Claims = map[string]any{"jti": value, "iss": is.URL, "sub": r.Grant.Subject(), "iat": t.Issued.Unix(), "exp": t.Expires.Unix()}
		is.Style.RefreshTokenClaims(&d)
		payload, err := json.Marshal(d.Claims)
		if err != nil {
			return "", err
		}
		// It is looked up, not verified. The log shows a JWT's claims, so the secret is
		// also where a signature would be.
		value = keys.Unsigned("JWT", payload) + rand.Text()
	}
	is.Ledger.RefreshTokens.Put(secrets.Digest(value), t, is.Now, t.Expires)
	return value, nil
}

// FindRefreshToken returns the record of a token, in whatever state.
func (is *Issuer) FindRefreshToken(value string) (*ledger.RefreshToken, bool) {
	return is.Ledger.RefreshTokens.Get(secrets.Digest(value))
}

// ErrRotated is for a refresh token that has been replaced by another.
var ErrRotated = errors.New("was already used")

// CheckRefreshToken refuses a token that is spent, revoked or expired. Errors
// complete the sentence "the token …".
func (is *Issuer) CheckRefreshToken(t *ledger.RefreshToken) error {
	switch why := t.Grant.WhyRevoked(); {
	case t.Rotated.Load() != nil && !is.inGrace(t):
		return ErrRotated
	case why != "":
		return errors.New("was revoked: " + why)
	case !is.Now.Before(t.Expires):
		return errors.New(ledger.Expired(t.Expires, is.Now))
	}
	return nil
}

func (is *Issuer) inGrace(t *ledger.RefreshToken) bool {
	if is.Settings.RotationGrace <= 0 {
		return is.Style.ReusableRefreshTokens
	}
	return is.Now.Sub(*t.Rotated.Load()) < is.Settings.RotationGrace
}

// Rotates reports whether a refresh replaces its token.
func (is *Issuer) Rotates() bool {
	return !is.Settings.SkipRotation && !is.Style.KeepRefreshToken && !is.Settings.Flaws.Has(flaw.NoRotation)
}

// Spend marks a token as replaced, and reports whether it was still good. Of requests
// that race, one wins, unless there is a grace period.
func (is *Issuer) Spend(t *ledger.RefreshToken) bool {
	return t.Rotated.CompareAndSwap(nil, new(is.Now)) || is.inGrace(t)
}

// Describe returns a refresh token in the terms of an access token, with the error of
// CheckRefreshToken.
func (is *Issuer) Describe(refresh *ledger.RefreshToken) (t AccessToken, err error) {
	g := refresh.Grant
	t.Grant, t.AccessClaims = g, AccessClaims{ClientID: g.ClientID, Scope: g.Scope.String(), Bound: refresh.Bound, Details: g.Details}
	t.Claims = jwt.Claims{Issuer: is.URL, Subject: g.Subject(), IssuedAt: jwt.NewNumericDate(refresh.Issued), Expiry: jwt.NewNumericDate(refresh.Expires)}
	if err := is.CheckRefreshToken(refresh); err != nil {
		return t, err
	}
	t.Payload, err = json.Marshal(t.AccessClaims)
	return t, err
}

package token

import (
	"encoding/json"

	"github.com/go-jose/go-jose/v4/jwt"

	"github.com/oauthctl/oauthctl/mockas/internal/ledger"
	"github.com/oauthctl/oauthctl/mockas/internal/ordered"
)

// logoutTTL is in seconds. Back-Channel Logout §4 advises at most two minutes.
const logoutTTL = 120

// LogoutToken tells a client that a session has ended (OpenID Connect Back-Channel Logout §2.4).
func (is *Issuer) LogoutToken(clientID string, who ledger.Login) (string, error) {
	claims := struct {
		jwt.Claims
		SessionID string              `json:"sid"`
		Events    map[string]struct{} `json:"events"`
	}{is.standardClaims(who.User.Subject, ordered.Set{clientID}, logoutTTL), who.SessionID, map[string]struct{}{"http://schemas.openid.net/event/backchannel-logout": {}}}
	claims.ID = is.Ledger.Run.NewID()
	payload, err := json.Marshal(claims)
	if err != nil {
		return "", err
	}
	return is.Keys.Sign("logout+jwt", payload)
}

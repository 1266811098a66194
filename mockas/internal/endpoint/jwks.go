package endpoint

import (
	"encoding/json"
	"net/http"

	"github.com/oauthctl/oauthctl/mockas/internal/flaw"
)

// jwks publishes the keys that verify tokens (RFC 7517 §5).
func jwks(c *call) error {
	public, err := c.tokens.Keys.Public()
	if err != nil {
		return err
	}
	var set struct {
		Keys []json.Marshaler `json:"keys"`
	}
	for _, key := range c.dialect.Replies.ForeignKeys {
		set.Keys = append(set.Keys, key)
	}
	for _, key := range public {
		set.Keys = append(set.Keys, key)
	}
	if c.flaws.Has(flaw.UnusableJWKS) {
		set.Keys = []json.Marshaler{json.RawMessage(`{"kty":"RSA","use":"sig","kid":"no-modulus","e":"AQAB"}`)}
	}
	return c.reply.json(http.StatusOK, set)
}

package mockas

import (
	"cmp"
	"encoding/json"
	"math"
	"net/http"
	"time"
)

// Tokens is a token response (RFC 6749 §5.1).
type Tokens struct {
	// AccessToken is a JWT (RFC 9068), unless [Config.OpaqueTokens] is set.
	AccessToken string `json:"access_token"`
	// TokenType is "Bearer", or "DPoP" for a token bound to a key.
	TokenType string `json:"token_type,omitempty"`
	// ExpiresIn is the access token's lifetime in seconds.
	ExpiresIn int `json:"expires_in"`
	// RefreshToken is empty unless the client has the refresh grant.
	RefreshToken string `json:"refresh_token,omitempty"`
	// IDToken is empty unless the scope has openid.
	IDToken string `json:"id_token,omitempty"`
	// Scope is the access token's scope, separated by spaces.
	Scope string `json:"scope,omitempty"`
}

type tokenResponse struct {
	Tokens
	IssuedTokenType string   `json:"issued_token_type,omitempty"`
	Details         []detail `json:"authorization_details,omitempty"`

	flow string // as the access token will show it to an API
}

// An order says which tokens to issue from a grant.
type order struct {
	client *client
	grant  *grant
	access access // the grant's, or a part of it
	bound  confirmation
	nonce  string

	withRefresh bool
	skipIDToken bool

	ttl       time.Duration // of the access token; zero for the usual
	defect    string
	overrides map[string]any
}

func (o order) hasIDToken() bool {
	return o.access.scope.has(scopeOpenID) && o.grant.user != nil && !o.skipIDToken
}

// A redemption checks a token request of one grant type, and returns what to issue.
type redemption func(cl *client, held confirmation) (order, error)

func (c *call) redemption(grant string) redemption {
	switch grant {
	case grantCode:
		return c.redeemCode
	case grantRefresh:
		return c.redeemRefreshToken
	case grantClientCredentials:
		return c.redeemClientCredentials
	case grantPassword:
		return c.redeemPassword
	case grantDevice:
		return c.redeemDeviceCode
	case grantCIBA:
		return c.redeemAuthRequestID
	case grantTokenExchange:
		return c.redeemSubjectToken
	case grantJWTBearer:
		return c.redeemAssertion
	}
	return nil
}

// token is the token endpoint (RFC 6749 §3.2).
func (c *call) token() error {
	if err := c.require("grant_type"); err != nil {
		return err
	}
	grantType := c.params.Get("grant_type")
	kind, _ := grantWhere(func(k grantKind) bool { return k.grantType == grantType })
	redeem := c.redemption(kind.name)
	if redeem == nil {
		return refuse("unsupported_grant_type", "grant_type %q is not one of: %s", grantType, c.metadata().GrantTypes.without(words{"implicit"}))
	}
	cl, err := c.authenticate()
	if err != nil {
		return err
	}
	// The hybrid flow ends with a code to redeem.
	if err := cl.may(kind.name); err != nil && (kind.name != grantCode || !cl.grants.has(grantHybrid)) {
		return err
	}
	// Before anything is spent, as a client must be able to try again with a nonce.
	held, err := c.binding(cl)
	if err != nil {
		return err
	}
	o, err := redeem(cl, held)
	if err != nil {
		return err
	}
	spoils := func(f Fault) bool { return f.spoilsOnly() && (f.Defect != defectWrongNonce || o.hasIDToken()) }
	if handled, err := c.injectFault(c.route, spoils); handled {
		return err
	}
	o.client, o.bound, o.defect = cl, held, cmp.Or(c.defect, o.defect)
	c.record.about(o.grant)
	response, err := c.issue(c.r.Context(), o)
	if err == nil && kind.name == grantTokenExchange {
		err = c.labelExchange(&response, o)
	}
	if err != nil {
		return err
	}
	if c.flaw(flawNoTokenType) {
		response.TokenType = ""
	}
	c.record.Flow = response.flow
	c.record.addToken("access_token", response.AccessToken)
	c.record.addToken("id_token", response.IDToken)
	c.record.addToken("refresh_token", response.RefreshToken)
	return c.json(http.StatusOK, response)
}

func seconds(d time.Duration) int { return int(math.Ceil(d.Seconds())) }

// encodeClaims returns claims as JSON, over those of under and beneath those
// of over. A nil in over removes the claim.
func encodeClaims(under map[string]any, claims any, over map[string]any) ([]byte, error) {
	payload, err := json.Marshal(claims)
	if err != nil || len(under)+len(over) == 0 {
		return payload, err
	}
	var all map[string]any
	if err := decodeJSON(payload, &all); err != nil {
		return nil, err
	}
	for name, value := range under {
		if _, set := all[name]; !set {
			all[name] = value
		}
	}
	for name, value := range over {
		if all[name] = value; value == nil {
			delete(all, name)
		}
	}
	return json.Marshal(all)
}

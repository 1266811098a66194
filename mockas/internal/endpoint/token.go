package endpoint

import (
	"cmp"
	"net/http"

	"github.com/oauthctl/oauthctl/mockas/internal/flaw"
	"github.com/oauthctl/oauthctl/mockas/internal/ledger"
	"github.com/oauthctl/oauthctl/mockas/internal/ordered"
	"github.com/oauthctl/oauthctl/mockas/internal/refusal"
	"github.com/oauthctl/oauthctl/mockas/internal/token"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

// A redemption checks a token request of one grant type, and returns what to issue.
type redemption func(c *call, cl *world.Client, proven ledger.Confirmation) (token.Request, error)

// redemptionOf returns nil for a grant that does not end at the token endpoint.
func redemptionOf(name string) redemption {
	switch name {
	case world.GrantCode:
		return redeemCode
	case world.GrantRefresh:
		return redeemRefreshToken
	case world.GrantClientCredentials:
		return redeemClientCredentials
	case world.GrantPassword:
		return redeemPassword
	case world.GrantDevice:
		return redeemDeviceCode
	case world.GrantCIBA:
		return redeemAuthRequestID
	case world.GrantTokenExchange:
		return redeemSubjectToken
	case world.GrantJWTBearer:
		return redeemAssertion
	}
	return nil
}

// grantTokens is the token endpoint (RFC 6749 §3.2).
func grantTokens(c *call) error {
	if err := c.req.require("grant_type"); err != nil {
		return err
	}
	grantType := c.params.Get("grant_type")
	kind, _ := world.GrantWhere(func(k world.GrantKind) bool { return k.GrantType == grantType })
	redeem := redemptionOf(kind.Name)
	if redeem == nil {
		return refusal.New("unsupported_grant_type", "grant_type %q is not one of: %s", grantType, describeServer(c).GrantTypes.Without(ordered.Set{"implicit"}))
	}
	cl, err := authenticate(c)
	if err != nil {
		return err
	}
	// The hybrid flow ends with a code to redeem.
	endsHybrid := kind.Name == world.GrantCode && cl.Grants.Has(world.GrantHybrid)
	if err := cl.May(kind.Name); err != nil && !endsHybrid {
		return err
	}
	// Before anything is spent, as a client must be able to try again with a nonce.
	proven, err := provenKeys(c, cl)
	if err != nil {
		return err
	}
	toIssue, err := redeem(c, cl, proven)
	if err != nil {
		return err
	}
	spoils := func(f ledger.Fault) bool {
		return f.SpoilsOnly() && (f.Defect != token.DefectWrongNonce || toIssue.HasIDToken())
	}
	if handled, err := injectFault(c, c.req.route.name, spoils); handled {
		return err
	}
	toIssue.Client, toIssue.Bound, toIssue.Defect = cl, proven, cmp.Or(c.faults.defect, toIssue.Defect)
	c.entry.About(toIssue.Grant)
	response, err := c.tokens.Issue(c.req.http.Context(), toIssue)
	if err == nil && kind.Name == world.GrantTokenExchange {
		err = labelExchange(c, &response, toIssue)
	}
	if err != nil {
		return err
	}
	if c.flaws.Has(flaw.NoTokenType) {
		response.TokenType = ""
	}
	c.entry.Flow, c.reply.user = response.Flow, toIssue.Grant.User
	c.entry.AddToken("access_token", response.AccessToken)
	c.entry.AddToken("id_token", response.IDToken)
	c.entry.AddToken("refresh_token", response.RefreshToken)
	return c.reply.json(http.StatusOK, response)
}

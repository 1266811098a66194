package endpoint

import (
	"cmp"
	"errors"
	"fmt"
	"net/url"

	"github.com/go-jose/go-jose/v4/jwt"

	"github.com/oauthctl/oauthctl/mockas/internal/clock"
	"github.com/oauthctl/oauthctl/mockas/internal/jsonvalue"
	"github.com/oauthctl/oauthctl/mockas/internal/ledger"
	"github.com/oauthctl/oauthctl/mockas/internal/ordered"
	"github.com/oauthctl/oauthctl/mockas/internal/refusal"
	"github.com/oauthctl/oauthctl/mockas/internal/token"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

// Token type identifiers (RFC 8693 §3).
const (
	typeAccessToken = "urn:ietf:params:oauth:token-type:access_token"
	typeIDToken     = "urn:ietf:params:oauth:token-type:id_token"
	typeJWT         = "urn:ietf:params:oauth:token-type:jwt"
)

// maxExchanges bounds how often a token can be exchanged onward.
const maxExchanges = 16

// A party is whom a subject token or actor token stands for.
type party struct {
	ledger.Actor
	user   *world.User // nil for a client
	own    bool        // the token was this server's; the next two then say what it stood for
	grant  *ledger.Grant
	scope  ordered.Set
	mayAct *ledger.Actor // RFC 8693 §4.4
}

// redeemSubjectToken follows RFC 8693 §2.1.
func redeemSubjectToken(c *call, cl *world.Client, proven ledger.Confirmation) (token.Request, error) {
	subject, err := readParty(c, cl, "subject_token", proven)
	if err != nil {
		return token.Request{}, err
	}
	g := &ledger.Grant{ID: c.ledger.Run.NewID(), ClientID: cl.ID, Login: ledger.Login{User: subject.user, At: c.now}, Actor: subject.Prior}
	if subject.grant != nil {
		g.Parent, g.Login = subject.grant, subject.grant.Login
	}
	if subject.user == nil {
		g.ClientSubject = subject.Subject
	}
	if c.params.Has("actor_token") || c.params.Has("actor_token_type") {
		acting, err := readParty(c, cl, "actor_token", proven)
		if err != nil {
			return token.Request{}, err
		}
		if subject.mayAct != nil && subject.mayAct.Subject != acting.Subject {
			return token.Request{}, refusal.InvalidRequest("the subject token's may_act names %s, not %s", subject.mayAct.Subject, acting.Subject)
		}
		g.Actor = &ledger.Actor{Subject: acting.Subject, Issuer: acting.Issuer, Prior: subject.Prior}
	}
	if g.Exchanges() > maxExchanges {
		return token.Request{}, refusal.InvalidRequest("the subject token has been exchanged %d times, which is the limit", maxExchanges)
	}
	switch wanted := c.params.Get("requested_token_type"); {
	case wanted == "", wanted == typeAccessToken, wanted == typeJWT && !c.settings.OpaqueTokens, wanted == typeIDToken && g.User != nil:
	default:
		return token.Request{}, refusal.InvalidRequest("this exchange cannot give a token of the type %s", wanted)
	}
	if c.req.rules.ExchangeSignsIn && g.User != nil {
		g.Access, err = c.policy.RequestedAccess(cl, c.params, true)
		return token.Request{Grant: g, Access: g.Access, WithRefresh: c.tokens.Refreshable(cl, g)}, err
	}
	g.Access, err = exchangedAccess(c.params, c.policy, cl, subject)
	return token.Request{Grant: g, Access: g.Access, SkipIDToken: true}, err
}

// exchangedAccess lets a client trade for whatever it may ask for, except for
// more of a user's data than the user consented to.
func exchangedAccess(params url.Values, policy *world.Policy, cl *world.Client, subject party) (world.Access, error) {
	a, err := policy.RequestedAccess(cl, params, subject.user != nil)
	if err != nil || !subject.own {
		return a, err
	}
	had, personal := subject.scope, world.IdentityScopes
	for _, api := range policy.APIs {
		if api.PerUser {
			personal = personal.Union(api.Scopes)
		}
	}
	extra := a.Scope.Within(personal).Without(had)
	switch {
	case params.Has("scope") && len(extra) > 0:
		return a, refusal.InvalidScope("%s needs the user's consent, and the subject token has only: %s", extra, had)
	case !params.Has("scope") && len(a.Resources) == 0:
		a.Scope = a.Scope.Within(had)
	default:
		a.Scope = a.Scope.Without(extra)
	}
	return a, nil
}

// readParty reads the token in the named parameter. RFC 8693 §2.2.2: whatever
// is wrong with it, the error is invalid_request.
func readParty(c *call, cl *world.Client, name string, proven ledger.Confirmation) (party, error) {
	if err := c.req.require(name, name+"_type"); err != nil {
		return party{}, err
	}
	raw, typ := c.params.Get(name), c.params.Get(name+"_type")
	if known := (ordered.Set{typeAccessToken, typeIDToken, typeJWT}); !known.Has(typ) {
		return party{}, refusal.InvalidRequest("%s_type is %q; expected one of: %s", name, typ, known)
	}
	var peeked struct {
		jwt.Claims
		ClientID string        `json:"client_id"`
		MayAct   *ledger.Actor `json:"may_act"`
	}
	var p party
	var err error
	switch isJWT := token.PeekClaims(raw, &peeked); {
	case isJWT && peeked.Issuer != c.site.issuer:
		p, err = outsideParty(c, cl, raw, peeked.Issuer)
	case typ == typeIDToken, typ == typeJWT && peeked.ClientID == "":
		p, err = idTokenParty(c.tokens, cl, raw)
	default:
		p, err = accessTokenParty(c.tokens, cl, raw, proven)
	}
	if err != nil {
		return p, refusal.InvalidRequest("%s %v", name, err)
	}
	p.mayAct = cmp.Or(p.mayAct, peeked.MayAct)
	return p, nil
}

func outsideParty(c *call, cl *world.Client, raw, issuer string) (party, error) {
	if c.world.TrustedIssuer(issuer) == nil {
		return party{}, fmt.Errorf("has iss %q, which is not a trusted issuer", issuer)
	}
	claims, err := verifyAssertion(c, cl, raw)
	return party{Actor: ledger.Actor{Subject: claims.Subject, Issuer: issuer}, user: c.world.UserOrOutsider(claims.Subject)}, err
}

func idTokenParty(tokens *token.Issuer, cl *world.Client, raw string) (party, error) {
	claims, err := tokens.ReadIDToken(raw)
	if err == nil && !claims.Audience.Contains(cl.ID) {
		err = fmt.Errorf("is an ID token of client %s, not %s", claims.Audience[0], cl.ID)
	}
	p := party{Actor: ledger.Actor{Subject: claims.Subject}, user: tokens.World.UserOrOutsider(claims.Subject), own: true}
	if p.grant, _ = tokens.Ledger.Grants.Get(claims.GrantID); p.grant != nil {
		p.scope = p.grant.Scope
	} else if err == nil && tokens.Ledger.Run.Made(claims.GrantID) {
		err = errors.New("was issued before the server was reset")
	}
	if why := p.grant.WhyRevoked(); why != "" && err == nil {
		err = errors.New("was revoked: " + why)
	}
	if err != nil {
		return p, err
	}
	return p, token.CheckTimes(claims.Claims, tokens.Now, 0)
}

func accessTokenParty(tokens *token.Issuer, cl *world.Client, raw string, proven ledger.Confirmation) (party, error) {
	t, err := tokens.ReadAccessToken(raw)
	// A client cannot shed the binding of its own token. An API that exchanges
	// a caller's token does not hold the caller's key.
	if err == nil && t.ClientID == cl.ID && t.Bound.Check("", proven) != nil {
		err = errors.New("is bound to a key that the request does not prove")
	}
	if err == nil && t.Audience.Contains(token.WrongAudience) {
		err = fmt.Errorf("is for %s, which is no API of this server", ordered.Set(t.Audience))
	}
	if err != nil {
		return party{}, err
	}
	var more struct {
		MayAct *ledger.Actor `json:"may_act"`
	}
	if jsonvalue.Decode(t.Payload, &more) != nil {
		return party{}, errors.New("has a malformed may_act")
	}
	return party{Actor: ledger.Actor{Subject: t.Subject, Prior: t.Actor}, user: tokens.UserOf(t), own: true, grant: t.Grant, scope: ordered.Split(t.Scope), mayAct: more.MayAct}, nil
}

// labelExchange finishes a response as RFC 8693 §2.2.1 asks.
func labelExchange(c *call, response *token.Response, toIssue token.Request) (err error) {
	if response.IssuedTokenType = cmp.Or(c.params.Get("requested_token_type"), typeAccessToken); response.IssuedTokenType == typeIDToken {
		response.TokenType, response.ExpiresIn = "N_A", clock.Seconds(c.settings.IDTokenTTL)
		response.AccessToken, err = c.tokens.IssueIDToken(c.req.http.Context(), toIssue, "", "")
	}
	return err
}

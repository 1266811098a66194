package mockas

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/go-jose/go-jose/v4/jwt"
)

// Token type identifiers (RFC 8693 §3).
const (
	typeAccessToken = "urn:ietf:params:oauth:token-type:access_token"
	typeIDToken     = "urn:ietf:params:oauth:token-type:id_token"
	typeJWT         = "urn:ietf:params:oauth:token-type:jwt"
)

// maxExchanges bounds how often a token can be exchanged onward.
const maxExchanges = 16

// An actor is the act claim (RFC 8693 §4.1). Earlier actors nest inside it.
type actor struct {
	Subject string `json:"sub"`
	Issuer  string `json:"iss,omitempty"`
	Prior   *actor `json:"act,omitempty"`
}

// A party is whom a subject token or actor token stands for.
type party struct {
	actor
	user   *user // nil for a client
	own    bool  // the token was this server's; the next two then say what it stood for
	grant  *grant
	scope  words
	mayAct *actor // RFC 8693 §4.4
}

// redeemSubjectToken follows RFC 8693 §2.1.
func (c *call) redeemSubjectToken(cl *client, held confirmation) (order, error) {
	subject, err := c.readParty(cl, "subject_token", held)
	if err != nil {
		return order{}, err
	}
	g := &grant{id: c.newID(), clientID: cl.ID, login: login{user: subject.user, at: c.now}, actor: subject.Prior}
	if subject.grant != nil {
		g.parent, g.login = subject.grant, subject.grant.login
	}
	if subject.user == nil {
		g.clientSubject = subject.Subject
	}
	if c.params.Has("actor_token") || c.params.Has("actor_token_type") {
		acting, err := c.readParty(cl, "actor_token", held)
		if err != nil {
			return order{}, err
		}
		if subject.mayAct != nil && subject.mayAct.Subject != acting.Subject {
			return order{}, invalidRequest("the subject token's may_act names %s, not %s", subject.mayAct.Subject, acting.Subject)
		}
		g.actor = &actor{Subject: acting.Subject, Issuer: acting.Issuer, Prior: subject.Prior}
	}
	if g.depth() > maxExchanges {
		return order{}, invalidRequest("the subject token has been exchanged %d times, which is the limit", maxExchanges)
	}
	switch wanted := c.params.Get("requested_token_type"); {
	case wanted == "", wanted == typeAccessToken, wanted == typeJWT && !c.cfg.OpaqueTokens, wanted == typeIDToken && g.user != nil:
	default:
		return order{}, invalidRequest("this exchange cannot give a token of the type %s", wanted)
	}
	g.access, err = c.exchangedAccess(cl, subject)
	return order{grant: g, access: g.access, skipIDToken: true}, err
}

func (g *grant) depth() int {
	grants, actors := 0, 0
	for p := g.parent; p != nil; p = p.parent {
		grants++
	}
	for a := g.actor; a != nil; a = a.Prior {
		actors++
	}
	return max(grants, actors)
}

// exchangedAccess lets a client trade for whatever it may ask for, except for
// more of a user's data than the user consented to.
func (c *call) exchangedAccess(cl *client, subject party) (access, error) {
	a, err := c.requestedAccess(cl, c.params, subject.user != nil)
	if err != nil || !subject.own {
		return a, err
	}
	had, personal := subject.scope, identityScopes
	for _, api := range c.world.apis {
		if api.PerUser {
			personal = personal.union(api.Scopes)
		}
	}
	extra := a.scope.within(personal).without(had)
	switch {
	case c.params.Has("scope") && len(extra) > 0:
		return a, invalidScope("%s needs the user's consent, and the subject token has only: %s", extra, had)
	case !c.params.Has("scope") && len(a.resources) == 0:
		a.scope = a.scope.within(had)
	default:
		a.scope = a.scope.without(extra)
	}
	return a, nil
}

// readParty reads the token in the named parameter. RFC 8693 §2.2.2: whatever
// is wrong with it, the error is invalid_request.
func (c *call) readParty(cl *client, name string, held confirmation) (party, error) {
	if err := c.require(name, name+"_type"); err != nil {
		return party{}, err
	}
	token, typ := c.params.Get(name), c.params.Get(name+"_type")
	if known := (words{typeAccessToken, typeIDToken, typeJWT}); !known.has(typ) {
		return party{}, invalidRequest("%s_type is %q; expected one of: %s", name, typ, known)
	}
	var peeked struct {
		jwt.Claims
		ClientID string `json:"client_id"`
		MayAct   *actor `json:"may_act"`
	}
	var p party
	var err error
	switch isJWT := peekClaims(token, &peeked); {
	case isJWT && peeked.Issuer != c.site.issuer:
		p, err = c.outsideParty(cl, token, peeked.Issuer)
	case typ == typeIDToken, typ == typeJWT && peeked.ClientID == "":
		p, err = c.idTokenParty(cl, token)
	default:
		p, err = c.accessTokenParty(cl, token, held)
	}
	if err != nil {
		return p, invalidRequest("%s %v", name, err)
	}
	p.mayAct = cmp.Or(p.mayAct, peeked.MayAct)
	return p, nil
}

func (c *call) outsideParty(cl *client, token, issuer string) (party, error) {
	if c.world.issuer(issuer) == nil {
		return party{}, fmt.Errorf("has iss %q, which is not a trusted issuer", issuer)
	}
	claims, err := c.verifyAssertion(cl, token)
	return party{actor: actor{Subject: claims.Subject, Issuer: issuer}, user: c.userOrOutsider(claims.Subject)}, err
}

func (c *call) idTokenParty(cl *client, token string) (party, error) {
	claims, err := c.readIDToken(token)
	if err == nil && !claims.Audience.Contains(cl.ID) {
		err = fmt.Errorf("is an ID token of client %s, not %s", claims.Audience[0], cl.ID)
	}
	p := party{actor: actor{Subject: claims.Subject}, user: c.userOrOutsider(claims.Subject), own: true}
	if p.grant, _ = c.state.grants.Get(claims.GrantID); p.grant != nil {
		p.scope = p.grant.scope
	} else if err == nil && c.mine(claims.GrantID) {
		err = errors.New("was issued before the server was reset")
	}
	if why := p.grant.whyRevoked(); why != "" && err == nil {
		err = errors.New("was revoked: " + why)
	}
	return p, cmp.Or(err, c.checkTimes(claims.Claims, 0))
}

func (c *call) accessTokenParty(cl *client, token string, held confirmation) (party, error) {
	t, err := c.readAccessToken(token)
	// A client cannot shed the binding of its own token. An API that exchanges
	// a caller's token does not hold the caller's key.
	if err == nil && t.ClientID == cl.ID && t.Bound.check("", held) != nil {
		err = errors.New("is bound to a key that the request does not prove")
	}
	if err == nil && t.Audience.Contains(wrongAudience) {
		err = fmt.Errorf("is for %s, which is no API of this server", words(t.Audience))
	}
	if err != nil {
		return party{}, err
	}
	var more struct {
		MayAct *actor `json:"may_act"`
	}
	if decodeJSON(t.payload, &more) != nil {
		return party{}, errors.New("has a malformed may_act")
	}
	return party{actor: actor{Subject: t.Subject, Prior: t.Actor}, user: c.userOf(t), own: true, grant: t.grant, scope: splitWords(t.Scope), mayAct: more.MayAct}, nil
}

// labelExchange finishes a response as RFC 8693 §2.2.1 asks.
func (c *call) labelExchange(response *tokenResponse, o order) (err error) {
	if response.IssuedTokenType = cmp.Or(c.params.Get("requested_token_type"), typeAccessToken); response.IssuedTokenType == typeIDToken {
		response.TokenType, response.ExpiresIn = "N_A", seconds(c.cfg.IDTokenTTL)
		response.AccessToken, err = c.issueIDToken(c.r.Context(), o, "", "")
	}
	return err
}

package mockas

import (
	"cmp"
	"crypto/rand"
	"strings"
	"sync/atomic"
	"time"
)

const (
	grantCode              = "code"
	grantImplicit          = "implicit"
	grantHybrid            = "hybrid"
	grantPassword          = "password"
	grantClientCredentials = "client-credentials"
	grantRefresh           = "refresh"
	grantDevice            = "device"
	grantTokenExchange     = "token-exchange"
	grantJWTBearer         = "jwt-bearer"
	grantCIBA              = "ciba"
)

// A grantKind is a way to get a token.
type grantKind struct {
	name          string
	grantType     string // as in RFC 7591 §2
	responseTypes words  // each with its words sorted
	confidential  bool   // not for public clients
}

var grantKinds = []grantKind{
	{name: grantCode, grantType: "authorization_code", responseTypes: words{"code"}},
	{name: grantImplicit, grantType: "implicit", responseTypes: words{"token", "id_token", "id_token token"}},
	{name: grantHybrid, responseTypes: words{"code id_token", "code token", "code id_token token"}},
	{name: grantPassword, grantType: "password"},
	{name: grantClientCredentials, grantType: "client_credentials", confidential: true},
	{name: grantRefresh, grantType: "refresh_token"},
	{name: grantDevice, grantType: "urn:ietf:params:oauth:grant-type:device_code"},
	{name: grantTokenExchange, grantType: "urn:ietf:params:oauth:grant-type:token-exchange"},
	{name: grantJWTBearer, grantType: "urn:ietf:params:oauth:grant-type:jwt-bearer"},
	{name: grantCIBA, grantType: "urn:openid:params:grant-type:ciba", confidential: true},
}

func (k grantKind) grantTypes() words {
	if k.name == grantHybrid {
		return words{"authorization_code", "implicit"}
	}
	return words{k.grantType}
}

func grantNames() (names words) {
	for _, k := range grantKinds {
		names = append(names, k.name)
	}
	return names
}

func grantWhere(match func(grantKind) bool) (grantKind, bool) {
	for _, k := range grantKinds {
		if match(k) {
			return k, true
		}
	}
	return grantKind{}, false
}

// findGrant looks a grant up by its name or its grant_type.
func findGrant(name string) (grantKind, bool) {
	return grantWhere(func(k grantKind) bool { return name == k.name || name == k.grantType && name != "" })
}

// A grant is one authorization: the root of a code and of all the tokens that
// come from it. Only its revocation changes.
type grant struct {
	id       string // also names the flow in the request log
	clientID string
	login    // empty for a grant with no user
	access
	claims claimsRequest
	actor  *actor // RFC 8693 §4.1
	parent *grant // whose token was exchanged for this one
	// clientSubject is the other client whose own token was exchanged for this one.
	clientSubject string
	minted        bool // by a test, so its scope is exactly what that asked for

	revoked atomic.Pointer[string] // why
}

// A login is a user's authentication.
type login struct {
	user      *user
	at        time.Time
	acr       string
	sessionID string
}

// newID returns an ID that is recognizably this server's. It is no secret.
func (s *Server) newID() string { return s.run + "-" + rand.Text()[:12] }

// mine reports whether an ID is from this server, rather than from an earlier
// one with the same key file, of which nothing but its signature is known.
func (s *Server) mine(id string) bool { return strings.HasPrefix(id, s.run+"-") }

func (g *grant) subject() string {
	if g.user == nil {
		return cmp.Or(g.clientSubject, g.clientID)
	}
	return g.user.subject
}

func (g *grant) revoke(why string) { g.revoked.CompareAndSwap(nil, &why) }

// whyRevoked returns "" for a grant that stands.
func (g *grant) whyRevoked() string {
	for ; g != nil; g = g.parent {
		if why := g.revoked.Load(); why != nil {
			return *why
		}
	}
	return ""
}

// keep remembers a grant for as long as a token issued now could be used.
func (v view) keep(g *grant, tokenTTL time.Duration) {
	v.state.grants.Put(g.id, g, v.now, v.now.Add(max(tokenTTL, v.cfg.AccessTokenTTL, v.cfg.RefreshTokenTTL)))
}

package mockas

import (
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"time"

	"github.com/oauthctl/oauthctl/internal/schema"
)

// A TokenSpec describes tokens for [Server.Mint].
type TokenSpec struct {
	// Subject is the user, known or not. If empty, the token is the client's own.
	Subject string `json:"subject"`
	// ClientID defaults to the first client that could have got such a token.
	ClientID string `json:"client_id"`
	// Scope is separated by spaces, and not limited to what the client may ask
	// for. If empty, it is the client's API scopes. With openid there is an ID token.
	Scope string `json:"scope"`
	// Audience holds API names or any other audiences. If empty, it follows from Scope.
	Audience []string `json:"audience"`
	// Claims are set in the access token and the ID token, over any others. A
	// nil value removes the claim. A user's also reach userinfo and later refreshes,
	// but for those that the server sets.
	Claims map[string]any `json:"claims"`
	// Nonce goes into the ID token.
	Nonce string `json:"nonce"`
	// TTL is the access token's lifetime. Zero means the configured one.
	TTL time.Duration `json:"ttl"`
	// Defect spoils the tokens in one way: expired, not-yet-valid,
	// wrong-issuer, wrong-audience, bad-signature, unknown-key, alg-none or
	// wrong-nonce (the ID token only).
	Defect string `json:"defect"`
}

// Mint issues tokens with no flow, for testing an API or a relying party.
func (s *Server) Mint(spec TokenSpec) (Tokens, error) {
	v := s.view()
	if v.site == nil {
		return Tokens{}, errors.New("the issuer is not known before the first request; set Config.Issuer")
	}
	if spec.TTL < 0 {
		return Tokens{}, schema.Errorf("ttl", "%s is negative; for an expired token use the defect", spec.TTL)
	}
	cl, err := v.mintingClient(spec)
	if err = cmp.Or(checkOptional("defect", spec.Defect, defects), err); err != nil {
		return Tokens{}, err
	}
	g := &grant{id: s.newID(), clientID: cl.ID, minted: true}
	if g.access, err = v.readAccess(cl, url.Values{"scope": {cmp.Or(spec.Scope, cl.scopes.String())}}); err != nil {
		return Tokens{}, schema.Errorf("scope", "%v", err)
	}
	for _, target := range spec.Audience {
		resource, _ := v.resolveTarget(target)
		g.resources = append(g.resources, resource)
	}
	if spec.Scope == "" {
		g.scope = v.scopeAt(g.resources, g.scope)
	}
	if spec.Subject != "" {
		g.login = login{user: v.userOrOutsider(spec.Subject).with(spec.Claims), at: v.now}
	}
	if spec.Defect == defectWrongNonce && (g.user == nil || !g.scope.has(scopeOpenID)) {
		return Tokens{}, schema.Errorf("defect", "wrong-nonce needs an ID token: give a subject and the scope openid")
	}
	response, err := v.issue(s.closing, order{
		client: cl, grant: g, access: g.access, nonce: spec.Nonce, withRefresh: g.user != nil && v.refreshable(cl, g),
		ttl: spec.TTL, defect: spec.Defect, overrides: spec.Claims,
	})
	return response.Tokens, err
}

func (v view) mintingClient(spec TokenSpec) (*client, error) {
	if spec.ClientID != "" {
		if cl := v.findClient(spec.ClientID); cl != nil {
			return cl, nil
		}
		return nil, fmt.Errorf("client %q: %w", spec.ClientID, ErrNotFound)
	}
	suits := func(cl *client) bool {
		if spec.Subject == "" {
			return cl.grants.has(grantClientCredentials)
		}
		return slices.ContainsFunc(cl.grants, func(name string) bool { return name != grantClientCredentials })
	}
	allowed := func(cl *client) bool { return suits(cl) && v.checkAllowed(cl, splitWords(spec.Scope), true) == nil }
	clients := v.world.clients
	if cl := cmp.Or(find(clients, allowed), find(clients, suits), find(clients, func(*client) bool { return true })); cl != nil {
		return cl, nil
	}
	return nil, schema.Errorf("client_id", "is missing, and the server has no client to choose")
}

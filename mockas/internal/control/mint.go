package control

import (
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"time"

	"github.com/oauthctl/oauthctl/internal/schema"
	"github.com/oauthctl/oauthctl/mockas/internal/check"
	"github.com/oauthctl/oauthctl/mockas/internal/ledger"
	"github.com/oauthctl/oauthctl/mockas/internal/ordered"
	"github.com/oauthctl/oauthctl/mockas/internal/token"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

// A TokenSpec describes tokens to mint. mockas.TokenSpec documents it.
type TokenSpec struct {
	Subject  string         `json:"subject"`
	ClientID string         `json:"client_id"`
	Scope    string         `json:"scope"`
	Audience []string       `json:"audience"`
	Claims   map[string]any `json:"claims"`
	Nonce    string         `json:"nonce"`
	TTL      time.Duration  `json:"ttl"`
	Defect   string         `json:"defect"`
}

// Mint issues tokens with no flow.
func (c *Controls) Mint(spec TokenSpec) (token.Tokens, error) {
	tokens := c.server.Tokens()
	if tokens == nil {
		return token.Tokens{}, errors.New("the issuer is not known before the first request; set Config.Issuer")
	}
	if spec.TTL < 0 {
		return token.Tokens{}, schema.Errorf("ttl", "%s is negative; for an expired token use the defect", spec.TTL)
	}
	if err := check.Optional("defect", spec.Defect, token.Defects); err != nil {
		return token.Tokens{}, err
	}
	cl, err := spec.client(tokens)
	if err != nil {
		return token.Tokens{}, err
	}
	g, err := spec.grant(tokens, cl)
	if err != nil {
		return token.Tokens{}, err
	}
	r := token.Request{
		Client: cl, Grant: g, Access: g.Access, Nonce: spec.Nonce, WithRefresh: g.User != nil && tokens.Refreshable(cl, g),
		TTL: spec.TTL, Defect: spec.Defect, Overrides: spec.Claims,
	}
	if spec.Defect == token.DefectWrongNonce && !r.HasIDToken() {
		return token.Tokens{}, schema.Errorf("defect", "wrong-nonce needs an ID token: give a subject and the scope openid")
	}
	response, err := tokens.Issue(c.server.Context(), r)
	return response.Tokens, err
}

func (spec TokenSpec) grant(tokens *token.Issuer, cl *world.Client) (g *ledger.Grant, err error) {
	g = &ledger.Grant{ID: tokens.Ledger.Run.NewID(), ClientID: cl.ID, Minted: true}
	if g.Access, err = tokens.Policy.ReadAccess(cl, url.Values{"scope": {cmp.Or(spec.Scope, cl.Scopes.String())}}); err != nil {
		return nil, schema.Errorf("scope", "%v", err)
	}
	for _, target := range spec.Audience {
		resource, _ := tokens.Policy.ResolveTarget(target)
		g.Resources = append(g.Resources, resource)
	}
	if spec.Scope == "" {
		g.Scope = tokens.Policy.ScopeAt(g.Resources, g.Scope)
	}
	if spec.Subject != "" {
		g.Login = ledger.Login{User: tokens.World.UserOrOutsider(spec.Subject).With(spec.Claims), At: tokens.Now}
	}
	return g, nil
}

// client returns the one that is named, or else the likeliest.
func (spec TokenSpec) client(tokens *token.Issuer) (*world.Client, error) {
	w := tokens.World
	if spec.ClientID != "" {
		if cl := tokens.Ledger.FindClient(w, spec.ClientID); cl != nil {
			return cl, nil
		}
		return nil, fmt.Errorf("client %q: %w", spec.ClientID, ErrNotFound)
	}
	if len(w.Clients) == 0 {
		return nil, schema.Errorf("client_id", "is missing, and the server has no client to choose")
	}
	suits := func(cl *world.Client) bool {
		if spec.Subject == "" {
			return cl.Grants.Has(world.GrantClientCredentials)
		}
		return slices.ContainsFunc(cl.Grants, func(name string) bool { return name != world.GrantClientCredentials })
	}
	allowed := func(cl *world.Client) bool {
		return suits(cl) && tokens.Policy.CheckAllowed(cl, ordered.Split(spec.Scope), true) == nil
	}
	return cmp.Or(w.FirstClient(allowed), w.FirstClient(suits), w.Clients[0]), nil
}

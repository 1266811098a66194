package realm

import (
	"cmp"
	"crypto/rand"
	"net/url"
	"slices"
	"strings"

	"github.com/oauthctl/oauthctl/mockas/internal/check"
	"github.com/oauthctl/oauthctl/mockas/internal/ordered"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

// consoleClients are in every full export, and serve only Keycloak's own pages.
var consoleClients = ordered.Set{"account", "account-console", "broker", "realm-management", "security-admin-console"}

// stockScopes are Keycloak's own, and stay out of a client's list.
var stockScopes = ordered.Set{"roles", "web-origins", "basic", "acr", "microprofile-jwt", "service_account", "organization"}.Union(world.IdentityScopes)

// ignoredAttributes of a client change its tokens when they are set.
var ignoredAttributes = []string{
	"access.token.lifespan", "client.session.idle.timeout", "client.session.max.lifespan", "default.acr.values",
	"id.token.encrypted.response.alg", "user.info.response.signature.alg", "access.token.header.type.rfc9068",
	"client.use.lightweight.access.token.enabled", "client_credentials.use_refresh_token", "token.response.type.bearer.lower-case",
}

func (c *converter) readClients() error {
	ids := map[string]bool{}
	for i := range c.export.Clients {
		cl := &c.export.Clients[i]
		id := cl.ClientID.text
		if err := check.Name("clientId", id, ids[id]); err != nil {
			return c.errorAt(cl.ClientID, "client", err)
		}
		ids[id] = true
		switch {
		case cl.Protocol == "saml" || consoleClients.Has(id):
		case cl.Enabled.isOff:
			c.note("disabled clients are left out", id)
		default:
			declared := c.readClient(cl)
			if _, err := new(world.World).NewClient(declared); err != nil {
				return c.errorAt(cl.ClientID, "client", err)
			}
			c.out.Clients = append(c.out.Clients, declared)
		}
	}
	return nil
}

func (cl *client) attribute(key string) string { return string(cl.Attributes[key]) }
func (cl *client) has(key string) bool         { return cl.Attributes[key].isTrue() }
func (cl *client) isConfidential() bool        { return !cl.PublicClient.isOn }

func (c *converter) readClient(cl *client) world.DeclaredClient {
	d := world.DeclaredClient{
		ID: cl.ClientID.text, Grants: cl.grants(), RequireConsent: cl.ConsentRequired.isOn,
		RedirectURIs:       c.redirectURIs(cl, cl.RedirectURIs),
		RequirePKCE:        cl.attribute("pkce.code.challenge.method") != "",
		RequirePAR:         cl.has("require.pushed.authorization.requests"),
		RequireDPoP:        cl.has("dpop.bound.access.tokens"),
		RequireCertificate: cl.has("tls.client.certificate.bound.access.tokens"),
	}
	if isMessageKey := strings.HasPrefix(cl.Name, "${"); !isMessageKey {
		d.Name = cl.Name
	}
	var afterLogout []string
	for uri := range strings.SplitSeq(cmp.Or(cl.attribute("post.logout.redirect.uris"), "+"), "##") {
		if uri == "+" {
			afterLogout = append(afterLogout, cl.RedirectURIs...)
		} else if uri != "-" {
			afterLogout = append(afterLogout, uri)
		}
	}
	d.PostLogoutRedirectURIs = c.redirectURIs(cl, afterLogout)
	if uri := cl.absolute(cl.attribute("backchannel.logout.url")); check.HTTPURL("", uri) == nil {
		d.BackchannelLogoutURI = uri
	} else {
		c.note("a back-channel logout URL that is not absolute is left out for", d.ID)
	}
	if cl.isConfidential() {
		c.readCredentials(cl, &d)
	}
	c.readScopes(cl, &d)
	c.noteClientFeatures(cl, d)
	return d
}

func (c *converter) noteClientFeatures(cl *client, d world.DeclaredClient) {
	for _, key := range ignoredAttributes {
		value := cl.attribute(key)
		c.noteIf(value != "" && value != "false" && value != "0", key+" is ignored for", d.ID)
	}
	for _, key := range []string{"access.token.signed.response.alg", "id.token.signed.response.alg"} {
		alg := cl.attribute(key)
		c.noteIf(alg != "" && alg != cmp.Or(c.out.Alg, "RS256"), key+" is ignored for", d.ID)
	}
	c.noteIf(cl.AuthorizationServicesEnabled.isOn, "authorization services are left out for", d.ID)
}

// grants is never nil, which would mean the usual ones.
func (cl *client) grants() []string {
	grants := []string{}
	add := func(grant string, isEnabled bool) {
		if isEnabled && !cl.BearerOnly.isOn {
			grants = append(grants, grant)
		}
	}
	add(world.GrantCode, !cl.StandardFlowEnabled.isOff)
	add(world.GrantImplicit, cl.ImplicitFlowEnabled.isOn)
	add(world.GrantHybrid, cl.ImplicitFlowEnabled.isOn && !cl.StandardFlowEnabled.isOff)
	add(world.GrantPassword, cl.DirectAccessGrantsEnabled.isOn)
	add(world.GrantDevice, cl.has("oauth2.device.authorization.grant.enabled"))
	add(world.GrantCIBA, cl.isConfidential() && cl.has("oidc.ciba.grant.enabled"))
	add(world.GrantRefresh, len(grants) > 0 && cl.attribute("use.refresh.tokens") != "false")
	add(world.GrantTokenExchange, cl.isConfidential() && cl.has("standard.token.exchange.enabled"))
	add(world.GrantClientCredentials, cl.isConfidential() && (cl.ServiceAccountsEnabled.isOn || cl.AuthorizationServicesEnabled.isOn))
	return grants
}

func (c *converter) readCredentials(cl *client, d *world.DeclaredClient) {
	switch kind := cl.ClientAuthenticatorType; {
	case kind == "client-jwt" && cl.has("use.jwks.url") && cl.attribute("jwks.url") != "":
		d.JWKSURI = cl.absolute(cl.attribute("jwks.url"))
		return
	case kind == "client-jwt" && cl.has("use.jwks.string") && cl.attribute("jwks.string") != "":
		d.JWKS = cl.attribute("jwks.string")
		return
	case kind == "client-jwt" && cl.attribute("jwt.credential.certificate") != "":
		d.JWKS = "-----BEGIN CERTIFICATE-----\n" + cl.attribute("jwt.credential.certificate") + "\n-----END CERTIFICATE-----\n"
		return
	case kind == "client-x509" && cl.attribute("x509.subjectdn") != "" && !cl.has("x509.allow.regex.pattern.comparison"):
		d.TLSSubject = cl.attribute("x509.subjectdn")
		return
	case kind != "" && kind != "client-secret" && kind != "client-secret-jwt":
		c.note("a secret takes the place of "+url.PathEscape(kind)+" for", d.ID)
	}
	d.Secret = string(cl.Secret)
	c.noteIf(isStarredOut(cl.Secret), "the secret is starred out, so the stars are the secret (or write ${VARIABLE} there) for", d.ID)
	if d.Secret == "" {
		d.Secret = rand.Text() // With none, the client would be public.
		c.noteIf(len(d.Grants) > 0, "the secret is random, as the file has none for", d.ID)
	}
}

func (cl *client) absolute(uri string) string {
	if strings.HasPrefix(uri, "/") {
		return strings.TrimSuffix(cl.RootURL, "/") + uri
	}
	return uri
}

// redirectURIs rewrites Keycloak's patterns as absolute URIs, which may end in "*".
func (c *converter) redirectURIs(cl *client, patterns []string) (uris ordered.Set) {
	for _, pattern := range patterns {
		uri := cl.absolute(strings.TrimSpace(pattern))
		start, isWildcard := strings.CutSuffix(uri, "*")
		base, err := url.Parse(start)
		endsInPort := isWildcard && err == nil && base.Path == "" && strings.Contains(base.Host, ":")
		switch {
		case uri == "":
		case uri == "*":
			uris = uris.Union(ordered.Set{"http://*", "https://*"})
		case endsInPort && base.Port() != "":
			uris = uris.Union(ordered.Set{start + "/*"})
		case endsInPort && check.IsLoopback(base.Hostname()) && check.RedirectURI(strings.TrimSuffix(start, ":")+"*") == nil:
			uris = uris.Union(ordered.Set{strings.TrimSuffix(start, ":") + "*"})
		case check.RedirectURI(uri) == nil:
			uris = uris.Union(ordered.Set{uri})
		default:
			c.note("redirect URIs that are not absolute are left out for", cl.ClientID.text)
		}
	}
	return uris
}

// indexScopes supplies the stock mappers that the stand-in does not know by itself.
func (c *converter) indexScopes() {
	everywhere := func(kind, claim, source scalar) mapper {
		return mapper{ProtocolMapper: string(kind), Config: map[string]scalar{
			"claim.name": claim, "user.attribute": source, "id.token.claim": "true", "access.token.claim": "true",
		}}
	}
	c.scopes["microprofile-jwt"] = &clientScope{ProtocolMappers: []mapper{everywhere(attributeMapper, "upn", "username"), everywhere(realmRoleMapper, "groups", "")}}
	c.scopes["roles"] = &clientScope{ProtocolMappers: []mapper{{ProtocolMapper: resolveMapper}}}
	for i, scope := range c.export.ClientScopes {
		if scope.Protocol != "saml" {
			c.scopes[scope.Name] = &c.export.ClientScopes[i]
		}
	}
}

func (c *converter) scopesOf(cl *client) (defaults, optional ordered.Set) {
	if cl.DefaultClientScopes != nil || cl.OptionalClientScopes != nil {
		return cl.DefaultClientScopes, cl.OptionalClientScopes
	}
	defaults, optional = c.export.DefaultDefaultClientScopes, c.export.DefaultOptionalClientScopes
	if defaults == nil {
		defaults = ordered.Set{"profile", "email", "roles"}
	}
	if optional == nil {
		optional = ordered.Set{"microprofile-jwt"}
	}
	return defaults, optional
}

func (c *converter) readScopes(cl *client, d *world.DeclaredClient) {
	defaults, optional := c.scopesOf(cl)
	isUsable := func(scope string) bool {
		isKnown := c.scopes[scope] != nil || stockScopes.Has(scope)
		c.noteIf(isKnown && check.Scope(scope) != nil, "client scopes with names that OAuth forbids are left out", scope)
		return isKnown && check.Scope(scope) == nil
	}
	defaults, optional = defaults.Where(isUsable), optional.Without(defaults).Where(isUsable)
	d.Scopes = ordered.Set{}.Union(defaults.Union(optional).Without(stockScopes))
	if len(d.Grants) == 0 {
		return
	}
	t := target{converter: c, client: cl, declared: d, allowed: c.allowedRoles(cl, defaults)}
	t.signsUsersIn = !slices.Equal(d.Grants, []string{world.GrantClientCredentials})
	if slices.Contains(d.Grants, world.GrantClientCredentials) {
		if t.service = c.serviceAccounts[d.ID]; t.service == nil {
			t.service = c.newAccount(new(c.newcomer("service-account-" + d.ID)))
		}
	}
	t.addRoles(defaults)
	for _, scope := range defaults {
		t.addScope(scope, "")
	}
	for _, scope := range optional {
		t.addScope(scope, scope)
	}
	for _, m := range cl.ProtocolMappers {
		t.addMapper(m, "")
	}
	t.noteScopes(defaults, optional)
}

func (t target) noteScopes(defaults, optional ordered.Set) {
	id := t.declared.ID
	for _, scope := range defaults.Without(stockScopes) {
		isShown := t.scopes[scope].Attributes["include.in.token.scope"] != "false"
		t.noteIf(isShown && t.signsUsersIn, "default scopes add their claims, but are in a user's scope claim only if asked for", scope)
		t.noteIf(!isShown && t.service != nil, "include.in.token.scope is ignored for", scope)
	}
	hasOwnOptional := len(optional.Without(stockScopes)) > 0
	t.noteIf(t.service != nil && hasOwnOptional, "client credentials with no scope get the optional scopes too for", id)
	t.noteIf(t.signsUsersIn && (!defaults.Has("profile") || !defaults.Has("email")), "profile and email are granted, though not default scopes of", id)
	t.noteIf(t.service != nil && t.service.ID != "", "a service account's sub is the client ID for", id)
	t.eachScopeMapping(func(m scopeMapping, _ []roleID) {
		isOwn := !stockScopes.Has(m.ClientScope) && (defaults.Has(m.ClientScope) || optional.Has(m.ClientScope))
		t.noteIf(isOwn, "roles neither restrict nor come with asking for the client scopes", m.ClientScope)
	})
}

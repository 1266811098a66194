package realm

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/oauthctl/oauthctl/mockas/internal/jsonvalue"
	"github.com/oauthctl/oauthctl/mockas/internal/ordered"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

const (
	attributeMapper  = "oidc-usermodel-attribute-mapper"
	propertyMapper   = "oidc-usermodel-property-mapper"
	realmRoleMapper  = "oidc-usermodel-realm-role-mapper"
	clientRoleMapper = "oidc-usermodel-client-role-mapper"
	groupMapper      = "oidc-group-membership-mapper"
	fullNameMapper   = "oidc-full-name-mapper"
	addressMapper    = "oidc-address-mapper"
	hardcodedMapper  = "oidc-hardcoded-claim-mapper"
	audienceMapper   = "oidc-audience-mapper"
	resolveMapper    = "oidc-audience-resolve-mapper"
	noteMapper       = "oidc-usersessionmodel-note-mapper"
)

// stockMappers are in every full export, and are the stand-in's own business.
var stockMappers = ordered.Set{
	"oidc-sub-mapper", "oidc-acr-mapper", "oidc-allowed-origins-mapper", resolveMapper, "oidc-organization-membership-mapper",
}

// A target is a client whose tokens are being given their claims.
type target struct {
	*converter
	client       *client
	declared     *world.DeclaredClient
	allowed      roleSet  // nil for all roles
	service      *account // nil with no service account
	signsUsersIn bool
}

// attribute stores a computed value with each user, for a rule to copy. It returns the
// attribute's name, or "" if nobody has a value. Equal recipes share one attribute.
func (c *converter) attribute(recipe string, valueOf func(*account) (any, bool)) string {
	key, isStored := c.attributes[recipe]
	if isStored {
		return key
	}
	for i, a := range c.people {
		if value, ok := valueOf(a); ok {
			key = "mapper:" + strconv.Itoa(len(c.attributes))
			c.out.Users[i].Attributes[key] = value
		}
	}
	c.attributes[recipe] = key
	return key
}

func (t target) addUserRule(tokens []string, scope, claim, attribute string) {
	if attribute != "" {
		t.out.Rules = append(t.out.Rules, world.ClaimRule{Tokens: tokens, ClientID: t.declared.ID, Scope: scope, UserClaims: map[string]string{claim: attribute}})
	}
}

// addRoles gives the service account its roles, and narrows those of users to what the client may see.
func (t target) addRoles(defaultScopes ordered.Set) {
	allowed := t.allowed
	if !defaultScopes.Has("roles") {
		allowed = roleSet{}
	}
	if t.service != nil {
		t.declared.Claims = t.service.roles.claims(allowed)
		t.declared.Claims["preferred_username"] = t.service.login
	}
	if allowed == nil || !t.signsUsersIn {
		return
	}
	access := []string{world.AccessToken}
	for _, claim := range []string{"realm_access", "resource_access"} {
		// Rules merge objects, so the full one has first to give way to something else.
		t.addUserRule(access, "", claim, t.attribute("clear", func(*account) (any, bool) { return false, true }))
		t.addUserRule(access, "", claim, t.attribute(fmt.Sprint(claim, allowed), func(a *account) (any, bool) { return a.roles.claims(allowed)[claim], true }))
	}
}

// addRoleAudience makes the clients in which an account has roles the audience of its
// tokens. A rule is for all accounts alike, so it takes those that they all share.
func (t target) addRoleAudience() {
	var accounts []*account
	if t.signsUsersIn {
		accounts = slices.Clip(t.people)
	}
	if t.service != nil {
		accounts = append(accounts, t.service)
	}
	holders := map[string]int{}
	for _, a := range accounts {
		var clients ordered.Set
		for id := range a.roles {
			isOfOther := id.client != "" && id.client != t.declared.ID
			if isOfOther && (t.allowed == nil || t.allowed[id]) && !clients.Has(id.client) {
				clients = append(clients, id.client)
				holders[id.client]++
			}
		}
	}
	rule := world.ClaimRule{Tokens: []string{world.AccessToken}, ClientID: t.declared.ID}
	for _, client := range slices.Sorted(maps.Keys(holders)) {
		if holders[client] == len(accounts) {
			rule.Audience = append(rule.Audience, client)
		} else {
			t.note("aud lacks the clients in which only some users have roles", client)
		}
	}
	if rule.Audience != nil {
		t.out.Rules = append(t.out.Rules, rule)
	}
}

// addScope adds a client scope's mappers, for tokens that have the scope needed, if any.
func (t target) addScope(name, needed string) {
	if scope := t.scopes[name]; scope != nil {
		for _, m := range scope.ProtocolMappers {
			if tokens := m.tokens(); !m.isBuiltIn(name, tokens) {
				t.addMapper(m, needed)
			}
		}
	}
}

func (m mapper) setting(key string) string { return string(m.Config[key]) }

func (m mapper) tokens() (tokens []string) {
	if m.Config["access.token.claim"].isTrue() {
		tokens = append(tokens, world.AccessToken)
	}
	if m.Config["id.token.claim"].isTrue() {
		tokens = append(tokens, world.IDToken)
	}
	if cmp.Or(m.Config["userinfo.token.claim"], m.Config["id.token.claim"]).isTrue() {
		tokens = append(tokens, world.Userinfo)
	}
	return tokens
}

// isBuiltIn reports whether the user's claims already do the work of a mapper in that scope.
func (m mapper) isBuiltIn(scope string, tokens []string) bool {
	claim := m.setting("claim.name")
	switch scope {
	case "roles":
		isUsual := claim == "realm_access.roles" || claim == "resource_access.${client_id}.roles"
		hasPrefix := m.setting("usermodel.realmRoleMapping.rolePrefix")+m.setting("usermodel.clientRoleMapping.rolePrefix") != ""
		return isUsual && !hasPrefix && slices.Equal(tokens, []string{world.AccessToken})
	case "profile", "email":
		usual := []string{"preferred_username=username", "given_name=firstName", "family_name=lastName", "email=email", "email_verified=emailVerified"}
		return m.ProtocolMapper == fullNameMapper || slices.Contains(usual, claim+"="+m.setting("user.attribute"))
	}
	return false
}

func (t target) addMapper(m mapper, scope string) {
	tokens := m.tokens()
	if m.ProtocolMapper == resolveMapper && scope == "" {
		t.addRoleAudience()
	}
	if m.Protocol == "saml" || stockMappers.Has(m.ProtocolMapper) {
		return
	}
	leaveOut := func() { t.note("protocol mappers are left out", m.Name+" ("+m.ProtocolMapper+")") }
	rule := world.ClaimRule{Tokens: tokens, ClientID: t.declared.ID, Scope: scope}
	path := m.claimPath()
	switch m.ProtocolMapper {
	case audienceMapper:
		audience := cmp.Or(m.setting("included.client.audience"), m.setting("included.custom.audience"))
		if audience != "" && slices.Contains(tokens, world.AccessToken) {
			rule.Tokens, rule.Audience = []string{world.AccessToken}, []string{audience}
			t.out.Rules = append(t.out.Rules, rule)
		}
		t.noteIf(slices.Contains(tokens, world.IDToken) && audience != t.declared.ID, "ID tokens do not get the audience of the mappers", m.Name)
	case noteMapper:
		stockNotes := []string{"AUTH_TIME", "client_id", "clientId", "clientHost", "clientAddress"}
		if !slices.Contains(stockNotes, m.setting("user.session.note")) {
			leaveOut()
		}
	case hardcodedMapper:
		value, ok := typed(values{m.Config["claim.value"]}, m.setting("jsonType.label"), false)
		rule.Claims = nested(path, value)
		if _, err := rule.Checked(); err != nil || !ok {
			leaveOut()
		} else if len(tokens) > 0 {
			t.out.Rules = append(t.out.Rules, rule)
		}
	case attributeMapper, propertyMapper, realmRoleMapper, clientRoleMapper, groupMapper, fullNameMapper, addressMapper:
		rule.UserClaims = map[string]string{path[0]: ""}
		if _, err := rule.Checked(); err != nil || path[0] == "" || strings.Contains(path[0], "${client_id}") {
			leaveOut()
		} else if len(tokens) > 0 {
			t.addUserMapper(m, tokens, scope, path)
		}
	default:
		leaveOut()
	}
}

func (t target) addUserMapper(m mapper, tokens []string, scope string, path []string) {
	valueOf := func(a *account) (any, bool) {
		value, ok := t.claimsOf(m, path, a)[path[0]]
		return value, ok
	}
	isOfRoles := m.ProtocolMapper == realmRoleMapper || m.ProtocolMapper == clientRoleMapper
	if t.signsUsersIn {
		recipe := fmt.Sprintf("%s %q", m.ProtocolMapper, m.Config)
		if isOfRoles && t.allowed != nil {
			recipe += fmt.Sprint(t.allowed)
		}
		t.addUserRule(tokens, scope, path[0], t.attribute(recipe, valueOf))
		lacksID := func(a *account) bool { return a.ID == "" }
		t.noteIf(m.setting("user.attribute") == "id" && slices.ContainsFunc(t.people, lacksID), "users with no id get nothing from the mappers", m.Name)
	}
	if t.service == nil || !slices.Contains(tokens, world.AccessToken) {
		return
	}
	value, ok := valueOf(t.service)
	// A client's claims are in its users' tokens too, so there they have to be of a kind
	// that every user replaces.
	isReplaced := (isOfRoles || m.ProtocolMapper == groupMapper) && !strings.Contains(m.setting("claim.name"), "${client_id}")
	isStockClaim := slices.Contains([]string{"realm_access", "resource_access", "preferred_username", "upn", "groups"}, path[0])
	switch {
	case !ok:
	case scope == "" && (isReplaced || !t.signsUsersIn):
		merge(t.declared.Claims, map[string]any{path[0]: value})
	case !isStockClaim:
		t.note("service accounts get nothing from the mappers", m.Name)
	}
}

// claimsOf returns what a mapper says about an account.
func (t target) claimsOf(m mapper, path []string, a *account) map[string]any {
	switch m.ProtocolMapper {
	case realmRoleMapper:
		return nested(path, prefixed(m.setting("usermodel.realmRoleMapping.rolePrefix"), a.roles.byClient(t.allowed)[""]))
	case clientRoleMapper:
		return clientRoleClaims(m, path, a.roles.byClient(t.allowed))
	case groupMapper:
		groups := []string{}
		for _, node := range a.memberOf {
			if m.Config["full.path"].isTrue() {
				groups = append(groups, node.path)
			} else {
				groups = append(groups, node.Name)
			}
		}
		return nested(path, groups)
	case fullNameMapper:
		if a.fullName() == "" {
			return nil
		}
		return nested(path, a.fullName())
	case addressMapper:
		claims := map[string]any{}
		for _, part := range []string{"formatted", "street", "locality", "region", "postal_code", "country"} {
			if found := a.Attributes[cmp.Or(m.setting("user.attribute."+part), part)]; len(found) > 0 {
				merge(claims, nested([]string{"address", strings.Replace(part, "street", "street_address", 1)}, string(found[0])))
			}
		}
		return claims
	}
	found := a.lookUp(m.setting("user.attribute"), m.Config["aggregate.attrs"].isTrue())
	if value, ok := typed(found, m.setting("jsonType.label"), m.Config["multivalued"].isTrue()); ok {
		return nested(path, value)
	}
	return nil
}

func clientRoleClaims(m mapper, path []string, roles map[string][]string) map[string]any {
	only, claims, all := m.setting("usermodel.clientRoleMapping.clientId"), map[string]any{}, []string{}
	for _, client := range slices.Sorted(maps.Keys(roles)) {
		if client == "" || only != "" && client != only {
			continue
		}
		fill := func(s string) string { return strings.ReplaceAll(s, "${client_id}", client) }
		names, own := prefixed(fill(m.setting("usermodel.clientRoleMapping.rolePrefix")), roles[client]), slices.Clone(path)
		for i := range own {
			own[i] = fill(own[i])
		}
		merge(claims, nested(own, names))
		all = append(all, names...)
	}
	if strings.Contains(m.setting("claim.name"), "${client_id}") {
		return claims
	}
	return nested(path, all)
}

func prefixed(prefix string, names []string) []string {
	all := make([]string, len(names))
	for i, name := range names {
		all[i] = prefix + name
	}
	return all
}

// claimPath splits the claim's name at each dot that has no backslash before it.
func (m mapper) claimPath() []string {
	switch m.ProtocolMapper {
	case fullNameMapper:
		return []string{"name"}
	case addressMapper:
		return []string{"address"}
	}
	path := strings.Split(strings.ReplaceAll(m.setting("claim.name"), `\.`, "\x00"), ".")
	for i := range path {
		path[i] = strings.ReplaceAll(path[i], "\x00", ".")
	}
	return path
}

func nested(path []string, value any) map[string]any {
	if len(path) > 1 {
		value = nested(path[1:], value)
	}
	return map[string]any{path[0]: value}
}

func merge(into, from map[string]any) {
	for key, value := range from {
		old, wasObject := into[key].(map[string]any)
		if added, isObject := value.(map[string]any); wasObject && isObject {
			merge(old, added)
		} else {
			into[key] = value
		}
	}
}

// typed converts attribute values to a mapper's JSON type. It gives the first, or a list.
func typed(list values, jsonType string, asList bool) (any, bool) {
	var all []any
	for _, text := range list {
		var value any = string(text)
		switch strings.ToLower(jsonType) {
		case "boolean":
			value = text.isTrue()
		case "int", "long":
			n, err := strconv.ParseInt(string(text), 10, 64)
			if err != nil {
				continue
			}
			value = n
		case "json":
			if value = nil; !json.Valid([]byte(text)) || jsonvalue.Decode([]byte(text), &value) != nil {
				continue
			}
		}
		all = append(all, value)
	}
	switch {
	case len(all) == 0:
		return nil, false
	case asList:
		return all, true
	}
	return all[0], true
}

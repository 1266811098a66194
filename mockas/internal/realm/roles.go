package realm

import (
	"slices"
	"strings"
)

// A roleID with no client is that of a realm role.
type roleID struct{ client, name string }

type roleSet map[roleID]bool

func roleIDs(ofRealm []string, ofClients map[string][]string) (ids []roleID) {
	for _, name := range ofRealm {
		ids = append(ids, roleID{"", name})
	}
	for client, names := range ofClients {
		for _, name := range names {
			ids = append(ids, roleID{client, name})
		}
	}
	return ids
}

func (c *converter) defaultRole() string {
	if name := c.export.DefaultRole.Name; name != "" {
		return name
	}
	return "default-roles-" + strings.ToLower(c.export.Realm.text)
}

// indexRoles starts with the composites that Keycloak makes for a file that lacks them.
func (c *converter) indexRoles() {
	defaultRole := roleID{"", c.defaultRole()}
	c.composites[defaultRole] = roleIDs([]string{"offline_access", "uma_authorization"}, map[string][]string{"account": {"view-profile", "manage-account"}})
	c.composites[roleID{"account", "manage-account"}] = []roleID{{"account", "manage-account-links"}}
	c.composites[roleID{"realm-management", "realm-admin"}] = roleIDs(nil, map[string][]string{"realm-management": strings.Fields(`
		create-client impersonation manage-authorization manage-clients manage-events manage-identity-providers
		manage-realm manage-users query-clients query-groups query-realms query-users view-authorization
		view-clients view-events view-identity-providers view-realm view-users`)})
	add := func(client string, roles []role) {
		for _, r := range roles {
			c.composites[roleID{client, r.Name}] = roleIDs(r.Composites.Realm, r.Composites.Client)
		}
	}
	add("", c.export.Roles.Realm)
	for client, roles := range c.export.Roles.Client {
		add(client, roles)
	}
	// Before Keycloak 13 default roles were lists, which an import moves into the composite.
	ofClients := map[string][]string{}
	for _, cl := range c.export.Clients {
		ofClients[cl.ClientID.text] = cl.DefaultRoles
	}
	declared := c.export.DefaultRole.Composites
	c.composites[defaultRole] = slices.Concat(c.composites[defaultRole], roleIDs(c.export.DefaultRoles, ofClients), roleIDs(declared.Realm, declared.Client))
}

// resolve returns the roles with all that they are composed of.
func (c *converter) resolve(pending []roleID) roleSet {
	all := roleSet{}
	for i := 0; i < len(pending); i++ {
		if id := pending[i]; !all[id] {
			all[id] = true
			pending = append(pending, c.composites[id]...)
		}
	}
	return all
}

// byClient sorts role names under their client, or "" for the realm. A nil allowed lets all through.
func (s roleSet) byClient(allowed roleSet) map[string][]string {
	names := map[string][]string{"": {}}
	for id := range s {
		if allowed == nil || allowed[id] {
			names[id.client] = append(names[id.client], id.name)
		}
	}
	for _, list := range names {
		slices.Sort(list)
	}
	return names
}

// claims returns realm_access and resource_access. Both are there even when empty, or a
// user's token would show those of the client's service account.
func (s roleSet) claims(allowed roleSet) map[string]any {
	names, resources := s.byClient(allowed), map[string]any{}
	for client, roles := range names {
		if client != "" {
			resources[client] = map[string]any{"roles": roles}
		}
	}
	return map[string]any{"realm_access": map[string]any{"roles": names[""]}, "resource_access": resources}
}

// allowedRoles returns the roles that a client's tokens may show, or nil for all.
func (c *converter) allowedRoles(cl *client, defaultScopes []string) roleSet {
	hasFullScope := cl.FullScopeAllowed.isOn || !cl.FullScopeAllowed.isOff && !cl.ConsentRequired.isOn
	if hasFullScope {
		return nil
	}
	var ids []roleID
	for id := range c.composites {
		if id.client == cl.ClientID.text {
			ids = append(ids, id)
		}
	}
	c.eachScopeMapping(func(m scopeMapping, roles []roleID) {
		if m.Client == cl.ClientID.text || slices.Contains(defaultScopes, m.ClientScope) {
			ids = append(ids, roles...)
		}
	})
	return c.resolve(ids)
}

func (c *converter) eachScopeMapping(visit func(scopeMapping, []roleID)) {
	for _, m := range c.export.ScopeMappings {
		visit(m, roleIDs(m.Roles, nil))
	}
	for owner, mappings := range c.export.ClientScopeMappings {
		for _, m := range mappings {
			visit(m, roleIDs(nil, map[string][]string{owner: m.Roles}))
		}
	}
}

type groupNode struct {
	*group
	path   string
	parent *groupNode
}

func (c *converter) indexGroups(groups []group, parent *groupNode) {
	for i := range groups {
		node := &groupNode{group: &groups[i], path: "/" + groups[i].Name, parent: parent}
		if parent != nil {
			node.path = parent.path + node.path
		}
		c.groups[node.path] = node
		c.indexGroups(node.SubGroups, node)
	}
}

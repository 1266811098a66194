package mockas

import (
	"cmp"
	"time"

	"github.com/oauthctl/oauthctl/mockas/internal/flaw"
	"github.com/oauthctl/oauthctl/mockas/internal/ordered"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

// DefaultConfig returns the built-in world, to add to or change:
//
//	cli      public          code, device, refresh            documents
//	mobile   public          code, refresh                    read:documents
//	spa      public          code, implicit, hybrid, refresh  documents
//	writer   writer-secret   every grant                      documents, materials
//	service  service-secret  client-credentials               materials
//
// The users bob and alice have their names as passwords. The documents API
// (read:documents, write:documents) is per user; the materials API
// (read:materials) is not.
func DefaultConfig() Config {
	const read, write, materials = "read:documents", "write:documents", "read:materials"
	user := func(name, shown string) User {
		return User{Name: name, Claims: map[string]any{"name": shown, "email": name + "@example.com", "email_verified": true}}
	}
	return Config{
		Clients: []Client{
			{ID: "cli", Name: "Command-line app", Grants: []string{world.GrantCode, world.GrantDevice, world.GrantRefresh}, Scopes: []string{read, write}},
			{ID: "mobile", Name: "Mobile app", Grants: []string{world.GrantCode, world.GrantRefresh}, Scopes: []string{read}},
			{ID: "spa", Name: "Single-page app", Grants: []string{world.GrantCode, world.GrantImplicit, world.GrantHybrid, world.GrantRefresh}, Scopes: []string{read, write}},
			{ID: "writer", Name: "Writing app", Secret: "writer-secret", Grants: world.GrantNames(), Scopes: []string{read, write, materials}},
			{ID: "service", Name: "Background service", Secret: "service-secret", Grants: []string{world.GrantClientCredentials}, Scopes: []string{materials}},
		},
		Users: []User{user("bob", "Bob"), user("alice", "Alice")},
		APIs: []API{
			{Name: "documents", ReadScope: read, WriteScope: write, PerUser: true},
			{Name: "materials", ReadScope: materials},
		},
	}
}

// builtInClients returns the built-in clients of a world with the given APIs.
// They lose the scopes that are gone, and gain those that are new.
func builtInClients(apis []API) []Client {
	builtIn := DefaultConfig()
	if apis == nil {
		return builtIn.Clients
	}
	builtInAPIs := convertAll(builtIn.APIs, API.declared)
	usual, declared := world.ScopesOf(builtInAPIs...), world.ScopesOf(convertAll(apis, API.declared)...)
	for i, c := range builtIn.Clients {
		withheld := usual.Without(c.Scopes)
		// Never nil, which would mean every scope.
		builtIn.Clients[i].Scopes = ordered.Set{}.Union(declared.Without(withheld))
	}
	return builtIn.Clients
}

func (cfg Config) withDefaults() Config {
	builtIn := DefaultConfig()
	if cfg.Clients == nil {
		cfg.Clients = builtInClients(cfg.APIs)
	}
	if cfg.Users == nil {
		cfg.Users = builtIn.Users
	}
	if cfg.APIs == nil {
		cfg.APIs = builtIn.APIs
	}
	cfg.AccessTokenTTL = cmp.Or(cfg.AccessTokenTTL, time.Hour)
	cfg.IDTokenTTL = cmp.Or(cfg.IDTokenTTL, time.Hour)
	cfg.RefreshTokenTTL = cmp.Or(cfg.RefreshTokenTTL, 30*24*time.Hour)
	cfg.CodeTTL = cmp.Or(cfg.CodeTTL, time.Minute)
	cfg.DeviceCodeTTL = cmp.Or(cfg.DeviceCodeTTL, 10*time.Minute)
	cfg.PollInterval = cmp.Or(cfg.PollInterval, time.Second)
	flaws := flaw.Set(cfg.Flaws)
	flawedCertificate := flaws.Has(flaw.ExpiredCertificate) || flaws.Has(flaw.ExpiringCertificate)
	cfg.TLS = cfg.TLS || cfg.Certificate != nil || flawedCertificate
	return cfg
}

package mockas

import (
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/oauthctl/oauthctl/internal/schema"
	"github.com/oauthctl/oauthctl/mockas/internal/realm"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

// loadRealm is LoadConfig for a Keycloak realm export.
func loadRealm(path string, text []byte) (Config, error) {
	r, err := realm.Read(text, os.LookupEnv)
	if mistake, ok := errors.AsType[*schema.Error](err); ok {
		path = fmt.Sprintf("%s:%d", path, mistake.Line)
	}
	if err != nil {
		return Config{}, fmt.Errorf("%s: %w", path, err)
	}
	cfg := Config{
		Provider: "keycloak", Tenant: r.Name, Alg: r.Alg, APIs: []API{},
		Clients:        convertAll(r.Clients, func(c world.DeclaredClient) Client { return Client(c) }),
		Users:          convertAll(r.Users, func(u world.DeclaredUser) User { return User(u) }),
		ClaimRules:     convertAll(r.Rules, func(rule world.ClaimRule) ClaimRule { return ClaimRule(rule) }),
		AccessTokenTTL: r.TokenTTL, IDTokenTTL: r.TokenTTL, RefreshTokenTTL: r.RefreshTokenTTL,
		CodeTTL: r.CodeTTL, DeviceCodeTTL: r.DeviceCodeTTL, PollInterval: r.PollInterval,
		SkipRotation: !r.RotatesRefreshTokens,
	}
	if r.RotatesRefreshTokens { // With no grace period, the stand-in lets a used token be.
		cfg.RotationGrace = time.Nanosecond
	}
	// Read has checked the clients and users, which is too slow to do twice.
	settings := cfg
	settings.Clients, settings.Users, settings.ClaimRules = []Client{}, []User{}, nil
	if _, err := settings.withDefaults().compile(); err != nil {
		return Config{}, fmt.Errorf("%s:%d: %w", path, r.NameLine, err)
	}
	if r.Notice != "" {
		cfg.Notices = []string{path + ": " + r.Notice}
	}
	return cfg, nil
}

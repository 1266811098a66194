package mockas

import (
	"maps"
	"slices"
	"time"

	"github.com/oauthctl/oauthctl/internal/keyfile"
	"github.com/oauthctl/oauthctl/internal/schema"
	"github.com/oauthctl/oauthctl/mockas/internal/check"
	"github.com/oauthctl/oauthctl/mockas/internal/endpoint"
	"github.com/oauthctl/oauthctl/mockas/internal/keys"
	"github.com/oauthctl/oauthctl/mockas/internal/ledger"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

// compile checks the configuration, and returns what a server is made from. That lacks
// only the keys, which take time to make.
func (cfg Config) compile() (o endpoint.Options, err error) {
	if err := cfg.checkValues(); err != nil {
		return o, err
	}
	o.Settings = cfg.settings()
	if cfg.ClientCA != "" {
		if o.Settings.ClientRoots, err = keyfile.Parse([]byte(cfg.ClientCA), cfg.KeyPassphrase).Certificates(); err != nil {
			return o, schema.Errorf("client_ca", "holds no PEM certificate (%v)", err)
		}
	}
	err = check.Each("claim_rules", cfg.ClaimRules, func(rule ClaimRule) error {
		checked, err := world.ClaimRule(rule).Checked()
		o.Settings.ClaimRules = append(o.Settings.ClaimRules, checked)
		return err
	})
	if err != nil {
		return o, err
	}
	if o.Dialect, err = cfg.dialect(); err != nil {
		return o, err
	}
	if o.World, err = world.New(cfg.declaration()); err != nil {
		return o, err
	}
	if _, err := endpoint.NewRoutes(o.Dialect.Routing, cfg.Paths, o.World.APIs); err != nil {
		return o, err
	}
	o.Issuer, o.Paths, o.BrowserURL = cfg.Issuer, cfg.Paths, cfg.BrowserURL
	if cfg.OnRequest != nil {
		o.OnRequest = func(r ledger.Request) { cfg.OnRequest(publicRequest(r)) }
	}
	return o, check.Optional("auto_login", cfg.AutoLogin, o.World.UserNames())
}

func (cfg Config) checkValues() error {
	if err := check.BaseURL("issuer", cfg.Issuer); err != nil {
		return err
	}
	if err := check.BaseURL("browser_url", cfg.BrowserURL); err != nil {
		return err
	}
	if err := cfg.checkLifetimes(); err != nil {
		return err
	}
	if err := check.Optional("alg", cfg.Alg, keys.Algorithms); err != nil {
		return err
	}
	if err := check.Choices("quirks", cfg.Quirks, convertAll(Quirks(), Deviation.name)); err != nil {
		return err
	}
	return check.Choices("flaws", cfg.Flaws, convertAll(Flaws(), Deviation.name))
}

func (cfg Config) checkLifetimes() error {
	lifetimes := map[string]time.Duration{
		"access_token_ttl": cfg.AccessTokenTTL, "id_token_ttl": cfg.IDTokenTTL, "refresh_token_ttl": cfg.RefreshTokenTTL,
		"code_ttl": cfg.CodeTTL, "device_code_ttl": cfg.DeviceCodeTTL, "poll_interval": cfg.PollInterval,
		"rotation_grace": cfg.RotationGrace,
	}
	for _, key := range slices.Sorted(maps.Keys(lifetimes)) {
		if lifetimes[key] < 0 {
			return schema.Errorf(key, "%s is negative", lifetimes[key])
		}
	}
	return nil
}

package mockas

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/oauthctl/oauthctl/internal/keyfile"
	"github.com/oauthctl/oauthctl/internal/schema"
	"github.com/oauthctl/oauthctl/internal/spelling"
	"github.com/oauthctl/oauthctl/mockas/internal/keys"
)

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
	cfg.TLS = cfg.TLS || cfg.Certificate != nil ||
		slices.Contains(cfg.Flaws, flawExpiredCertificate) || slices.Contains(cfg.Flaws, flawExpiringCertificate)
	return cfg
}

// compile checks the configuration and returns its world.
func (cfg Config) compile() (*world, error) {
	if err := cmp.Or(
		checkBaseURL("issuer", cfg.Issuer),
		checkBaseURL("browser_url", cfg.BrowserURL),
		cfg.checkLifetimes(),
		checkOptional("alg", cfg.Alg, keys.Algorithms),
		checkChoices("quirks", cfg.Quirks, deviationNames(Quirks())),
		checkChoices("flaws", cfg.Flaws, deviationNames(Flaws())),
	); err != nil {
		return nil, err
	}
	if _, err := keyfile.Parse([]byte(cfg.ClientCA), cfg.KeyPassphrase).Certificates(); cfg.ClientCA != "" && err != nil {
		return nil, schema.Errorf("client_ca", "holds no PEM certificate (%v)", err)
	}
	w, err := newWorld(cfg)
	if err != nil {
		return nil, err
	}
	if _, err := newRoutes(cfg.Paths, w.apis); err != nil {
		return nil, err
	}
	return w, checkOptional("auto_login", cfg.AutoLogin, w.userNames())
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

func checkBaseURL(key, raw string) error {
	if raw != "" && strings.ContainsAny(raw, "?#") {
		return schema.Errorf(key, "%q must have no query or fragment", raw)
	}
	return checkHTTPURL(key, raw)
}

func checkHTTPURL(key, raw string) error {
	if u, err := url.Parse(raw); raw != "" && (err != nil || !isHTTP(u) || u.User != nil) {
		return schema.Errorf(key, "%q is not an http or https URL", raw)
	}
	return nil
}

func isHTTP(u *url.URL) bool { return (u.Scheme == "http" || u.Scheme == "https") && u.Host != "" }

func checkOptional(key, value string, known []string) error {
	if value == "" {
		return nil
	}
	return checkChoice(key, value, known)
}

func checkChoice(key, value string, known []string) error {
	if slices.Contains(known, value) {
		return nil
	}
	if nearest, near := spelling.Nearest(value, known); near && value != "" {
		return schema.Errorf(key, "%q is unknown; did you mean %q?", value, nearest)
	}
	return schema.Errorf(key, "%q is unknown; expected one of %s", value, strings.Join(known, ", "))
}

func checkChoices(key string, values, known []string) error {
	return checkEach(key, values, func(value string) error { return checkChoice("", value, known) })
}

// checkEach runs check on the items of the list at key, and places its error there.
func checkEach[T any](key string, items []T, check func(T) error) error {
	for i, item := range items {
		err := check(item)
		if err == nil {
			continue
		}
		key = fmt.Sprintf("%s[%d]", key, i)
		if inner, ok := errors.AsType[*schema.Error](err); ok {
			return schema.Errorf(strings.TrimSuffix(key+"."+inner.Key, "."), "%s", inner.Message)
		}
		return schema.Errorf(key, "%v", err)
	}
	return nil
}

// checkName vets an identifier that appears in URLs, pages and logs.
func checkName(key, name string, taken bool) error {
	switch {
	case name == "":
		return schema.Errorf(key, "is missing")
	case len(name) > 512 || strings.TrimSpace(name) != name || strings.ContainsFunc(name, func(r rune) bool { return r < ' ' || r == 0x7f }):
		return schema.Errorf(key, "%.64q has a control character, a space at one end, or more than 512 bytes", name)
	case taken:
		return schema.Errorf(key, "%q is declared twice", name)
	}
	return nil
}

// Package mockrun runs the mock server as a program: it turns flags into a
// configuration, and tells the terminal what the server is doing.
package mockrun

import (
	"cmp"
	"crypto/tls"
	_ "embed"
	"encoding/pem"
	"fmt"
	"slices"
	"strings"

	"github.com/oauthctl/oauthctl/internal/connect"
	"github.com/oauthctl/oauthctl/internal/profile"
	"github.com/oauthctl/oauthctl/internal/settings"
	"github.com/oauthctl/oauthctl/mockas"
)

// BuiltInWorld is mockas.DefaultConfig as a commented configuration file.
//
//go:embed world.yaml
var BuiltInWorld string

// DefaultAddress is where the server listens unless told otherwise.
const DefaultAddress = "127.0.0.1:6749"

// Options are the flags of mock-server.
type Options struct {
	// Flags holds the settings that a file can have too. They beat the file's.
	Flags mockas.Config
	// AnyClient and TLS are nil unless given, since false beats the file too.
	AnyClient, TLS *bool

	ConfigFiles, Tenants []string // each gives an issuer of its own
	Clients              []string // each ID or ID:SECRET
	Users                []string

	Listen          string // empty for DefaultAddress
	TLSCert, TLSKey string
	ClientCAFile    string
	CAFile          string // where to write the CA; empty for a temporary file
	LogFormat       string // "text" or "json"

	// What ReadKeys has read.
	certificate          *tls.Certificate
	clientCA, passphrase string
}

// configs returns a configuration for each issuer. One file serves every tenant; several
// pair up with the tenants in order.
func (o Options) configs() (cfgs []mockas.Config, err error) {
	files, tenants := len(o.ConfigFiles), len(o.Tenants)
	if files > 1 && tenants > 0 && files != tenants {
		return nil, fmt.Errorf("there are %d of --config and %d of --tenant; give a tenant for each file, or none", files, tenants)
	}
	for i := range max(files, tenants, 1) {
		var cfg mockas.Config
		if files > 0 && o.ConfigFiles[min(i, files-1)] != "" {
			if cfg, err = mockas.LoadConfig(o.ConfigFiles[min(i, files-1)]); err != nil {
				return nil, err
			}
		}
		if tenants > 0 {
			cfg.Tenant = o.Tenants[i]
		}
		cfgs = append(cfgs, o.overlay(cfg))
	}
	return cfgs, nil
}

// overlay returns a file's settings under those of the flags, with the whole world spelled out.
func (o Options) overlay(cfg mockas.Config) mockas.Config {
	f := o.Flags
	cfg.Provider = cmp.Or(f.Provider, cfg.Provider)
	cfg.Issuer, cfg.BrowserURL = cmp.Or(f.Issuer, cfg.Issuer), cmp.Or(f.BrowserURL, cfg.BrowserURL)
	cfg.AutoLogin, cfg.ControlToken = cmp.Or(f.AutoLogin, cfg.AutoLogin), cmp.Or(f.ControlToken, cfg.ControlToken)
	cfg.Alg, cfg.KeyFile = cmp.Or(f.Alg, cfg.Alg), cmp.Or(f.KeyFile, cfg.KeyFile)
	cfg.AccessTokenTTL = cmp.Or(f.AccessTokenTTL, cfg.AccessTokenTTL)
	cfg.AnyClient, cfg.TLS = *cmp.Or(o.AnyClient, &cfg.AnyClient), *cmp.Or(o.TLS, &cfg.TLS)
	cfg.Quirks, cfg.Flaws = append(cfg.Quirks, f.Quirks...), append(cfg.Flaws, f.Flaws...)
	o.populate(&cfg)

	cfg.Certificate, cfg.KeyPassphrase = o.certificate, o.passphrase
	cfg.ClientCA = cmp.Or(o.clientCA, cfg.ClientCA)
	return cfg
}

// ReadKeys reads the keys and certificates that the flags name, as the client does
// its own. s has the passphrase.
func (o *Options) ReadKeys(c *connect.Connector, s *settings.Settings) (err error) {
	if o.certificate, err = c.Certificate(s, "tls", o.TLSCert, o.TLSKey); err != nil {
		return err
	}
	if o.ClientCAFile != "" {
		authorities, err := c.Authorities(s, "client-ca-file", o.ClientCAFile)
		if err != nil {
			return err
		}
		for _, authority := range authorities {
			o.clientCA += string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: authority.Raw}))
		}
	}
	// The server reads its signing keys itself, and may have to create the file.
	if profile.IsLasting(o.Flags.KeyFile) {
		err = c.Unlock(s, "key-file", o.Flags.KeyFile)
	}
	if o.passphrase = c.Passphrase(); err == nil && o.passphrase == "" {
		o.passphrase, err = c.Secret("key-passphrase", s.KeyPassphrase, s.KeyPassphraseFile)
	}
	return err
}

// populate adds --client and --user to the world, replacing any of the same name.
func (o Options) populate(cfg *mockas.Config) {
	builtIn := mockas.DefaultConfig()
	if cfg.Clients == nil {
		cfg.Clients = builtIn.Clients
	}
	if cfg.Users == nil {
		cfg.Users = builtIn.Users
	}
	for _, given := range o.Clients {
		id, secret, _ := strings.Cut(given, ":")
		grants := []string{"code", "implicit", "hybrid", "password", "refresh", "device"}
		if secret != "" {
			grants = append(grants, "client-credentials", "token-exchange", "jwt-bearer", "ciba")
		}
		cfg.Clients = slices.DeleteFunc(cfg.Clients, func(c mockas.Client) bool { return c.ID == id })
		cfg.Clients = append(cfg.Clients, mockas.Client{ID: id, Secret: secret, Grants: grants})
	}
	for _, name := range o.Users {
		email := name
		if !strings.Contains(email, "@") {
			email += "@example.com"
		}
		cfg.Users = slices.DeleteFunc(cfg.Users, func(u mockas.User) bool { return u.Name == name })
		cfg.Users = append(cfg.Users, mockas.User{Name: name, Claims: map[string]any{"name": name, "email": email, "email_verified": true}})
	}
}

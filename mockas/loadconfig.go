package mockas

import (
	"errors"
	"fmt"
	"path/filepath"

	"github.com/oauthctl/oauthctl/internal/schema"
	"github.com/oauthctl/oauthctl/internal/textfile"
	"github.com/oauthctl/oauthctl/mockas/internal/realm"
)

// LoadConfig reads a YAML or JSON file of at most 1 MiB. An error gives the
// file, line and key. Durations are written "90s", "2h" or "30d". The keys
// jwks and client_ca may be given as jwks_file and client_ca_file; file names
// are relative to the file itself.
//
// The file may also be a Keycloak realm export of at most 32 MiB. Its ${VARIABLE}
// placeholders are filled from the environment, and [Config.Notices] says what is
// not imitated.
func LoadConfig(path string) (Config, error) {
	raw, err := textfile.ReadRawUpTo(path, realm.MaxSize)
	if _, isTooLarge := errors.AsType[*textfile.SizeError](err); isTooLarge {
		return Config{}, fmt.Errorf("%s: larger than the limit of %d MiB, or %d MiB for a realm export", path, textfile.MaxSize>>20, realm.MaxSize>>20)
	}
	if err != nil {
		return Config{}, err
	}
	text, err := textfile.Decode(raw)
	switch {
	case err != nil:
		return Config{}, fmt.Errorf("%s: %w", path, err)
	case realm.IsExport(text):
		return loadRealm(path, text)
	case len(raw) > textfile.MaxSize:
		return Config{}, &textfile.SizeError{Path: path, Limit: textfile.MaxSize}
	}
	beside := func(name string) string {
		if name == "" || filepath.IsAbs(name) {
			return name
		}
		return filepath.Join(filepath.Dir(path), name)
	}
	decoder := schema.Decoder{ReadFile: func(name string) ([]byte, error) { return textfile.ReadRaw(beside(name)) }}
	var cfg Config
	document, err := schema.Parse(text)
	if err == nil {
		err = decoder.Decode(document, &cfg)
	}
	if err == nil {
		_, err = cfg.withDefaults().compile()
	}
	if err == nil {
		cfg.KeyFile = beside(cfg.KeyFile)
		if cfg.Clients == nil && cfg.APIs != nil { // so that a caller can add to them
			cfg.Clients = builtInClients(cfg.APIs)
		}
		return cfg, nil
	}
	if mistake, ok := errors.AsType[*schema.Error](err); ok {
		if mistake.Line == 0 {
			mistake.Line = decoder.Line(mistake.Key)
		}
		path = fmt.Sprintf("%s:%d", path, max(1, mistake.Line))
	}
	return Config{}, fmt.Errorf("%s: %w", path, err)
}

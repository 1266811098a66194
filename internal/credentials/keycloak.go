package credentials

import (
	"cmp"
	"encoding/json"
	"errors"
	"net/url"
	"path/filepath"
	"strings"

	"github.com/oauthctl/oauthctl/flows"
)

// A keycloakAdapter is the keycloak.json of a client's "Download adapter config".
type keycloakAdapter struct {
	Realm       string
	ServerURL   string `json:"auth-server-url"`
	Resource    string // the client's ID
	Credentials struct {
		Secret    string
		SecretJWT struct{ Secret string } `json:"secret-jwt"`
		JWT       struct {
			Keystore string `json:"client-keystore-file"`
			Password string `json:"client-keystore-password"`
		}
	}
	// These mark a realm's export, which is easily taken for it.
	Realms, Clients json.RawMessage
}

func (k keycloakAdapter) secret() string {
	return cmp.Or(k.Credentials.Secret, k.Credentials.SecretJWT.Secret)
}

func (k keycloakAdapter) fill(l *layer, path string) error {
	switch {
	case k.ServerURL == "":
		return missing("auth-server-url")
	case k.Resource == "":
		return missing("resource")
	case strings.Contains(k.ServerURL+k.Realm+k.Resource+k.secret(), "${"):
		return errors.New("it has a ${…} placeholder, which only Keycloak's adapters fill in")
	}
	l.set("provider", "keycloak")
	l.set("issuer", strings.TrimSuffix(k.ServerURL, "/")+"/realms/"+url.PathEscape(k.Realm))
	l.set("client-id", k.Resource)
	if k.secret() != "" {
		l.set("client-secret-file", path)
	}
	if k.Credentials.SecretJWT.Secret != "" {
		l.set("auth-method", string(flows.AuthSecretJWT))
	}
	// The download has words in capitals where the user is to name their keystore.
	if keystore := strings.TrimPrefix(k.Credentials.JWT.Keystore, "classpath:"); keystore != "" && !strings.HasPrefix(keystore, "REPLACE") {
		if !filepath.IsAbs(keystore) {
			keystore = filepath.Join(filepath.Dir(path), keystore)
		}
		l.set("key-file", keystore)
		l.set("key-passphrase", k.Credentials.JWT.Password)
	}
	return nil
}

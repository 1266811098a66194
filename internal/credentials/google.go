package credentials

import (
	"cmp"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/internal/origin"
	"github.com/oauthctl/oauthctl/internal/settings"
)

const googleTokenEndpoint = "https://oauth2.googleapis.com/token"

type googleClient struct {
	ClientID     string   `json:"client_id"`
	ClientSecret string   `json:"client_secret"`
	AuthURI      string   `json:"auth_uri"`
	TokenURI     string   `json:"token_uri"`
	RedirectURIs []string `json:"redirect_uris"`
}

// A googleAccount is a service account, or a user's login as gcloud saves it.
type googleAccount struct {
	googleClient
	Type         string
	Email        string `json:"client_email"`
	PrivateKey   string `json:"private_key"`
	RefreshToken string `json:"refresh_token"`
}

// fillClient names the client and its server. Other servers copy Google's format, and
// then the file's endpoints are all that is known of them.
func (c googleClient) fillClient(l *layer, path string) error {
	if c.ClientID == "" {
		return missing("client_id")
	}
	l.set("client-id", c.ClientID)
	if c.ClientSecret != "" {
		l.set("client-secret-file", path)
	}
	u, err := url.Parse(cmp.Or(c.TokenURI, googleTokenEndpoint))
	if err == nil && (u.Host == "accounts.google.com" || strings.HasSuffix(u.Host, ".googleapis.com")) {
		l.set("provider", "google")
		return nil
	}
	l.set("authorization-endpoint", c.AuthURI)
	l.set("token-endpoint", c.TokenURI)
	if c.ClientSecret != "" {
		l.set("auth-method", string(flows.AuthSecretPost))
	}
	return nil
}

func (c googleClient) fill(l *layer, path string, isWeb bool) error {
	// A desktop client may use any port. A web client has only the URIs that it lists.
	if isWeb && len(c.RedirectURIs) > 0 {
		local := slices.IndexFunc(c.RedirectURIs, func(uri string) bool {
			u, err := url.Parse(uri)
			return err == nil && u.Scheme == "http" && origin.IsLoopback(u.Hostname())
		})
		l.set("redirect-uri", c.RedirectURIs[max(0, local)])
	}
	return c.fillClient(l, path)
}

func (a googleAccount) fill(l *layer, path string) error {
	switch a.Type {
	case "authorized_user":
		if a.RefreshToken == "" {
			return missing("refresh_token")
		}
		l.set("grant", string(settings.GrantRefresh))
		l.set("refresh-token-file", path)
		return a.fillClient(l, path)
	case "service_account":
		if a.Email == "" || a.PrivateKey == "" {
			return missing("client_email or private_key")
		}
		l.set("grant", string(settings.GrantJWTBearer))
		l.set("token-endpoint", cmp.Or(a.TokenURI, googleTokenEndpoint))
		l.set("key-file", path)
		l.set("auth-method", string(flows.AuthNone))
		return nil
	}
	return fmt.Errorf("its type is %.40q, and only service_account and authorized_user can be used", a.Type)
}

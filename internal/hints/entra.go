package hints

import (
	"strings"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/internal/grants"
	"github.com/oauthctl/oauthctl/internal/preset"
	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/internal/settings"
)

// entra explains an AADSTS code. Microsoft may change what the codes mean,
// which is why they give hints only.
func (s situation) entra(e *flows.Error) []hint {
	code := e.VendorCode
	if _, rest, ok := strings.Cut(e.Description, "AADSTS"); ok {
		code = rest[:len(rest)-len(strings.TrimLeft(rest, "0123456789"))]
	}
	remedy := entraRemedy(code)
	if remedy == "" {
		return nil
	}
	text := "AADSTS" + code + ": " + remedy
	// The words stand even where the flags have been tried.
	if flags := s.entraFlags(code, e); flags != nil {
		return append(say(text), tryLogin("try", flags...)...)
	}
	return say(text)
}

func (s situation) entraFlags(code string, e *flows.Error) []problem.Flag {
	scope := strings.Join(s.Settings.Scope, " ")
	switch code {
	case "901002", "9010010":
		if grants.Of(s.Settings).Lists("auth-param") {
			return []problem.Flag{problem.Set("auth-param", "resource="), problem.Set("token-param", "resource=")}
		}
		return []problem.Flag{problem.Set("token-param", "resource=")}
	case "90009":
		if e.GrantType == "refresh_token" && scope != "" && !preset.IsEntra(s.Settings) && !s.Settings.TokenParams.Values().Has("scope") {
			return []problem.Flag{problem.Set("token-param", "scope="+scope)}
		}
		own := s.Settings.Scope.Without(s.Settings.Scope.Without(settings.Words{"openid", "profile", "email", "offline_access"}))
		return []problem.Flag{problem.Set("scope", strings.Join(append(own, s.Client.ID+"/.default"), " "))}
	case "50194":
		return s.tenant("TENANT")
	case "9001023":
		return s.tenant("organizations")
	case "65001", "90094":
		if grants.Of(s.Settings).Browser {
			return []problem.Flag{problem.Set("prompt", "consent")}
		}
	case "1002012":
		if len(s.Settings.Scope) == 1 && !strings.HasSuffix(scope, "/.default") {
			if i := strings.LastIndex(scope, "/"); i > strings.Index(scope, "://")+2 {
				scope = scope[:i]
			}
			return []problem.Flag{problem.Set("scope", scope+"/.default")}
		}
	case "700027":
		return []problem.Flag{problem.Fill("key-thumbprint", "HASH")}
	}
	return nil
}

// tenant names another tenant, in the way that the present one is named.
func (s situation) tenant(name string) []problem.Flag {
	for _, shared := range []string{"/common", "/organizations", "/consumers"} {
		if strings.Contains(s.Settings.Issuer, shared) && s.Settings.Source("issuer") != settings.FromPreset {
			return []problem.Flag{problem.Set("issuer", strings.Replace(s.Settings.Issuer, shared, "/"+name, 1))}
		}
	}
	if s.Settings.Provider != "entra" {
		return []problem.Flag{problem.Set("provider", "entra"), problem.Set("tenant", name)}
	}
	return []problem.Flag{problem.Set("tenant", name)}
}

func entraRemedy(code string) string {
	switch code {
	case "50011":
		return "the redirect URI is not registered; add exactly that URI to the app, under Mobile and desktop applications"
	case "700016":
		return "the app is not in this tenant; check the client ID and the tenant"
	case "50020":
		return "the user is not in this tenant; use another account or tenant, or have the user invited"
	case "7000215":
		return "the secret is wrong; use the secret's value, not its ID"
	case "7000222":
		return "the secret has expired; create a new one"
	case "7000218":
		return "the app counts as confidential; send its secret, register the redirect URI under Mobile and desktop applications, or for the device grant allow public client flows"
	case "700025":
		return "the app is public, but a secret was sent; remove the secret"
	case "9002327":
		return "the redirect URI is registered for a single-page app; register it under Mobile and desktop applications"
	case "65001", "90094":
		return "consent is missing; give it at a login, or ask an administrator to grant it"
	case "70011":
		return "a scope is not valid; check its name and its resource prefix"
	case "1002012":
		return "client credentials need the scope RESOURCE/.default"
	case "700022", "28000":
		return "the scopes belong to several resources; ask for one resource in each token"
	case "901002", "9010010":
		return "the resource parameter is not accepted, or differs from the scopes' API; leave it out of both requests, and name the API in the scope"
	case "50194":
		return "the app belongs to one tenant, and cannot use common; name that tenant by its ID or domain"
	case "90009":
		return "the app asks for a token for itself, as a refresh with no scope does; each request needs the scope, and the app's own API is named by the client ID"
	case "700027":
		return "the app has no valid certificate for this key; upload it, and put it in the key's file or give its thumbprint"
	case "700213", "70021":
		return "no federated credential of the app matches the assertion; add one with exactly the issuer, subject and audience in the message"
	case "700024":
		return "the assertion has expired or is not valid yet; get a fresh one, and check this machine's clock"
	case "50076", "50079":
		return "the user has to pass or set up multi-factor sign-in, which takes a login in the browser"
	case "50173":
		return "the login was revoked, as by a change of password; log in again"
	case "500011":
		return "the API is not in this tenant; check its ID and the tenant"
	case "54005":
		return "the code has already been used; log in again"
	case "70008", "700082", "70043":
		return "the refresh token was idle for too long, or a sign-in policy ended it; log in again"
	case "53003":
		return "Conditional Access blocks this sign-in; ask an administrator"
	case "9001023":
		return "this grant is not allowed on common or consumers; use organizations, or your own tenant"
	}
	return ""
}

package interop

import (
	"crypto"
	"encoding/base64"
	"encoding/json"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/go-jose/go-jose/v4"

	"github.com/oauthctl/oauthctl/interop/rig"
)

func TestProviderDPoP(t *testing.T) {
	t.Parallel()
	provider := rig.StartProvider(t, rig.ProviderOptions{})
	bound := func(t *testing.T, info rig.Introspection) { equal(t, "bound to a key", info.Binding.Key != "", true) }
	key := rig.NewKey(t)
	thumbprint, err := (&jose.JSONWebKey{Key: key.Public()}).Thumbprint(crypto.SHA256)
	rig.Must(t, err)
	public, nonce := rig.Client{RequireDPoP: true}, rig.Client{RequireDPoP: true, DPoPNonce: true}
	service := rig.Client{RequireDPoP: true, DPoPNonce: true, Secret: awkwardSecret}

	tellAll(t, provider, map[string]story{
		"code":               {client: public, flags: []string{"--dpop"}, check: bound},
		"server nonce":       {client: nonce, flags: []string{"--dpop"}, check: bound},
		"pushed":             {client: nonce, flags: []string{"--dpop", "--par"}, check: bound},
		"device":             {client: nonce, grant: "device", flags: []string{"--dpop"}, check: bound},
		"client credentials": {client: service, grant: "client-credentials", flags: []string{"--dpop"}, check: bound},
		"own key": {client: public, flags: []string{"--dpop-key-file", rig.WriteFile(t, "key.pem", rig.PKCS8(t, key))},
			check: func(t *testing.T, info rig.Introspection) {
				equal(t, "jkt", info.Binding.Key, base64.RawURLEncoding.EncodeToString(thumbprint))
			}},
	})
	runApp(t, provider, "required", public, func(t *testing.T, a *app) {
		a.grant("code", "--scope", "openid").Fails(exitRefused)
	})
	runApp(t, provider, "call and dpop-proof", public, func(t *testing.T, a *app) {
		api := provider.Issuer + "/me"
		a.login("code", "--dpop", "--scope", "openid").OK()
		contains(t, a.Run("call", api+"?ignored=in-htu").OK(), "bob")

		token := a.Run("token").OK()
		send := func(scheme, proof string) (status int, nonce string) {
			req, err := http.NewRequestWithContext(t.Context(), http.MethodGet, api, nil)
			rig.Must(t, err)
			req.Header.Set("Authorization", scheme+" "+token)
			if proof != "" {
				req.Header.Set("DPoP", proof)
			}
			resp, err := http.DefaultClient.Do(req)
			rig.Must(t, err)
			defer resp.Body.Close()
			return resp.StatusCode, resp.Header.Get("DPoP-Nonce")
		}
		status, nonce := send("DPoP", a.Run("dpop-proof", "GET", api).OK())
		equal(t, "status with no nonce", status, http.StatusUnauthorized)
		status, _ = send("DPoP", a.Run("dpop-proof", "GET", api, "--nonce", nonce).OK())
		equal(t, "status", status, http.StatusOK)
		status, _ = send("DPoP", a.Run("dpop-proof", "POST", api, "--nonce", nonce).OK())
		equal(t, "status for another method's proof", status, http.StatusUnauthorized)
		status, _ = send("Bearer", "")
		equal(t, "status as Bearer", status, http.StatusUnauthorized)
	})
}

func TestProviderProtectedRequestsAndResponses(t *testing.T) {
	t.Parallel()
	provider := rig.StartProvider(t, rig.ProviderOptions{})
	keyFile, public := keygen(t, "ES256")
	signing := keyClient(public)
	signing.RequireRequestObject = true

	stories := map[string]story{
		"PAR":                      {client: rig.Client{RequirePAR: true}, flags: []string{"--par"}},
		"request object":           {client: signing, flags: []string{"--key-file", keyFile, "--request-object", "--max-age", "5m", "--claims", `{"userinfo":{"name":null}}`}},
		"request object by secret": {client: rig.Client{Secret: awkwardSecret, RequireRequestObject: true}, flags: []string{"--request-object"}},
		"request object encrypted": {client: signing, flags: []string{"--key-file", keyFile, "--encrypt-request-object"}},
		"JARM jwt":                 {flags: []string{"--response-mode", "jwt"}},
		"JARM query":               {flags: []string{"--response-mode", "query.jwt"}},
		"JARM form_post":           {grant: "hybrid", flags: []string{"--response-mode", "form_post.jwt"}},
		"all at once":              {client: signing, flags: []string{"--key-file", keyFile, "--request-object", "--par", "--dpop", "--response-mode", "jwt"}},
	}
	for _, alg := range []string{"RSA-OAEP-256", "ECDH-ES"} {
		path, public := keygen(t, alg)
		stories["encrypted to "+alg] = story{
			client: rig.Client{JWKS: public, IDTokenEncryptionAlg: alg, JARMEncryptionAlg: alg},
			flags:  []string{"--decryption-key-file", path, "--response-mode", "jwt"},
		}
		runApp(t, provider, "no key or a wrong one for "+alg, rig.Client{JWKS: public, IDTokenEncryptionAlg: alg}, func(t *testing.T, a *app) {
			a.grant("code", "--scope", "openid").Fails(exitUsage, "encrypted", "--decryption-key-file")
			other, _ := keygen(t, alg)
			a.grant("code", "--scope", "openid", "--decryption-key-file", other).Fails(exitCheckFailed, "encrypted for another key")
		})
	}
	tellAll(t, provider, stories)

	runApp(t, provider, "PAR left out", rig.Client{RequirePAR: true}, func(t *testing.T, a *app) {
		a.grant("code", "--scope", "openid").Fails(exitRefused, "invalid_request")
	})
	runApp(t, provider, "PAR with a wrong secret", rig.Client{Secret: awkwardSecret}, func(t *testing.T, a *app) {
		a.client.Secret = "not-the-secret"
		a.startGrant("code", "--par").Wait().Fails(exitRefused, "invalid_client")
	})
	runApp(t, provider, "request object by a wrong key", rig.Client{JWKS: public, Secret: awkwardSecret}, func(t *testing.T, a *app) {
		other, _ := keygen(t, "ES256")
		a.startGrant("code", "--auth-method", "client_secret_basic", "--key-file", other, "--request-object", "--par").
			Wait().Fails(exitRefused, "invalid_request_object")
	})
	runApp(t, provider, "JARM denial", rig.Client{}, func(t *testing.T, a *app) {
		p := a.startGrant("code", "--scope", "openid", "--response-mode", "jwt")
		provider.Deny(t, p.URL())
		p.Wait().Fails(exitRefused, "access_denied")
	})
	runApp(t, provider, "JARM downgraded on the way", rig.Client{}, func(t *testing.T, a *app) {
		p := a.startGrant("code", "--scope", "openid", "--response-mode", "jwt")
		provider.Approve(t, withParameter(t, p.URL(), "response_mode", "query"), "bob")
		p.Wait().Fails(exitCheckFailed)
		equal(t, "token requests", len(a.requests("token")), 0)
	})

	strict := rig.StartProvider(t, rig.ProviderOptions{RequirePAR: true, RSAEncryption: true})
	tellAll(t, strict, map[string]story{"PAR because the server requires it": {}})
	runApp(t, strict, "request object encrypted to RSA", signing, func(t *testing.T, a *app) {
		a.grant("code", "--scope", "openid", "--key-file", keyFile, "--encrypt-request-object").OK()
	})
	runApp(t, provider, "the browser sees only ciphertext", signing, func(t *testing.T, a *app) {
		address, err := url.Parse(a.startGrant("code", "--key-file", keyFile, "--encrypt-request-object").URL())
		rig.Must(t, err)
		equal(t, "parts of the request object", len(strings.Split(address.Query().Get("request"), ".")), 5)
		equal(t, "state outside it", address.Query().Has("state"), false)
	})
}

func TestProviderAuthorizationDetails(t *testing.T) {
	t.Parallel()
	provider := rig.StartProvider(t, rig.ProviderOptions{})
	const details = `[{"type":"note","identifier":"7"}]`
	flags := []string{"--authorization-details", details, "--resource", provider.Notes}
	for name, test := range map[string]struct {
		grant string
		flags []string
	}{
		"code":                {"code", offline("code", "notes:read")},
		"in a request object": {"code", append(offline("code", "notes:read"), "--request-object", "--par")},
		"client credentials":  {"client-credentials", []string{"--scope", "notes:read"}},
	} {
		runApp(t, provider, name, rig.Client{Secret: awkwardSecret}, func(t *testing.T, a *app) {
			a.login(test.grant, append(test.flags, flags...)...).OK()
			for _, command := range []string{"token", "refresh"} {
				var granted struct {
					Details json.RawMessage `json:"authorization_details"`
				}
				readClaims(t, a.Run(command, "-o", "token").OK(), &granted)
				equal(t, "details from "+command, string(granted.Details), details)
			}
		})
	}
	runApp(t, provider, "unknown type", rig.Client{}, func(t *testing.T, a *app) {
		a.grant("code", "--resource", provider.Notes, "--authorization-details", `[{"type":"payment"}]`).Fails(exitRefused, "invalid_authorization_details")
	})
}

func TestProviderRegistration(t *testing.T) {
	t.Parallel()
	provider := rig.StartProvider(t, rig.ProviderOptions{})
	run := func(name string, test func(*testing.T, *app)) { runApp(t, provider, name, rig.Client{}, test) }
	keyFile, _ := keygen(t, "ES256")

	for name, test := range map[string]struct {
		grant string
		flags []string
	}{
		"code":               {"code", nil},
		"hybrid":             {"hybrid", nil},
		"implicit":           {"implicit", []string{"--response-type", "id_token token"}},
		"device":             {"device", nil},
		"ciba":               {"ciba", nil},
		"client credentials": {"client-credentials", nil},
		"client with a key":  {"client-credentials", []string{"--key-file", keyFile}},
	} {
		run("register for "+name, func(t *testing.T, a *app) {
			a.Run(append([]string{"register", provider.Issuer, "--grant", test.grant, "-o", "json"}, test.flags...)...).JSON(&a.client)
			flags := append(test.flags, "--scope", "openid")
			if test.grant == "ciba" {
				flags = append(flags, "--login-hint", "bob")
			}
			var response tokenResponse
			a.grant(test.grant, flags...).JSON(&response)
			a.active(response.AccessToken)
		})
	}
	run("an API's URL is all that login needs", func(t *testing.T, a *app) {
		a.approve("code", a.Start("login", "--resource", provider.Notes, "--register", "--redirect-uri", rig.RedirectURI)).OK()
		a.Run("refresh").OK()
		var seen claims
		a.Run("call", provider.Notes).JSON(&seen)
		equal(t, "caller", seen, claims{Subject: "bob", Scope: "notes:read notes:write"})
	})
	run("a registered client asks for consent to offline_access", func(t *testing.T, a *app) {
		a.approve("code", a.Start("login", provider.Issuer, "--register", "--scope", "openid offline_access", "--redirect-uri", rig.RedirectURI)).OK()
		equal(t, "active", provider.Introspect(t, a.Run("refresh", "-o", "token").OK()).Active, true)
	})
	run("a registered secret is kept for renewals", func(t *testing.T, a *app) {
		a.Run("login", provider.Issuer, "--register", "--grant", "client-credentials").OK()
		equal(t, "active", provider.Introspect(t, a.Run("refresh", "-o", "token").OK()).Active, true)
	})
	run("refused metadata", func(t *testing.T, a *app) {
		a.Run("register", provider.Issuer, "--client-metadata", `{"id_token_signed_response_alg":"none"}`).Fails(exitRefused, "invalid_client_metadata")
	})
	run("initial access token", func(t *testing.T, a *app) {
		closed := rig.StartProvider(t, rig.ProviderOptions{InitialAccessToken: "let-me-in"})
		a.Run("register", closed.Issuer, "--initial-access-token", "a-guess").Fails(exitRefused, "invalid_token")
		contains(t, a.Run("register", closed.Issuer, "--initial-access-token", "let-me-in").OK(), "client_id")
	})
}

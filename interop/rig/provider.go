package rig

import (
	"bytes"
	"crypto/rand"
	"crypto/tls"
	"encoding/json"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/go-jose/go-jose/v4"
)

// ProviderOptions configures [StartProvider].
type ProviderOptions struct {
	// CA, if set, turns on TLS and mutual TLS. It issues the server's
	// certificate, and is trusted for clients' certificates.
	CA         *Certificate `json:"-"`
	RequirePAR bool         `json:"requirePAR,omitempty"`
	// RSAEncryption gives the provider an RSA encryption key in place of EC.
	RSAEncryption      bool   `json:"rsaEncryption,omitempty"`
	InitialAccessToken string `json:"initialAccessToken,omitempty"`
}

// A Provider is a running oidc-provider. Any name signs in.
type Provider struct {
	Issuer string
	// Notes and Photos are APIs, and their own resource indicators. They have
	// the scopes notes:read and notes:write, and photos:read.
	Notes, Photos string
	transport     *http.Transport
}

// StartProvider starts oidc-provider with no clients.
func StartProvider(t testing.TB, opts ProviderOptions) *Provider {
	t.Helper()
	type tlsOptions struct {
		Cert string `json:"cert"`
		Key  string `json:"key"`
		CA   string `json:"ca"`
	}
	input := struct {
		ProviderOptions
		TLS *tlsOptions `json:"tls,omitempty"`
	}{ProviderOptions: opts}
	p := &Provider{transport: &http.Transport{DisableKeepAlives: true}}
	if opts.CA != nil {
		server := NewCertificate(t, "127.0.0.1", opts.CA)
		input.TLS = &tlsOptions{string(server.PEM()), string(PKCS8(t, server.Key)), string(opts.CA.PEM())}
		p.transport.TLSClientConfig = &tls.Config{RootCAs: opts.CA.Pool()}
	}
	p.Issuer = Node(t, "peers/oidc-provider.mjs", input).FirstLine()
	p.Notes, p.Photos = p.Issuer+"/api/notes", p.Issuer+"/api/photos"
	return p
}

// A Client is a client's metadata (RFC 7591).
type Client struct {
	ID         string              `json:"client_id"`
	Secret     string              `json:"client_secret,omitempty"`
	AuthMethod string              `json:"token_endpoint_auth_method"`
	JWKS       *jose.JSONWebKeySet `json:"jwks,omitempty"`
	SubjectDN  string              `json:"tls_client_auth_subject_dn,omitempty"`

	IDTokenAlg           string `json:"id_token_signed_response_alg,omitempty"`
	IDTokenEncryptionAlg string `json:"id_token_encrypted_response_alg,omitempty"`
	JARMEncryptionAlg    string `json:"authorization_encrypted_response_alg,omitempty"`
	UserinfoAlg          string `json:"userinfo_signed_response_alg,omitempty"`

	RequireDPoP          bool `json:"dpop_bound_access_tokens,omitempty"`
	RequirePAR           bool `json:"require_pushed_authorization_requests,omitempty"`
	RequireRequestObject bool `json:"require_signed_request_object,omitempty"`
	CertificateBound     bool `json:"tls_client_certificate_bound_access_tokens,omitempty"`

	// AccessTokenTTL is in seconds. Zero means an hour.
	AccessTokenTTL int `json:"test_access_token_ttl,omitempty"`
	// DPoPNonce makes the token endpoint demand a nonce, as userinfo always does.
	DPoPNonce bool `json:"test_dpop_nonce,omitempty"`
	// Padding adds that many bytes of claims to access tokens for the APIs.
	Padding int `json:"test_padding,omitempty"`
}

// RedirectURI is oauthctl's default on any free port, so tests can run together.
const RedirectURI = "http://127.0.0.1:0/callback"

// Add registers c under a new ID, for every grant that its kind of client can
// use and for oauthctl's default redirect on any port. An empty AuthMethod means
// client_secret_basic if there is a secret, and none if not.
func (p *Provider) Add(t testing.TB, c Client) Client {
	t.Helper()
	c.ID = "client-" + strings.ToLower(rand.Text()[:8])
	if c.AuthMethod == "" && c.Secret != "" {
		c.AuthMethod = "client_secret_basic"
	} else if c.AuthMethod == "" {
		c.AuthMethod = "none"
	}
	p.Update(t, c)
	return c
}

// Update replaces the metadata of a client that [Provider.Add] returned.
func (p *Provider) Update(t testing.TB, c Client) {
	t.Helper()
	metadata := struct {
		Client
		ApplicationType string   `json:"application_type"`
		RedirectURIs    []string `json:"redirect_uris"`
		GrantTypes      []string `json:"grant_types"`
		ResponseTypes   []string `json:"response_types"`
		DetailsTypes    []string `json:"authorization_details_types"`
		CIBAMode        string   `json:"backchannel_token_delivery_mode,omitempty"`
	}{
		Client:          c,
		ApplicationType: "native",
		RedirectURIs:    []string{"http://127.0.0.1/callback", "http://localhost/callback"},
		GrantTypes:      []string{"authorization_code", "implicit", "refresh_token", "urn:ietf:params:oauth:grant-type:device_code"},
		ResponseTypes:   []string{"code", "id_token", "id_token token", "code id_token", "code token", "code id_token token"},
		DetailsTypes:    []string{"note"},
	}
	if c.RequireDPoP || c.CertificateBound {
		// A token from the authorization endpoint cannot be bound.
		metadata.ResponseTypes = []string{"code", "code id_token"}
	}
	if c.AuthMethod != "none" {
		metadata.GrantTypes = append(metadata.GrantTypes, "client_credentials", "urn:openid:params:grant-type:ciba")
		metadata.CIBAMode = "poll"
	}
	body, err := json.Marshal(metadata)
	Must(t, err)
	var reply struct{ Error string }
	p.control(t, "clients", body, &reply)
	if reply.Error != "" {
		t.Fatalf("oidc-provider refused the client: %s", reply.Error)
	}
}

// A Request is one that the provider answered.
type Request struct {
	// Route is oidc-provider's name for the endpoint, such as "token".
	Route     string `json:"route"`
	ClientID  string `json:"client_id"`
	GrantType string `json:"grant_type"`
	ACRValues string `json:"acr_values"`
	Error     string `json:"error"`
}

// Requests returns the requests that a client has made to a route.
func (p *Provider) Requests(t testing.TB, c Client, route string) (requests []Request) {
	t.Helper()
	p.control(t, "requests", nil, &requests)
	return slices.DeleteFunc(requests, func(r Request) bool { return r.ClientID != c.ID || r.Route != route })
}

// An Introspection is what the provider knows of an opaque token (RFC 7662).
type Introspection struct {
	Active   bool   `json:"active"`
	ClientID string `json:"client_id"`
	Subject  string `json:"sub"`
	Username string `json:"username"`
	Scope    string `json:"scope"`
	Binding  struct {
		Key         string `json:"jkt"`
		Certificate string `json:"x5t#S256"`
	} `json:"cnf"`
}

// Introspect asks the provider about a token, without oauthctl.
func (p *Provider) Introspect(t testing.TB, token string) Introspection {
	t.Helper()
	form := url.Values{"token": {token}, "client_id": {p.Add(t, Client{}).ID}}
	reply, _ := fetch(t, &http.Client{Transport: p.transport, Timeout: patience}, p.Issuer+"/token/introspection", form)
	return parseIntrospection(t, reply)
}

func parseIntrospection(t testing.TB, reply string) (result Introspection) {
	t.Helper()
	if err := json.Unmarshal([]byte(reply), &result); err != nil || !strings.Contains(reply, `"active"`) {
		t.Fatalf("introspection failed: %s", reply)
	}
	return result
}

func (p *Provider) control(t testing.TB, route string, body []byte, reply any) {
	t.Helper()
	client := http.Client{Transport: p.transport, Timeout: patience}
	resp, err := client.Post(p.Issuer+"/_test/"+route, "application/json", bytes.NewReader(body))
	Must(t, err)
	defer resp.Body.Close()
	Must(t, json.NewDecoder(resp.Body).Decode(reply))
}

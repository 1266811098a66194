package endpoint

import (
	"cmp"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/oauthctl/oauthctl/mockas/internal/check"
	"github.com/oauthctl/oauthctl/mockas/internal/ordered"
	"github.com/oauthctl/oauthctl/mockas/internal/refusal"
	"github.com/oauthctl/oauthctl/mockas/internal/secrets"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

// registration is client metadata (RFC 7591 §2). What else a request holds is
// ignored, as §2 requires.
type registration struct {
	Name                   string          `json:"client_name,omitempty"`
	RedirectURIs           ordered.Set     `json:"redirect_uris,omitempty"`
	PostLogoutRedirectURIs ordered.Set     `json:"post_logout_redirect_uris,omitempty"`
	AuthMethod             string          `json:"token_endpoint_auth_method"`
	GrantTypes             ordered.Set     `json:"grant_types"`
	ResponseTypes          ordered.Set     `json:"response_types"`
	Scope                  string          `json:"scope,omitempty"`
	ApplicationType        string          `json:"application_type,omitempty"`
	JWKS                   json.RawMessage `json:"jwks,omitempty"`
	JWKSURI                string          `json:"jwks_uri,omitempty"`
	SubjectDN              string          `json:"tls_client_auth_subject_dn,omitempty"`
	SubjectDNS             string          `json:"tls_client_auth_san_dns,omitempty"`
	SubjectURI             string          `json:"tls_client_auth_san_uri,omitempty"`
	EncryptionAlg          string          `json:"id_token_encrypted_response_alg,omitempty"`
	EncryptionEnc          string          `json:"id_token_encrypted_response_enc,omitempty"`
	DetailsTypes           ordered.Set     `json:"authorization_details_types,omitempty"`
	RequirePAR             bool            `json:"require_pushed_authorization_requests,omitempty"`
	RequireRequestObject   bool            `json:"require_signed_request_object,omitempty"`
	RequireDPoP            bool            `json:"dpop_bound_access_tokens,omitempty"`
	RequireCertificate     bool            `json:"tls_client_certificate_bound_access_tokens,omitempty"`
}

// register follows RFC 7591 §3.
func register(c *call) error {
	if raw, _ := c.req.presentedToken(); c.settings.RegistrationToken != "" && !secrets.Same(raw, c.settings.RegistrationToken) {
		return withChallenge(c.req, c.site, invalidToken("registration needs the initial access token"), "")
	}
	body, err := c.req.body(world.MaxStored)
	if err != nil {
		return err
	}
	var r registration
	if !c.req.sent("application/json") {
		return refusal.New("invalid_client_metadata", "expected Content-Type application/json, got %q", c.req.http.Header.Get("Content-Type"))
	}
	if err := json.Unmarshal(body, &r); err != nil {
		return refusal.New("invalid_client_metadata", "the body is not client metadata: %v", err)
	}
	r.fillDefaults()
	if err := r.checkRedirectURIs(); err != nil {
		return refusal.New("invalid_redirect_uri", "%v", err)
	}
	cl, err := clientFrom(c.site, c.dialect, c.world, r)
	if err != nil {
		return refusal.New("invalid_client_metadata", "%v", err)
	}
	c.ledger.Registered.Put(cl.ID, cl, c.now, time.Time{})
	c.entry.ClientID = cl.ID
	response := struct {
		ID            string `json:"client_id"`
		IssuedAt      int64  `json:"client_id_issued_at"`
		Secret        string `json:"client_secret,omitempty"`
		SecretExpires *int   `json:"client_secret_expires_at,omitempty"`
		registration
	}{ID: cl.ID, IssuedAt: c.now.Unix(), Secret: cl.Secret, registration: r}
	if cl.Secret != "" {
		response.SecretExpires = new(0) // RFC 7591 §3.2.1: never
	}
	return c.reply.json(http.StatusCreated, response)
}

func (r *registration) fillDefaults() {
	r.AuthMethod = cmp.Or(r.AuthMethod, world.AuthBasic)
	if len(r.GrantTypes) == 0 {
		r.GrantTypes = ordered.Set{"authorization_code"}
	}
	if r.ResponseTypes == nil {
		if r.ResponseTypes = (ordered.Set{}); r.GrantTypes.Has("authorization_code") {
			r.ResponseTypes = ordered.Set{"code"}
		}
	}
}

func (r registration) checkRedirectURIs() error {
	if len(r.RedirectURIs) == 0 && len(r.GrantTypes.Within(ordered.Set{"authorization_code", "implicit"})) > 0 {
		return errors.New("redirect_uris is missing, and the grant types need one")
	}
	for _, uri := range r.RedirectURIs {
		if err := check.RedirectURI(uri); err != nil {
			return err
		}
		// RFC 7591 §5: TLS, the local machine, or an app's own scheme.
		if u, _ := url.Parse(uri); u.Scheme == "http" && !check.IsLoopback(u.Hostname()) {
			return fmt.Errorf("%s is plain HTTP off loopback", uri)
		}
	}
	return nil
}

func clientFrom(site *Site, dialect *Dialect, w *world.World, r registration) (*world.Client, error) {
	// Anyone may register, and nobody is to make the server fetch a URL.
	if r.JWKSURI != "" {
		return nil, errors.New("this server does not fetch a jwks_uri for a registered client; send jwks")
	}
	declared := world.DeclaredClient{
		ID: "client-" + strings.ToLower(rand.Text()[:12]), Name: r.Name, AuthMethod: r.AuthMethod,
		RedirectURIs: r.RedirectURIs, PostLogoutRedirectURIs: r.PostLogoutRedirectURIs,
		JWKS: strings.TrimPrefix(string(r.JWKS), "null"), TLSSubject: cmp.Or(r.SubjectDN, r.SubjectDNS, r.SubjectURI),
		IDTokenEncryptionAlg: r.EncryptionAlg, IDTokenEncryptionEnc: r.EncryptionEnc, AuthorizationDetailsTypes: r.DetailsTypes,
		RequirePAR: r.RequirePAR, RequireRequestObject: r.RequireRequestObject, RequireDPoP: r.RequireDPoP, RequireCertificate: r.RequireCertificate,
	}
	if strings.HasPrefix(r.AuthMethod, "client_secret_") {
		declared.Secret = rand.Text() + rand.Text() + rand.Text() // long enough for HS512
	}
	if r.Scope != "" {
		declared.Scopes = ordered.Split(r.Scope)
	}
	if unknown := ordered.Set(declared.Scopes).Without(world.IdentityScopes).Without(w.OfferedScopes()); len(unknown) > 0 && !w.AnyClient {
		return nil, fmt.Errorf("scope: %s is unknown", unknown)
	}
	if err := check.Choice("token_endpoint_auth_method", r.AuthMethod, offeredAuthMethods(site, dialect)); err != nil {
		return nil, err
	}
	grants, err := r.shortNames(w.OfferedGrants())
	if err != nil {
		return nil, err
	}
	declared.Grants = grants
	return w.NewClient(declared)
}

// shortNames follows RFC 7591 §2.1: grant types and response types have to agree.
func (r registration) shortNames(offered ordered.Set) (grants ordered.Set, err error) {
	for _, grantType := range r.GrantTypes {
		kind, ok := world.GrantWhere(func(k world.GrantKind) bool { return k.GrantType == grantType && offered.Has(k.Name) })
		if !ok || grantType == "" {
			return nil, fmt.Errorf("grant_types: %q is not supported", grantType)
		}
		grants = append(grants, kind.Name)
	}
	for _, responseType := range r.ResponseTypes {
		kind, ok := world.GrantOfResponseType(ordered.Split(responseType))
		if !ok || !offered.Has(kind.Name) {
			return nil, fmt.Errorf("response_types: %q is not supported", responseType)
		}
		if missing := kind.GrantTypes().Without(r.GrantTypes); len(missing) > 0 {
			return nil, fmt.Errorf("response_types: %q needs %s in grant_types", responseType, missing)
		}
		grants = append(grants, kind.Name)
	}
	return grants, nil
}

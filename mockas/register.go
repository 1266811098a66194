package mockas

import (
	"cmp"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"
)

// registration is client metadata (RFC 7591 §2). What else a request holds is
// ignored, as §2 requires.
type registration struct {
	Name                   string          `json:"client_name,omitempty"`
	RedirectURIs           words           `json:"redirect_uris,omitempty"`
	PostLogoutRedirectURIs words           `json:"post_logout_redirect_uris,omitempty"`
	AuthMethod             string          `json:"token_endpoint_auth_method"`
	GrantTypes             words           `json:"grant_types"`
	ResponseTypes          words           `json:"response_types"`
	Scope                  string          `json:"scope,omitempty"`
	ApplicationType        string          `json:"application_type,omitempty"`
	JWKS                   json.RawMessage `json:"jwks,omitempty"`
	JWKSURI                string          `json:"jwks_uri,omitempty"`
	SubjectDN              string          `json:"tls_client_auth_subject_dn,omitempty"`
	SubjectDNS             string          `json:"tls_client_auth_san_dns,omitempty"`
	SubjectURI             string          `json:"tls_client_auth_san_uri,omitempty"`
	EncryptionAlg          string          `json:"id_token_encrypted_response_alg,omitempty"`
	EncryptionEnc          string          `json:"id_token_encrypted_response_enc,omitempty"`
	DetailsTypes           words           `json:"authorization_details_types,omitempty"`
	RequirePAR             bool            `json:"require_pushed_authorization_requests,omitempty"`
	RequireRequestObject   bool            `json:"require_signed_request_object,omitempty"`
	RequireDPoP            bool            `json:"dpop_bound_access_tokens,omitempty"`
	RequireCertificate     bool            `json:"tls_client_certificate_bound_access_tokens,omitempty"`
}

// register follows RFC 7591 §3.
func (c *call) register() error {
	if token, _ := c.presentedToken(); c.cfg.RegistrationToken != "" && !sameSecret(token, c.cfg.RegistrationToken) {
		return c.challenge(invalidToken("registration needs the initial access token"), "")
	}
	body, err := c.body(maxStored)
	if err != nil {
		return err
	}
	var r registration
	if !c.sent("application/json") {
		return refuse("invalid_client_metadata", "expected Content-Type application/json, got %q", c.r.Header.Get("Content-Type"))
	}
	if err := json.Unmarshal(body, &r); err != nil {
		return refuse("invalid_client_metadata", "the body is not client metadata: %v", err)
	}
	r.fillDefaults()
	if err := r.checkRedirectURIs(); err != nil {
		return refuse("invalid_redirect_uri", "%v", err)
	}
	cl, err := c.clientFrom(r)
	if err != nil {
		return refuse("invalid_client_metadata", "%v", err)
	}
	c.state.registered.Put(cl.ID, cl, c.now, time.Time{})
	c.record.ClientID = cl.ID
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
	return c.json(http.StatusCreated, response)
}

func (r *registration) fillDefaults() {
	r.AuthMethod = cmp.Or(r.AuthMethod, authBasic)
	if len(r.GrantTypes) == 0 {
		r.GrantTypes = words{"authorization_code"}
	}
	if r.ResponseTypes == nil {
		if r.ResponseTypes = (words{}); r.GrantTypes.has("authorization_code") {
			r.ResponseTypes = words{"code"}
		}
	}
}

func (r registration) checkRedirectURIs() error {
	if len(r.RedirectURIs) == 0 && len(r.GrantTypes.within(words{"authorization_code", "implicit"})) > 0 {
		return errors.New("redirect_uris is missing, and the grant types need one")
	}
	for _, uri := range r.RedirectURIs {
		if err := checkRedirectURI(uri); err != nil {
			return err
		}
		// RFC 7591 §5: TLS, the local machine, or an app's own scheme.
		if u, _ := url.Parse(uri); u.Scheme == "http" && !isLoopback(u.Hostname()) {
			return fmt.Errorf("%s is plain HTTP off loopback", uri)
		}
	}
	return nil
}

func (c *call) clientFrom(r registration) (*client, error) {
	// Anyone may register, and nobody is to make the server fetch a URL.
	if r.JWKSURI != "" {
		return nil, errors.New("this server does not fetch a jwks_uri for a registered client; send jwks")
	}
	declared := Client{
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
		declared.Scopes = splitWords(r.Scope)
	}
	if unknown := words(declared.Scopes).without(identityScopes).without(c.offeredScopes()); len(unknown) > 0 && !c.cfg.AnyClient {
		return nil, fmt.Errorf("scope: %s is unknown", unknown)
	}
	grants, err := r.grants(c.offeredGrants())
	if err = cmp.Or(checkChoice("token_endpoint_auth_method", r.AuthMethod, c.offeredAuthMethods()), err); err != nil {
		return nil, err
	}
	declared.Grants = grants
	return c.world.newClient(declared)
}

// grants follows RFC 7591 §2.1: grant types and response types have to agree.
func (r registration) grants(offered words) (grants words, err error) {
	for _, grantType := range r.GrantTypes {
		kind, ok := grantWhere(func(k grantKind) bool { return k.grantType == grantType && offered.has(k.name) })
		if !ok || grantType == "" {
			return nil, fmt.Errorf("grant_types: %q is not supported", grantType)
		}
		grants = append(grants, kind.name)
	}
	for _, responseType := range r.ResponseTypes {
		kind, ok := grantOfResponseType(splitWords(responseType))
		if !ok || !offered.has(kind.name) {
			return nil, fmt.Errorf("response_types: %q is not supported", responseType)
		}
		if missing := kind.grantTypes().without(r.GrantTypes); len(missing) > 0 {
			return nil, fmt.Errorf("response_types: %q needs %s in grant_types", responseType, missing)
		}
		grants = append(grants, kind.name)
	}
	return grants, nil
}

func grantOfResponseType(responseType words) (grantKind, bool) {
	sorted := words(slices.Sorted(slices.Values(responseType))).String()
	return grantWhere(func(k grantKind) bool { return k.responseTypes.has(sorted) })
}

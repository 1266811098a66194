package flows

import (
	"cmp"
	"context"
	"encoding/json"
	"slices"
	"strings"
)

// A RegistrationRequest describes a client to be created (RFC 7591). What is left
// empty is left to the server.
type RegistrationRequest struct {
	// Name is shown to users on the consent page.
	Name string
	// RedirectURIs are needed for the grants that use a browser.
	RedirectURIs []string
	// GrantTypes are the grant_type values that the client will use.
	GrantTypes []string
	// ResponseTypes are the response_type values that it will use.
	ResponseTypes []string
	// Scope lists the scopes that it may ask for.
	Scope []string
	// AuthMethod is how it will authenticate.
	AuthMethod AuthMethod
	// Keys are the client's keys. Only their public halves are sent.
	Keys []*Key
	// Metadata is a JSON object of further client metadata, which replaces the above.
	Metadata string
	// InitialAccessToken authorizes the request, where the server wants that.
	InitialAccessToken string
}

// A Registration is a newly created client.
type Registration struct {
	// ID and Secret are its credentials. A public client has no secret.
	ID, Secret string
	// AuthMethod is how it must authenticate: as the server says, or else as was
	// asked. With a secret that was not asked for, that is HTTP Basic.
	AuthMethod AuthMethod
	// Raw is the response, with every field that the server sent.
	Raw json.RawMessage
}

type registrationRequest struct {
	Name            string          `json:"client_name,omitempty"`
	ApplicationType string          `json:"application_type,omitempty"`
	RedirectURIs    []string        `json:"redirect_uris,omitempty"`
	GrantTypes      []string        `json:"grant_types,omitempty"`
	ResponseTypes   []string        `json:"response_types,omitzero"`
	Scope           string          `json:"scope,omitempty"`
	AuthMethod      AuthMethod      `json:"token_endpoint_auth_method,omitempty"`
	JWKS            json.RawMessage `json:"jwks,omitempty"`
	DPoP            bool            `json:"dpop_bound_access_tokens,omitempty"`
}

// Register creates a client at the server. It leaves c as it is.
func (c *Client) Register(ctx context.Context, r RegistrationRequest) (*Registration, error) {
	extra, err := jsonObject("client_metadata", r.Metadata)
	if err != nil {
		return nil, err
	}
	body := registrationRequest{
		Name: r.Name, RedirectURIs: r.RedirectURIs, GrantTypes: r.GrantTypes, ResponseTypes: r.ResponseTypes,
		Scope: strings.Join(r.Scope, " "), AuthMethod: r.AuthMethod, DPoP: c.DPoPKey != nil,
	}
	if len(r.RedirectURIs) == 0 && len(r.GrantTypes) > 0 && r.ResponseTypes == nil {
		body.ResponseTypes = []string{} // left out, it would mean "code"
	}
	if slices.ContainsFunc(r.RedirectURIs, func(uri string) bool { return !strings.HasPrefix(uri, "https:") }) {
		body.ApplicationType = "native" // which is what lets the port vary (RFC 8252 §8.4)
	}
	if len(r.Keys) > 0 {
		if body.JWKS, err = PublicJWKS(r.Keys...); err != nil {
			return nil, err
		}
	}

	post := call{endpoint: "registration", json: merged(body, extra).JSON()}
	if r.InitialAccessToken != "" {
		post.token = &Token{AccessToken: r.InitialAccessToken}
	}
	if post.url, err = c.endpoint(ctx, "registration_endpoint"); err != nil {
		return nil, err
	}
	// The reply alone has the client's secret, and an initial access token may work once.
	if ctx, err = c.spending(ctx, "registration_endpoint"); err != nil {
		return nil, err
	}
	res, err := c.send(ctx, post)
	if err != nil {
		return nil, err
	}
	if err := res.require("client_id"); err != nil {
		return nil, err
	}
	registration := &Registration{
		ID: res.fields.String("client_id"), Secret: res.fields.String("client_secret"), Raw: res.fields.JSON(),
		AuthMethod: AuthMethod(res.fields.String("token_endpoint_auth_method")),
	}
	switch gotUnaskedSecret := registration.Secret != "" && cmp.Or(r.AuthMethod, AuthNone) == AuthNone; {
	case registration.AuthMethod != "":
	case gotUnaskedSecret:
		registration.AuthMethod = AuthSecretBasic // RFC 7591 §2
	default:
		registration.AuthMethod = r.AuthMethod
	}
	return registration, nil
}

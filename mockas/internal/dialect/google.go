package dialect

import (
	"crypto/sha256"
	"crypto/x509"
	"encoding/binary"
	"encoding/json"
	"encoding/pem"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/oauthctl/oauthctl/mockas/internal/endpoint"
	"github.com/oauthctl/oauthctl/mockas/internal/flaw"
	"github.com/oauthctl/oauthctl/mockas/internal/jsonvalue"
	"github.com/oauthctl/oauthctl/mockas/internal/ordered"
	"github.com/oauthctl/oauthctl/mockas/internal/refusal"
	"github.com/oauthctl/oauthctl/mockas/internal/token"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

func init() {
	register(&Provider{
		Name: "google", Subject: googleSubject,
		Landmarks: []string{"/o/oauth2/", "/tokeninfo", "/oauth2/v1/certs", "/oauth2/v3/"},
		SDKSettings: func(a Addresses) []string {
			return []string{
				fmt.Sprintf("new OAuth2Client({ clientId: %q, issuers: [%q], endpoints: {", a.ClientID, a.Issuer),
				fmt.Sprintf("  oauth2AuthBaseUrl: %q, oauth2TokenUrl: %q,", a.Base+"/o/oauth2/v2/auth", a.Base+"/token"),
				fmt.Sprintf("  oauth2RevokeUrl: %q, tokenInfoUrl: %q,", a.Base+"/revoke", a.Base+"/tokeninfo"),
				fmt.Sprintf("  oauth2FederatedSignonPemCertsUrl: %q } })", a.Base+"/oauth2/v1/certs"),
			}
		},
		build: google,
	})
}

// googleScopePrefix makes the long names of the scopes profile and email.
const googleScopePrefix = "https://www.googleapis.com/auth/userinfo."

// googleSubject returns 21 digits, which are too many for a 64-bit integer.
func googleSubject(name string) string {
	sum := sha256.Sum256([]byte(name))
	return fmt.Sprintf("1%020d", binary.BigEndian.Uint64(sum[:]))
}

func google(d *endpoint.Dialect, _ Setup) {
	d.Routing.Paths = map[string]string{
		"authorize": "/o/oauth2/v2/auth", "userinfo": "/oauth2/v3/userinfo", "jwks": "/oauth2/v3/certs", "device": "/device/code",
		"revoke": "/rfc7009/revoke", // Google's own takes its path and its name.
	}
	d.Routing.Aliases = map[string]string{
		"/o/oauth2/auth": "authorize", "/o/oauth2/token": "token", "/oauth2/v4/token": "token", "/o/oauth2/revoke": "revoke", "/v1/userinfo": "userinfo",
	}
	d.Routing.Extra = []endpoint.ExtraRoute{
		{Name: "revoke", Path: "/revoke", Methods: "POST", TakesForm: true, Handle: googleRevoke},
		{Name: "tokeninfo", Path: "/tokeninfo", Methods: "GET POST", TakesForm: true, Handle: googleTokenInfo},
		{Name: "certs", Path: "/oauth2/v1/certs", Methods: "GET HEAD", Handle: googleCerts},
	}
	d.Requests.OptionalPKCE, d.Requests.ParamsInURL, d.Requests.JSONBodies = true, true, true
	d.Requests.Remember = []string{"access_type"}
	d.Requests.Access.RefusedScopes = ordered.Set{world.ScopeOffline}
	d.Requests.Rewrite = append(d.Requests.Rewrite, googleRequest, googleScopes)
	d.Tokens.KeepRefreshToken = true
	// Only an authorization request has an access_type. A device always gets a refresh token.
	d.Tokens.WithholdRefresh = func(asked url.Values) bool { return asked.Has("access_type") && asked.Get("access_type") != "offline" }
	d.Tokens.Shape = append(d.Tokens.Shape, googleClaims)
	d.Replies.ShapeToken = append(d.Replies.ShapeToken, googleReply, renameVerificationURI, pendingAs428)
}

func googleRequest(x *endpoint.Exchange) error {
	switch x.Endpoint {
	case "authorize":
		if kind := x.Params.Get("access_type"); kind != "" && kind != "online" && kind != "offline" {
			return refusal.InvalidRequest("access_type is %q; expected online or offline", kind)
		}
	case "device":
		waiveSecret(x)
	case "userinfo", "tokeninfo":
		if x.Params.Has("access_token") && x.HTTP.Header.Get("Authorization") == "" {
			x.HTTP.Header.Set("Authorization", "Bearer "+x.Params.Get("access_token"))
			x.Params.Del("access_token")
		}
	}
	return nil
}

// waiveSecret lets a client that has a secret go by its ID alone.
func waiveSecret(x *endpoint.Exchange) {
	hasCredentials := x.Params.Has("client_secret") || x.Params.Has("client_assertion") || x.HTTP.Header.Get("Authorization") != ""
	switch cl := x.Client(); {
	case hasCredentials, cl == nil, cl.Secret == "":
	case cl.Methods.Has(world.AuthPost):
		x.Params.Set("client_secret", cl.Secret)
	default:
		x.HTTP.SetBasicAuth(url.QueryEscape(cl.ID), url.QueryEscape(cl.Secret))
	}
}

// googleScopes shortens the names of profile and email, and adds the openid that they imply.
func googleScopes(x *endpoint.Exchange) error {
	scopes := strings.Fields(x.Params.Get("scope"))
	identifies := false
	for i, scope := range scopes {
		if short := strings.TrimPrefix(scope, googleScopePrefix); short == "profile" || short == "email" {
			scopes[i], identifies = short, true
		}
	}
	if identifies {
		x.Params.Set("scope", strings.Join(append(scopes, world.ScopeOpenID), " "))
	}
	return nil
}

func googleLongScopes(scope string) string {
	scopes := strings.Fields(scope)
	for i, name := range scopes {
		if name == "profile" || name == "email" {
			scopes[i] = googleScopePrefix + name
		}
	}
	return strings.Join(scopes, " ")
}

func googleReply(r *endpoint.TokenReply) {
	edit(r, "scope", func(s string) any { return googleLongScopes(s) })
	if code := r.Members["error"]; !r.Injected && (code == "slow_down" || code == "access_denied") {
		r.Status = http.StatusForbidden
	}
}

func googleClaims(t *token.Draft) {
	delete(t.Claims, "preferred_username")
	if t.Kind == world.IDToken {
		t.Claims["azp"] = t.ClientID
	}
}

// googleRevoke takes the token as proof enough, and ends its whole grant.
func googleRevoke(x *endpoint.Exchange) error {
	if !x.Params.Has("token") {
		return refusal.InvalidRequest("the parameter token is missing")
	}
	if !x.Tokens().Settings.Flaws.Has(flaw.RevocationIgnored) {
		if err := x.Revoke(x.Params.Get("token")); err != nil {
			return refusal.New("invalid_token", "the token %v", err)
		}
	}
	return x.JSON(http.StatusOK, struct{}{})
}

// googleTokenInfo describes a token. Every value is a string, as it is at Google.
func googleTokenInfo(x *endpoint.Exchange) error {
	if x.Params.Has("id_token") {
		return googleIDTokenInfo(x, x.Params.Get("id_token"))
	}
	t, u, err := x.Bearer()
	if err != nil {
		return refusal.New("invalid_token", "%v", err)
	}
	info := map[string]string{
		"azp": t.ClientID, "aud": t.ClientID, "sub": t.Subject, "scope": googleLongScopes(t.Scope), "access_type": "online",
		"exp":        strconv.FormatInt(t.Expiry.Time().Unix(), 10),
		"expires_in": strconv.FormatInt(t.Expiry.Time().Unix()-x.Tokens().Now.Unix(), 10),
	}
	if t.Grant != nil && t.Grant.Remembered.Get("access_type") == "offline" {
		info["access_type"] = "offline"
	}
	if u != nil {
		released := x.Tokens().UserClaims(u, ordered.Split(t.Scope), nil)
		for _, name := range []string{"email", "email_verified"} {
			if value, ok := released[name]; ok {
				info[name] = jsonvalue.AsParam(value)
			}
		}
	}
	return x.JSON(http.StatusOK, info)
}

func googleIDTokenInfo(x *endpoint.Exchange, raw string) error {
	checked, err := x.Tokens().ReadIDToken(raw)
	if err == nil {
		err = token.CheckTimes(checked.Claims, x.Tokens().Now, 0)
	}
	if err != nil {
		return refusal.New("invalid_token", "the ID token %v", err)
	}
	var members map[string]json.RawMessage
	token.PeekClaims(raw, &members)
	info := map[string]string{}
	for name, value := range members {
		var text string
		if json.Unmarshal(value, &text) != nil {
			text = string(value)
		}
		info[name] = text
	}
	return x.JSON(http.StatusOK, info)
}

// googleCerts publishes the signing keys as PEM, by their IDs.
func googleCerts(x *endpoint.Exchange) error {
	published, err := x.Tokens().Keys.Public()
	if err != nil {
		return err
	}
	byID := map[string]string{}
	for _, key := range published {
		if key.Use != "sig" {
			continue
		}
		der, err := x509.MarshalPKIXPublicKey(key.Key)
		if err != nil {
			return fmt.Errorf("encoding key %s: %w", key.KeyID, err)
		}
		byID[key.KeyID] = string(pem.EncodeToMemory(&pem.Block{Type: "PUBLIC KEY", Bytes: der}))
	}
	return x.JSON(http.StatusOK, byID)
}

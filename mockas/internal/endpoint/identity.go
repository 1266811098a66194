package endpoint

import (
	"cmp"
	"encoding/json"
	"net/url"
	"strings"

	"github.com/oauthctl/oauthctl/mockas/internal/ledger"
	"github.com/oauthctl/oauthctl/mockas/internal/ordered"
	"github.com/oauthctl/oauthctl/mockas/internal/refusal"
	"github.com/oauthctl/oauthctl/mockas/internal/token"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

// readIdentityParams reads who is to sign in, how, and what is to be said of them.
func readIdentityParams(settings *world.Settings, tokens *token.Issuer, r *ledger.AuthRequest, params url.Values) (err error) {
	r.LoginHint = params.Get("login_hint")
	if text := params.Get("claims"); text != "" {
		isObject := strings.HasPrefix(strings.TrimSpace(text), "{")
		if !isObject || json.Unmarshal([]byte(text), &r.Claims) != nil {
			return refusal.InvalidRequest("claims is not a JSON object of the form in OpenID Connect Core section 5.5")
		}
	}
	if r.Subject, err = hintedSubject(tokens, r.Client, params.Get("id_token_hint")); err != nil {
		return err
	}
	if wanted := r.Claims.IDToken["sub"].Wanted(); len(wanted) > 0 {
		r.Subject = cmp.Or(r.Subject, wanted[0])
	}
	r.ACR, err = chooseACR(settings, params.Get("acr_values"), r.Claims.IDToken["acr"])
	return err
}

// hintedSubject returns whom an id_token_hint is about, or "" if there is none.
func hintedSubject(tokens *token.Issuer, cl *world.Client, hint string) (string, error) {
	if hint == "" {
		return "", nil
	}
	claims, err := tokens.ReadIDToken(hint)
	if err != nil {
		return "", refusal.InvalidRequest("id_token_hint %v", err)
	}
	if !claims.Audience.Contains(cl.ID) {
		return "", refusal.InvalidRequest("id_token_hint was issued to client %s, not %s", claims.Audience[0], cl.ID)
	}
	return claims.Subject, nil
}

// chooseACR picks the authentication level that a sign-in will reach.
func chooseACR(settings *world.Settings, acrValues string, asked *ledger.ClaimRequest) (string, error) {
	reachable := func(values ordered.Set) ordered.Set {
		if len(settings.ACRValues) == 0 {
			return values
		}
		return values.Within(settings.ACRValues)
	}
	// OpenID Connect Core §5.5.1.1: only an essential acr can fail the sign-in.
	if wanted := asked.Wanted(); len(wanted) > 0 && asked.Essential && len(reachable(wanted)) == 0 {
		return "", refusal.New("unmet_authentication_requirements", "no user can reach the acr %s; they can reach: %s", wanted, settings.ACRValues)
	}
	return cmp.Or(reachable(asked.Wanted().Union(ordered.Split(acrValues))).Union(settings.ACRValues)...), nil
}

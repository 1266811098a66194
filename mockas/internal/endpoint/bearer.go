package endpoint

import (
	"cmp"
	"fmt"
	"net/http"
	"strings"

	"github.com/oauthctl/oauthctl/mockas/internal/keys"
	"github.com/oauthctl/oauthctl/mockas/internal/ledger"
	"github.com/oauthctl/oauthctl/mockas/internal/ordered"
	"github.com/oauthctl/oauthctl/mockas/internal/refusal"
	"github.com/oauthctl/oauthctl/mockas/internal/token"
)

// authorizeCall returns the request's access token, if it is for audience and
// has scope (RFC 6750, RFC 9449 §7, RFC 8705 §3). Either may be empty.
func authorizeCall(c *call, audience, scope string) (token.AccessToken, error) {
	t, err := checkCall(c, audience, scope)
	if err != nil {
		return t, withChallenge(c.req, c.site, refusal.From(err), scope)
	}
	return t, nil
}

func invalidToken(format string, args ...any) *refusal.Error {
	return refusal.New("invalid_token", format, args...).WithStatus(http.StatusUnauthorized)
}

func insufficientScope(format string, args ...any) *refusal.Error {
	return refusal.New("insufficient_scope", format, args...).WithStatus(http.StatusForbidden)
}

func (r *request) presentedToken() (raw string, asDPoP bool) {
	scheme, raw, _ := strings.Cut(r.http.Header.Get("Authorization"), " ")
	if asDPoP = strings.EqualFold(scheme, "DPoP"); !asDPoP && !strings.EqualFold(scheme, "Bearer") {
		return "", false
	}
	return strings.TrimSpace(raw), asDPoP
}

func checkCall(c *call, audience, scope string) (token.AccessToken, error) {
	// RFC 9700 §4.3.2: a token in a URL ends up in logs and histories.
	if c.params.Has("access_token") {
		return token.AccessToken{}, refusal.InvalidRequest("send the access token in the Authorization header, not in the URL")
	}
	raw, asDPoP := c.req.presentedToken()
	if raw == "" {
		// RFC 6750 §3.1: no error code when there was no attempt.
		return token.AccessToken{}, refusal.New("", "the request has no access token in its Authorization header").WithStatus(http.StatusUnauthorized)
	}
	c.entry.AddToken("access_token", raw)
	t, err := c.tokens.ReadAccessToken(raw)
	c.entry.Flow, c.entry.Subject = t.Flow(), t.Subject
	switch {
	case err != nil:
		return t, invalidToken("the access token %v", err)
	case t.Bound.Key != "" && !asDPoP: // RFC 9449 §7.2
		return t, invalidToken("the access token is bound to a DPoP key, and was sent as Bearer")
	case t.Bound.Key == "" && asDPoP:
		return t, invalidToken("the access token is not bound to a DPoP key, and was sent as DPoP")
	}
	proven := ledger.Confirmation{Certificate: c.req.certificateThumbprint()}
	if asDPoP {
		if proven.Key, err = checkProof(c, c.findClient(t.ClientID), raw); err == nil && proven.Key == "" {
			err = refusal.New("invalid_dpop_proof", "the request has no DPoP header")
		}
		if err != nil {
			return t, refusal.From(err).WithStatus(http.StatusUnauthorized)
		}
	}
	switch err := t.Bound.Check("the access token", proven); {
	case err != nil:
		return t, invalidToken("%v", err)
	case audience != "" && !t.Audience.Contains(audience):
		return t, invalidToken("the access token is for %s, not for %s", ordered.Set(t.Audience), audience)
	case scope != "" && !ordered.Split(t.Scope).Has(scope):
		return t, insufficientScope("this needs the scope %s; the access token has: %s", scope, cmp.Or(t.Scope, "none"))
	}
	return t, nil
}

// withChallenge adds WWW-Authenticate to a refusal (RFC 6750 §3, RFC 9728 §5.1).
func withChallenge(req *request, site *Site, r *refusal.Error, scope string) *refusal.Error {
	var b strings.Builder
	if _, asDPoP := req.presentedToken(); asDPoP {
		fmt.Fprintf(&b, `DPoP algs="%s", `, ordered.Of(keys.Asymmetric))
	} else {
		b.WriteString("Bearer ")
	}
	fmt.Fprintf(&b, `realm="%s"`, strings.TrimPrefix(req.route.name, "api/"))
	if r.Code != "" {
		fmt.Fprintf(&b, `, error="%s", error_description="%s"`, refusal.Describe(r.Code), r.Description)
	}
	if scope != "" {
		fmt.Fprintf(&b, `, scope="%s"`, scope)
	}
	if req.route.api != nil {
		fmt.Fprintf(&b, `, resource_metadata="%s"`, refusal.Describe(site.origin+resourceMetadata+site.path+req.route.path))
	}
	r.Challenges = []string{b.String()}
	return r
}

package mockas

import (
	"cmp"
	"fmt"
	"net/http"
	"strings"

	"github.com/oauthctl/oauthctl/mockas/internal/keys"
)

// authorizeCall returns the request's access token, if it is for audience and
// has scope (RFC 6750, RFC 9449 §7, RFC 8705 §3). Either may be empty.
func (c *call) authorizeCall(audience, scope string) (accessToken, error) {
	t, err := c.checkCall(audience, scope)
	if err != nil {
		return t, c.challenge(asRefusal(err), scope)
	}
	return t, nil
}

func invalidToken(format string, args ...any) *refusal {
	return refuse("invalid_token", format, args...).withStatus(http.StatusUnauthorized)
}

func insufficientScope(format string, args ...any) *refusal {
	return refuse("insufficient_scope", format, args...).withStatus(http.StatusForbidden)
}

func (c *call) presentedToken() (token string, asDPoP bool) {
	scheme, token, _ := strings.Cut(c.r.Header.Get("Authorization"), " ")
	if asDPoP = strings.EqualFold(scheme, "DPoP"); !asDPoP && !strings.EqualFold(scheme, "Bearer") {
		return "", false
	}
	return strings.TrimSpace(token), asDPoP
}

func (c *call) checkCall(audience, scope string) (accessToken, error) {
	// RFC 9700 §4.3.2: a token in a URL ends up in logs and histories.
	if c.params.Has("access_token") {
		return accessToken{}, invalidRequest("send the access token in the Authorization header, not in the URL")
	}
	token, asDPoP := c.presentedToken()
	if token == "" {
		// RFC 6750 §3.1: no error code when there was no attempt.
		return accessToken{}, refuse("", "the request has no access token in its Authorization header").withStatus(http.StatusUnauthorized)
	}
	c.record.addToken("access_token", token)
	t, err := c.readAccessToken(token)
	c.record.Flow, c.record.Subject = t.flow(), t.Subject
	switch {
	case err != nil:
		return t, invalidToken("the access token %v", err)
	case t.Bound.Key != "" && !asDPoP: // RFC 9449 §7.2
		return t, invalidToken("the access token is bound to a DPoP key, and was sent as Bearer")
	case t.Bound.Key == "" && asDPoP:
		return t, invalidToken("the access token is not bound to a DPoP key, and was sent as DPoP")
	}
	held := confirmation{Certificate: c.certificateThumbprint()}
	if asDPoP {
		if held.Key, err = c.proofKey(c.findClient(t.ClientID), token); err == nil && held.Key == "" {
			err = refuse("invalid_dpop_proof", "the request has no DPoP header")
		}
		if err != nil {
			return t, asRefusal(err).withStatus(http.StatusUnauthorized)
		}
	}
	switch err := t.Bound.check("the access token", held); {
	case err != nil:
		return t, invalidToken("%v", err)
	case audience != "" && !t.Audience.Contains(audience):
		return t, invalidToken("the access token is for %s, not for %s", words(t.Audience), audience)
	case scope != "" && !splitWords(t.Scope).has(scope):
		return t, insufficientScope("this needs the scope %s; the access token has: %s", scope, cmp.Or(t.Scope, "none"))
	}
	return t, nil
}

// challenge adds WWW-Authenticate to a refusal (RFC 6750 §3, RFC 9728 §5.1).
func (c *call) challenge(r *refusal, scope string) *refusal {
	var b strings.Builder
	if _, asDPoP := c.presentedToken(); asDPoP {
		fmt.Fprintf(&b, `DPoP algs="%s", `, asWords(keys.Asymmetric))
	} else {
		b.WriteString("Bearer ")
	}
	fmt.Fprintf(&b, `realm="%s"`, strings.TrimPrefix(c.route.name, "api/"))
	if r.Code != "" {
		fmt.Fprintf(&b, `, error="%s", error_description="%s"`, describe(r.Code), r.Description)
	}
	if scope != "" {
		fmt.Fprintf(&b, `, scope="%s"`, scope)
	}
	if c.route.api != nil {
		fmt.Fprintf(&b, `, resource_metadata="%s"`, describe(c.site.origin+resourceMetadata+c.site.path+c.route.path))
	}
	r.challenges = []string{b.String()}
	return r
}

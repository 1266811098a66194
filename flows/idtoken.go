package flows

import (
	"context"
	"encoding/base64"
	"slices"
	"strings"
	"time"

	"github.com/oauthctl/oauthctl/internal/keyfile"
)

// idTokenRules are what a flow expects of its ID token, beyond what holds for all.
type idTokenRules struct {
	nonce   string
	subject string
	code    string // the code that came with it through the browser
	front   bool   // it came through the browser, so the hashes are required
	maxAge  *time.Duration
	acr     []string
}

// checkIDToken follows OpenID Connect Core §3.1.3.7, and fills in token.Subject.
// A token without an ID token passes.
func (c *Client) checkIDToken(ctx context.Context, token *Token, rules idTokenRules) error {
	if token.IDToken == "" {
		return nil
	}
	if err := c.requireID(); err != nil {
		return err
	}
	id, err := c.verifyJWT(ctx, token.IDToken, jwtRules{
		what: "the ID token", audience: c.ID, hmac: true, direct: !rules.front, needsTime: true,
	})
	if err != nil {
		return err
	}
	if party := claim(id.claims, "azp"); party != "" && party != c.ID && len(audiences(id.claims)) > 1 {
		return c.fail(CheckAudience, "expected the ID token to be issued to %q, got azp %q", c.ID, party)
	}
	if others := slices.DeleteFunc(audiences(id.claims), func(audience string) bool { return audience == c.ID }); len(others) > 0 {
		c.warn("the ID token is also for %s, which could present it here as its user's", tidy(strings.Join(others, ", "), maxExcerpt))
	}
	if _, present := id.claims["iat"]; !present {
		c.warn("the ID token has no iat, which OpenID Connect requires")
	}
	subject := claim(id.claims, "sub")
	if subject == "" {
		return c.fail(CheckSubject, "the ID token has no sub claim")
	}
	if rules.subject != "" && subject != rules.subject {
		return c.fail(CheckSubject, "expected the ID token to be about %q, got %q", rules.subject, subject)
	}
	if err := c.checkNonce(claim(id.claims, "nonce"), rules.nonce); err != nil {
		return err
	}
	if err := c.checkHash(id, "at_hash", token.AccessToken, rules.front); err != nil {
		return err
	}
	if err := c.checkHash(id, "c_hash", rules.code, rules.front); err != nil {
		return err
	}
	if err := c.checkAuthTime(id, rules.maxAge); err != nil {
		return err
	}
	if acr := claim(id.claims, "acr"); len(rules.acr) > 0 && !slices.Contains(rules.acr, acr) {
		c.warn("asked for the authentication level %s, but the ID token has acr %q", strings.Join(rules.acr, " or "), acr)
	}
	token.IDToken, token.Subject = id.signed, subject
	return nil
}

func (c *Client) checkNonce(got, want string) error {
	switch {
	case want == "":
	case got == want:
		c.pass(CheckNonce, "the ID token has the nonce that was sent")
	case got != "":
		return c.fail(CheckNonce, "expected the ID token's nonce to be %q, got %q", want, got)
	case !c.Quirks.SkipMissingNonce:
		return c.fail(CheckNonce, "the ID token has no nonce, though one was sent")
	}
	return nil
}

// checkHash ties a code or access token to the ID token (Core §3.3.2.11).
func (c *Client) checkHash(id *verifiedJWT, name, value string, required bool) error {
	got := claim(id.claims, name)
	switch {
	case value == "" || got == "" && !required:
		return nil
	case got == "":
		return c.fail(CheckHash, "the ID token has no %s", name)
	case keyfile.URLAlphabet(got) != halfHash(id.algorithm, value):
		return c.fail(CheckHash, "expected the ID token's %s to be %q, got %q", name, halfHash(id.algorithm, value), got)
	}
	c.pass(CheckHash, "%s matches", name)
	return nil
}

func halfHash(algorithm, value string) string {
	hash := hashOf(algorithm).New()
	hash.Write([]byte(value))
	return base64.RawURLEncoding.EncodeToString(hash.Sum(nil)[:hash.Size()/2])
}

// checkAuthTime holds the server to max_age (Core §3.1.2.1).
func (c *Client) checkAuthTime(id *verifiedJWT, maxAge *time.Duration) error {
	if maxAge == nil {
		return nil
	}
	at, _, valid := numericDate(id.claims, "auth_time")
	if !valid {
		return c.fail(CheckFormat, "the ID token has no auth_time, though max_age was sent")
	}
	if age := c.now().Sub(at); age > *maxAge+c.leeway() {
		return c.fail(CheckTime, "the user signed in %s ago, which is more than max_age allows", age.Round(time.Second))
	}
	c.pass(CheckTime, "auth_time is within max_age")
	return nil
}

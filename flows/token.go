package flows

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"net/url"
	"strings"
	"time"
	"unicode"

	"github.com/oauthctl/oauthctl/flows/internal/reply"
)

// A Token is the result of a grant. Its tokens are secrets.
type Token struct {
	// AccessToken is printable text of at most 256 KiB. It is empty only for the
	// response type "id_token".
	AccessToken string
	// Type is the token_type as the server sent it. See [Token.Scheme].
	Type string
	// RefreshToken is empty if the server gave none.
	RefreshToken string
	// IDToken is empty if the server gave none. If it came encrypted, this is
	// the signed token from inside.
	IDToken string
	// Subject is the sub claim of the ID token, for grants that sign a user in.
	// Those check the ID token; the others pass it on unchecked.
	Subject string
	// Scope is what the server says it granted. It is nil if the server did not
	// say, which means what was asked for (RFC 6749 §5.1).
	Scope []string
	// IssuedAt is when the token was asked for, by the local clock.
	IssuedAt time.Time
	// Expiry is when the access token ends, by the local clock. Zero means
	// unknown, not never.
	Expiry time.Time
	// RefreshExpiry is when the server said the refresh token ends, or zero.
	RefreshExpiry time.Time
	// CallbackParams are the provider's own parameters that came through the browser,
	// such as QuickBooks' realmId: at most 16, of 512 bytes each. Nothing vouches for them.
	CallbackParams url.Values
	// Raw is the response as a JSON object, with every field that the server sent.
	Raw json.RawMessage
}

// Scheme returns the scheme for the Authorization header: "DPoP" for a token of
// that type and "Bearer" for any other, since servers put all kinds of words in
// token_type.
func (t *Token) Scheme() string {
	if strings.EqualFold(t.Type, "DPoP") {
		return "DPoP"
	}
	return "Bearer"
}

// A tokenRequest is one request to the token endpoint.
type tokenRequest struct {
	grantType string
	form      url.Values
	extra     url.Values
	retry     bool
}

// grant asks for r with a grant's own parameters. rules are as for redeem.
func (c *Client) grant(ctx context.Context, grantType string, r Request, own url.Values, rules *idTokenRules) (*Token, error) {
	form, err := c.params(r)
	if err != nil {
		return nil, err
	}
	override(form, own)
	request := tokenRequest{grantType: grantType, form: form, extra: r.TokenParams}
	if grantType == "client_credentials" { // the one grant that spends nothing
		request.retry = true
		return whole(c.requestToken(ctx, request))
	}
	return whole(c.redeem(ctx, request, rules))
}

// whole drops the part of a token that requestToken rescues from a bad reply.
func whole(token *Token, err error) (*Token, error) {
	if err != nil {
		return nil, err
	}
	return token, nil
}

// requestToken may return a refresh token together with an error; see readToken.
func (c *Client) requestToken(ctx context.Context, r tokenRequest) (*Token, error) {
	res, err := c.postToken(ctx, r)
	if err != nil {
		return nil, err
	}
	return c.readToken(res)
}

func (c *Client) postToken(ctx context.Context, r tokenRequest) (*response, error) {
	r.form.Set("grant_type", r.grantType)
	override(r.form, r.extra)
	return c.post(ctx, "token_endpoint", call{endpoint: "token", form: r.form, dpop: true, retry: r.retry})
}

// readToken reads a token response. If the reply says success but cannot be
// used, its refresh token comes back with the error: the old one may be spent.
func (c *Client) readToken(res *response) (*Token, error) {
	if !res.ok() {
		return nil, res.failure()
	}
	f, err := c.tokenObject(res)
	if err != nil {
		return nil, err
	}
	token, problem := tokenFrom(f, res.sent)
	token.Raw = res.fields.JSON()
	switch {
	case problem != "":
		err = res.unusable(problem)
	case res.tooDeep():
		err = res.unusable(nestedTooDeep)
	case token.AccessToken == "":
		err = res.lacking("access_token")
	case c.DPoPKey != nil && token.Scheme() != "DPoP":
		c.warn("the server ignored DPoP and issued a bearer token")
	}
	if err != nil {
		return &Token{RefreshToken: token.RefreshToken}, err
	}
	return token, nil
}

// tokenObject finds the object that holds the token. Its scope, lifetime and
// refresh token are then taken from there too.
func (c *Client) tokenObject(res *response) (reply.Fields, error) {
	// Slack nests the user's token at login, but not when it is refreshed. At
	// login, though, another token must not pass for the one that was named.
	if f := res.fields.At(c.Quirks.TokenPath); f != nil && c.Quirks.TokenPath != "" &&
		(f.String("access_token") != "" || res.call.form.Get("grant_type") != "refresh_token") {
		return f, nil
	}
	switch paths := res.fields.Holders("access_token"); len(paths) {
	case 0:
		return res.fields, nil
	case 1:
		return res.fields.At(paths[0]), nil
	default:
		return nil, misconfigured("token_path", "the reply holds several tokens, under %s", tidy(strings.Join(paths, " and "), maxExcerpt))
	}
}

// tokenFrom reads the fields of a token, and says what makes one unusable.
func tokenFrom(f reply.Fields, now time.Time) (token *Token, problem string) {
	// A token goes into headers, shells and terminals, so RFC 6749 appendix A
	// allows it printable characters only.
	printable := func(name string) string {
		value := strings.TrimSpace(f.String(name))
		switch {
		case len(value) > maxToken:
			problem = fmt.Sprintf("its %s is larger than the limit of 256 KiB", name)
		case strings.ContainsFunc(value, func(r rune) bool { return !unicode.IsPrint(r) }):
			problem = fmt.Sprintf("its %s has a line break or control character", name)
		default:
			return value
		}
		return ""
	}
	token = &Token{
		AccessToken:   strings.TrimPrefix(strings.TrimPrefix(printable("access_token"), "Bearer "), "bearer "),
		RefreshToken:  printable("refresh_token"),
		IDToken:       printable("id_token"),
		Type:          tidy(f.String("token_type"), maxCode),
		Scope:         f.List("scope", "scopes"),
		IssuedAt:      now,
		RefreshExpiry: expiry(f, now, "refresh_expires_in", "refresh_token_expires_in", "x_refresh_token_expires_in"),
	}
	token.Expiry = cmp.Or(
		expiry(f, now, "expires_in", "expire_in"),
		expiry(f, now, "expires"),
		f.Time("expires_on", "expires_at", "expiry", "expiration"),
	)
	if token.Expiry.IsZero() {
		token.Expiry = claimedExpiry(token.AccessToken, now)
	}
	return token, problem
}

// expiry reads a lifetime. Zero and less stand for "unknown" or "never", and some
// servers put a date there, which is told by being near the present.
func expiry(f reply.Fields, now time.Time, names ...string) time.Time {
	const decade = 10 * 365 * 24 * time.Hour
	if date := f.Time(names...); date.Sub(now).Abs() < decade && f.Duration(names...) > decade || f.Number(names...) == 0 {
		return date
	}
	if life := f.Duration(names...); life > 0 {
		return now.Add(life)
	}
	return time.Time{}
}

// claimedExpiry is the last resort: what a JWT access token says of itself. It
// only decides when to renew, so it needs no verification.
func claimedExpiry(accessToken string, now time.Time) time.Time {
	claims := peekClaims(accessToken)
	end, issued := claims.Time("exp"), claims.Time("iat")
	if end.IsZero() || issued.IsZero() {
		return end
	}
	return now.Add(end.Sub(issued))
}

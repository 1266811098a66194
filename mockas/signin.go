package mockas

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"

	"github.com/oauthctl/oauthctl/mockas/internal/jsonvalue"
	"github.com/oauthctl/oauthctl/mockas/internal/ordered"
	"github.com/oauthctl/oauthctl/mockas/internal/visitor"
)

// A Visit says what the user does on the server's pages.
type Visit struct {
	// User is who signs in. If empty, it is the user that the request hints
	// at, or else the first one.
	User string
	// Untick lists scopes to leave out of the consent.
	Untick []string
	// Deny presses Deny.
	Deny bool
	// SkipCallback only returns the response, and does not take it to the
	// client's redirect URI, where nothing then has to listen.
	SkipCallback bool
	// HTTPClient makes the requests; give it a cookie jar to keep a session.
	// If nil, it is the server's for [Server.SignIn], and otherwise the default one.
	HTTPClient *http.Client
}

// SignIn is the function [SignIn] with a client that trusts this server.
func (s *Server) SignIn(ctx context.Context, authorizationURL string, v Visit) (url.Values, error) {
	v.HTTPClient = cmp.Or(v.HTTPClient, s.HTTPClient())
	return SignIn(ctx, authorizationURL, v)
}

// SignIn plays the user of a mock server, in this process or another. It opens
// an authorization URL or a device's verification_uri_complete, fills in the
// real pages, and follows the redirect or form_post to the client. It runs no
// script, so the client does not see a fragment or a web message.
//
// It returns the parameters of the authorization response, which may be those
// of an OAuth error; for a device there are none. If the server shows an error
// page, the error has its text.
func SignIn(ctx context.Context, authorizationURL string, v Visit) (url.Values, error) {
	b := browser{ctx: ctx, client: *cmp.Or(v.HTTPClient, http.DefaultClient), visit: v}
	b.client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	err := b.open(authorizationURL, nil)
	// A sign-in page, a consent page, and room for one change of user.
	for range 5 {
		if err != nil {
			return nil, err
		}
		if b.location != "" {
			return b.followRedirect()
		}
		switch form := b.page.Fields; {
		case b.page.Problem != "":
			return nil, fmt.Errorf("the server says: %s", b.page.Problem)
		case b.page.Name == "signin":
			form.Set("user", cmp.Or(append([]string{v.User}, b.page.Users...)...))
			if b.chosen = true; v.Deny || len(v.Untick) > 0 {
				form.Set("ask_consent", "true") // which a provider may skip
			}
		case b.page.Name == "consent":
			b.decide(form)
		default:
			return b.finish()
		}
		err = b.open(b.page.Action, b.page.Fields)
	}
	return nil, errors.New("the server's pages do not come to an end")
}

const maxPage = 16 << 20

// A browser holds the page that a visit has come to.
type browser struct {
	ctx    context.Context
	client http.Client
	visit  Visit
	chosen bool // the user was picked on this visit, not by a session

	url      *url.URL
	status   int
	location string
	page     visitor.Page
}

// open GETs target, or POSTs form to it.
func (b *browser) open(target string, form url.Values) error {
	next, err := cmp.Or(b.url, new(url.URL)).Parse(target)
	if err != nil {
		return errors.Unwrap(err) // The URL may hold a code.
	}
	method := http.MethodGet
	if form != nil {
		method = http.MethodPost
	}
	req, err := http.NewRequestWithContext(b.ctx, method, next.String(), strings.NewReader(form.Encode()))
	if err != nil {
		return err
	}
	if form != nil {
		req.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	}
	resp, err := b.client.Do(req)
	if err != nil {
		return fmt.Errorf("opening %s://%s%s: %w", next.Scheme, next.Host, next.Path, errors.Unwrap(err))
	}
	defer resp.Body.Close()
	body, err := io.ReadAll(io.LimitReader(resp.Body, maxPage))
	b.url, b.status, b.location, b.page = next, resp.StatusCode, resp.Header.Get("Location"), visitor.Read(string(body))
	return err
}

func (b *browser) decide(form url.Values) {
	form["scope"] = ordered.Set(form["scope"]).Without(b.visit.Untick)
	switch {
	case !b.chosen && b.visit.User != "" && b.visit.User != b.page.User:
		form.Set("decision", "switch")
	case b.visit.Deny:
		form.Set("decision", "deny")
	default:
		form.Set("decision", "allow")
	}
}

func (b *browser) followRedirect() (url.Values, error) {
	target, encoded, inFragment := strings.Cut(b.location, "#")
	if !inFragment {
		_, encoded, _ = strings.Cut(target, "?")
	}
	response, err := url.ParseQuery(encoded)
	if err != nil {
		return nil, err
	}
	return response, b.callBack(target, nil)
}

func (b *browser) finish() (url.Values, error) {
	switch b.page.Name {
	case "form_post":
		response := b.page.Fields
		return response, b.callBack(b.page.Action, response)
	case "web_message":
		var message map[string]any
		err := json.Unmarshal([]byte(b.page.Response), &message)
		return jsonvalue.ToParams(message), err
	case "notice":
		return url.Values{}, nil
	case "device":
		return nil, errors.New("the device page needs a code; use verification_uri_complete")
	}
	return nil, fmt.Errorf("%s answered with status %d, and not with a page of the mock server", b.url.Path, b.status)
}

// callBack takes the response to the client, which may send the browser on.
func (b *browser) callBack(target string, form url.Values) error {
	if b.visit.SkipCallback {
		return nil
	}
	b.client.CheckRedirect = nil
	return b.open(target, form)
}

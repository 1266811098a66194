package endpoint

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"reflect"

	"github.com/oauthctl/oauthctl/mockas/internal/jsonvalue"
	"github.com/oauthctl/oauthctl/mockas/internal/ledger"
	"github.com/oauthctl/oauthctl/mockas/internal/pages"
	"github.com/oauthctl/oauthctl/mockas/internal/refusal"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

func showSignIn(c *call, i ledger.Interaction, problem string) error {
	page := pages.SignIn{Step: saveStep(c.site, c.ledger, c.now, i, "signin"), Problem: problem, PasswordForm: c.dialect.Replies.PasswordForm}
	hinted := c.world.User(cmp.Or(i.Subject, i.LoginHint))
	users := c.world.Users
	if guest := c.world.UserOrGuest(i.LoginHint); hinted == nil && guest != nil {
		hinted, users = guest, append([]*world.User{guest}, users...)
	}
	for _, u := range users {
		account := pages.Account{Name: u.Name, Claims: jsonvalue.Indent(u.EditableClaims()), Hinted: u == hinted}
		account.Detail, _ = u.Claims["email"].(string)
		if account.Edited = problem != "" && u.Name == c.params.Get("user") && c.params.Has("claims"); account.Edited {
			account.Claims = c.params.Get("claims")
		}
		page.Accounts = append(page.Accounts, account)
	}
	if problem != "" {
		c.entry.Refused(refusal.InvalidRequest("%s", problem))
		return c.reply.page(http.StatusBadRequest, page)
	}
	return c.reply.page(http.StatusOK, page)
}

// signIn takes the form of the sign-in page.
func signIn(c *call) error {
	i, err := resume(c)
	if err != nil {
		return err
	}
	if c.params.Get("decision") == "deny" {
		return conclude(c, i, nil, refusal.New("access_denied", "the user cancelled the sign-in"))
	}
	u, err := chosenUser(c.req, c.params, c.world)
	if err == nil && i.Subject != "" && u.Subject != i.Subject {
		err = fmt.Errorf("%s asked for the user %s", i.Client.Name, i.Subject)
	}
	if err != nil {
		return showSignIn(c, i, err.Error())
	}
	i.Who = startSession(c, u)
	// A test that means to refuse some of it asks for the page.
	if !asksConsent(c.dialect, i.AuthRequest) && !c.params.Has("ask_consent") {
		return approveUnasked(c, i)
	}
	return showConsent(c, i)
}

func chosenUser(req *request, params url.Values, w *world.World) (*world.User, error) {
	if !params.Has("user") && params.Has("username") {
		if u := w.UserOrGuest(params.Get("username")); u != nil && u.HasPassword(params.Get("password")) {
			return u, nil
		}
		return nil, errors.New("the user name or password is wrong")
	}
	u := w.UserOrGuest(params.Get("user"))
	if u == nil {
		return nil, fmt.Errorf("there is no user %q", params.Get("user"))
	}
	if !params.Has("claims") {
		return u, nil
	}
	var claims map[string]any
	if err := jsonvalue.Decode([]byte(params.Get("claims")), &claims); err != nil {
		return nil, fmt.Errorf("the claims are not a JSON object: %w", err)
	}
	if reflect.DeepEqual(claims, u.EditableClaims()) {
		return u, nil
	}
	if err := req.storable(); err != nil {
		return nil, err
	}
	edited, err := world.NewUser(world.DeclaredUser{Name: u.Name, Claims: claims})
	if err != nil {
		return nil, err
	}
	edited.AdHoc, edited.Guest, edited.Attributes = true, u.Guest, u.Attributes
	return edited, nil
}

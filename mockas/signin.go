package mockas

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"reflect"

	"github.com/oauthctl/oauthctl/mockas/internal/pages"
)

func (c *call) showSignIn(i interaction, problem string) error {
	page := pages.SignIn{Step: c.step(i, "signin"), Problem: problem}
	hinted := c.world.user(cmp.Or(i.subject, i.loginHint))
	for _, u := range c.world.users {
		account := pages.Account{Name: u.name, Claims: indent(u.editableClaims()), Hinted: u == hinted}
		account.Detail, _ = u.claims["email"].(string)
		if account.Edited = problem != "" && u.name == c.params.Get("user") && c.params.Has("claims"); account.Edited {
			account.Claims = c.params.Get("claims")
		}
		page.Accounts = append(page.Accounts, account)
	}
	if problem != "" {
		c.record.refused(invalidRequest("%s", problem))
		return c.page(http.StatusBadRequest, page)
	}
	return c.page(http.StatusOK, page)
}

func indent(value any) string {
	text, _ := json.MarshalIndent(value, "", "  ") // It came from JSON.
	return string(text)
}

func (u *user) editableClaims() map[string]any {
	claims := map[string]any{"sub": u.subject}
	maps.Copy(claims, u.claims)
	return claims
}

// signIn takes the form of the sign-in page.
func (c *call) signIn() error {
	i, err := c.resume()
	if err != nil {
		return err
	}
	if c.params.Get("decision") == "deny" {
		return c.conclude(i, nil, refuse("access_denied", "the user cancelled the sign-in"))
	}
	u, err := c.chosenUser()
	if err == nil && i.subject != "" && u.subject != i.subject {
		err = fmt.Errorf("%s asked for the user %s", i.client.Name, i.subject)
	}
	if err != nil {
		return c.showSignIn(i, err.Error())
	}
	i.who = c.startSession(u)
	return c.showConsent(i)
}

func (c *call) chosenUser() (*user, error) {
	u := c.world.user(c.params.Get("user"))
	if u == nil {
		return nil, fmt.Errorf("there is no user %q", c.params.Get("user"))
	}
	if !c.params.Has("claims") {
		return u, nil
	}
	var claims map[string]any
	if err := decodeJSON([]byte(c.params.Get("claims")), &claims); err != nil {
		return nil, fmt.Errorf("the claims are not a JSON object: %w", err)
	}
	if reflect.DeepEqual(claims, u.editableClaims()) {
		return u, nil
	}
	edited, err := newUser(User{Name: u.name, Claims: claims})
	if err = cmp.Or(c.storable(), err); err != nil {
		return nil, err
	}
	edited.adHoc = true
	return edited, nil
}
